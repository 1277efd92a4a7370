"""What a wait turned out to be worth, read off a finished episode."""

import math

import numpy as np

from core.arrays import UNKNOWN, Floats, Ints
from core.cash import Cash, node_weights
from core.jit import kernel, wide
from core.network import Network
from core.passes import forward_pass
from core.state import State, ready_times


@kernel
def delay_values(
    network: Network,
    cash: Cash,
    expected: Floats,
    durations: Ints,
    start: Ints,
    finish: Ints,
    delays: Ints,
) -> Floats:
    """For rows (run, activity, from, to): what starting at `to` rather than `from` earned.

    The other activities keep the starts that they waited for, and otherwise follow their links.
    The money is valued at `from`. Cash is as `expected`, or as it came if that is empty. The
    other arrays are [activity, run], and rows of one run should be together.
    """
    nothing = np.full(len(start), UNKNOWN, np.int32)
    beginning = State(wide(0), nothing, nothing)
    values = np.zeros(len(delays))
    run, weights, release, lengths = -1, expected, nothing, durations
    for row in range(len(delays)):
        if delays[row, 0] != run:
            run = delays[row, 0]
            lengths, release = durations[:, run : run + 1].copy(), start[:, run].copy()
            ready = ready_times(network, State(wide(0), release, finish[:, run].copy()))
            for activity in range(len(release)):
                release[activity] *= release[activity] > ready[activity]
            if not len(expected):
                weights = node_weights(network, cash, durations[:, run].copy())
        activity, origin = delays[row, 1], delays[row, 2]
        kept, release[activity] = release[activity], origin
        early = forward_pass(network, beginning, release, lengths)
        release[activity] = delays[row, 3]
        late = forward_pass(network, beginning, release, lengths)
        release[activity] = kept
        for node in range(len(weights)):
            if late[node, 0] != early[node, 0]:
                worth = weights[node] * math.exp(-cash.rate * (early[node, 0] - origin))
                values[row] += worth * math.expm1(-cash.rate * (late[node, 0] - early[node, 0]))
    return values
