"""Once every remaining duration is known, the solver's answer is the optimum."""

import numpy as np

from core.arrays import UNKNOWN, Flags, Ints
from core.cash.terms import Cash
from core.cash.valuation import node_weights
from core.durations.uncertainty import Uncertainty, duration_range
from core.jit import kernel, wide
from core.model import Model
from core.network.arcs import Network
from core.network.deadline import DeadlineRule, latest_starts
from core.network.observing import evidence_of
from core.network.solver import optimal_times
from core.state import State, States


def solve_known(model: Model, states: States) -> tuple[Ints, Flags]:
    """Optimal releases [row, activity], and which rows had no uncertainty left and so got them."""
    if not (model.is_certain or model.has_scenarios):
        is_uncertain = model.uncertainty.shortest < model.uncertainty.longest
        if (is_uncertain & (states.start == UNKNOWN)).any(axis=1).all():
            return np.zeros_like(states.start), np.zeros(len(states.time), np.bool_)
    return _solve_known(model.network, model.uncertainty, model.cash, model.rule, states)


@kernel
def _solve_known(
    network: Network, uncertainty: Uncertainty, cash: Cash, rule: DeadlineRule, states: States
) -> tuple[Ints, Flags]:
    release = np.zeros(states.start.shape, np.int32)
    is_known = np.ones(len(release), np.bool_)
    for row in range(len(release)):
        state = State(wide(states.time[row]), states.start[row], states.finish[row])
        shortest, longest = duration_range(uncertainty, evidence_of(network, state))
        has_choices = False
        for activity in range(len(longest)):
            is_known[row] &= shortest[activity] == longest[activity]
            has_choices |= state.start[activity] == UNKNOWN
        if not has_choices:
            is_known[row] = True
        elif is_known[row]:
            weights = node_weights(network, cash, longest)
            latest = latest_starts(network, uncertainty, rule, state)
            times = optimal_times(
                network, cash.rate, state, longest, weights, release[row], latest, np.bool_(False)
            )
            for activity in range(len(longest)):
                release[row, activity] = times[network.start_node[activity]]
    return release, is_known
