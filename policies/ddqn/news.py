"""Dates are set when news comes, and then stay put.

The state at the last news is decided again. A start on another day than advised is news too.
"""

from collections.abc import Callable

import numpy as np

from core.arrays import UNKNOWN, Flags, Ints
from core.jit import brief, wide
from core.model import Model
from core.network.arcs import Network
from core.network.news import at_last_news
from core.network.passes import times_of_one_run
from core.simulation.evaluation import Decider, worthwhile_rows
from core.state import State, States


def since_last_news(
    policy: Decider, model: Model, states: States, decide: Callable[[States], Ints]
) -> Ints:
    """Release dates [row, activity]. Where starts have strayed from them, later news is tried."""
    longest, rows = model.durations.stated.arrays.longest, np.arange(len(states.time))
    release = np.empty_like(states.start)
    for takes_starts_back in True, False:
        then = at_last_news(longest, states, takes_starts_back)
        dates = decide(then)
        if model.project.min_worth:
            # A hold that was not worth advising then was not kept. The caller sees to the present.
            is_past = (then.time < states.time) | (then.start != states.start).any(axis=1)
            dates[is_past] = worthwhile_rows(policy, model, then.take(is_past), dates[is_past])
        release[rows], strays = dates, _strays(model.network, longest, then, states, dates)
        if not strays.any():
            return release
        rows, states = rows[strays], states.take(strays)
    release[rows] = decide(states)
    return release


@brief
def _strays(network: Network, longest: Ints, then: States, states: States, dates: Ints) -> Flags:
    strays = np.zeros(len(dates), np.bool_)
    for row in range(len(dates)):
        state = State(wide(then.time[row]), then.start[row], then.finish[row])
        times = times_of_one_run(network, state, dates[row], longest)
        for activity in range(len(longest)):
            begun, advised = states.start[row, activity], times[network.start_node[activity]]
            strays[row] |= states.time[row] > advised if begun == UNKNOWN else begun != advised
    return strays


def has_news(model: Model, states: States) -> Flags:
    """By row, where all starts have been as advised."""
    longest = model.durations.stated.arrays.longest
    return np.asarray(at_last_news(longest, states, True).time == states.time)
