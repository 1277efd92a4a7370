"""The optimum for fixed durations and plain links, from SciPy's LP solver."""

import networkx as nx
import numpy as np
from scipy import sparse
from scipy.optimize import linprog


def linear_program(project, deadline):
    """Arguments for `linprog`, in the discount factors of the starts."""
    beta, activities = project["discount"]["per_period"], project["activities"]
    number = {activity["id"]: j for j, activity in enumerate(activities)}
    lengths = np.array([activity["duration"] for activity in activities])
    graph = nx.DiGraph((number[i], j) for j, a in enumerate(activities) for i in a["predecessors"])
    graph.add_nodes_from(number.values())
    early = {}
    for j in nx.topological_sort(graph):
        early[j] = max((early[i] + lengths[i] for i in graph.predecessors(j)), default=0)
    # Past a lost deadline, each activity is due as early as it can be.
    due = {}
    for j in reversed(list(nx.topological_sort(graph))):
        due[j] = min((due[k] for k in graph.successors(j)), default=deadline) - lengths[j]
    matrix = sparse.lil_array((max(1, len(graph.edges)), len(activities)))
    for row, (i, j) in enumerate(graph.edges):
        matrix[row, j], matrix[row, i] = 1, -(beta ** lengths[i])
    return {
        "c": [
            a["fixed_cost"] + a["cost_per_period"] * a["duration"] - a["revenue"]
            for a in activities
        ],
        "A_ub": matrix.tocsr(),
        "b_ub": np.zeros(matrix.shape[0]),
        "bounds": [(beta ** max(due[j], early[j]), 1) for j in range(len(activities))],
    }


def optimum_by_lp(project, deadline):
    result = linprog(**linear_program(project, deadline))
    assert result.success, result.message
    return -result.fun
