"""The exact optimum for known durations, from any state."""

import numpy as np

from core.arrays import NEVER, UNKNOWN, Floats, Ints
from core.jit import kernel
from core.network.arcs import Network
from core.network.observing import observed_times
from core.network.passes import longest_paths, open_lengths, released_at
from core.network.simplex import best_times
from core.state import State


@kernel
def optimal_times(
    network: Network,
    rate: float,
    state: State,
    durations: Ints,
    weights: Floats,
    release: Ints,
    latest: Ints,
    as_bound: bool | np.bool_,
) -> Ints:
    """The best node times, where what has happened stays as it is.

    An activity starts at its `release` or later, and no later than it would if everything waited
    for its `latest` start. A finish that a link can hold back may be put off too; where a cost
    falls on one, the result is an upper bound, and its starts are still legal.

    A policy can put off an event after a finish that counted back from it has happened. With
    `as_bound`, the solver may do so too.
    """
    observed = observed_times(network, state)
    lengths = open_lengths(network, observed, durations)
    lower, upper = observed.copy(), observed.copy()
    for node in range(len(observed)):
        if observed[node] == UNKNOWN:
            lower[node] = released_at(network, node, state.time, release)
            upper[node] = max(lower[node], released_at(network, node, state.time, latest))
    longest_paths(network, lengths, upper)
    for arc in range(len(lengths) if as_bound else 0):
        if lengths[arc] < 0:
            lengths[arc] = -NEVER
    return best_times(network, lengths, weights, rate, lower, upper)
