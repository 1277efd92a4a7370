"""Dates are set when news comes, and then stay put.

The state at the last news is decided again. A start that is later than that advises is news too.
"""

from collections.abc import Callable

import numpy as np

from core.arrays import UNKNOWN, Flags, Ints
from core.jit import brief, wide
from core.model import Model
from core.network.arcs import Network
from core.network.news import at_last_news
from core.network.passes import times_of_one_run
from core.state import State, States


def since_last_news(model: Model, states: States, decide: Callable[[States], Ints]) -> Ints:
    """Release dates [row, activity]. Where work is behind them, later news is tried."""
    longest, rows = model.durations.stated.arrays.longest, np.arange(len(states.time))
    release = np.empty_like(states.start)
    for takes_starts_back in True, False:
        then = at_last_news(longest, states, takes_starts_back)
        release[rows] = dates = decide(then)
        is_behind = _is_behind(model.network, longest, then, states, dates)
        if not is_behind.any():
            return release
        rows, states = rows[is_behind], states.take(is_behind)
    release[rows] = decide(states)
    return release


@brief
def _is_behind(network: Network, longest: Ints, then: States, states: States, dates: Ints) -> Flags:
    is_behind = np.zeros(len(dates), np.bool_)
    for row in range(len(dates)):
        if then.time[row] < states.time[row]:
            state = State(wide(then.time[row]), then.start[row], then.finish[row])
            advised = times_of_one_run(network, state, dates[row], longest)
            for activity in range(len(longest)):
                begun = states.start[row, activity]
                begun = states.time[row] if begun == UNKNOWN else begun
                is_behind[row] |= begun > advised[network.start_node[activity]]
    return is_behind


def has_news(model: Model, states: States) -> Flags:
    """By row, where all starts have been as advised."""
    longest = model.durations.stated.arrays.longest
    return np.asarray(at_last_news(longest, states, True).time == states.time)
