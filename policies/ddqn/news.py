"""Dates are set when news comes, and then stay put.

News is a finish, work that runs past its stated duration, or a start that is later than advised.
A report holds no earlier answer, so the state at the last news is recovered and decided again.
"""

from collections.abc import Callable

import numpy as np

from core.arrays import UNKNOWN, Flags, Ints
from core.jit import brief, wide
from core.model import Model
from core.network.arcs import Network
from core.network.passes import times_of_one_run
from core.state import State, States


def since_last_news(model: Model, states: States, decide: Callable[[States], Ints]) -> Ints:
    """Release dates [row, activity]. Where work is behind them, later news is tried."""
    longest, rows = model.durations.stated.arrays.longest, np.arange(len(states.time))
    release = np.empty_like(states.start)
    for takes_starts_back in True, False:
        then = _at_last_news(longest, states, takes_starts_back)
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
    return np.asarray(_at_last_news(longest, states, True).time == states.time)


@brief
def _at_last_news(longest: Ints, states: States, takes_starts_back: bool) -> States:
    """Either before the starts that followed the last finish, or just after the last start."""
    time, start, finish = states.time.copy(), states.start.copy(), states.finish.copy()
    for row in range(len(time)):
        news, can_go_back = 0, takes_starts_back
        for activity in range(len(longest)):
            begun, done = start[row, activity], finish[row, activity]
            if begun == UNKNOWN:
                continue
            if done == UNKNOWN and time[row] >= begun + longest[activity]:
                news = time[row]
            news = max(news, done * (longest[activity] > 0), begun * (not takes_starts_back))
        for activity in range(len(longest)):
            # Work that turned out to take no time is news that came after those starts.
            can_go_back &= not (
                longest[activity] and news <= start[row, activity] == finish[row, activity]
            )
        for activity in range(len(longest)):
            if can_go_back and news <= start[row, activity] and news < time[row]:
                start[row, activity] = finish[row, activity] = UNKNOWN
        for activity in range(len(longest)):
            news = max(news, start[row, activity], finish[row, activity])
        time[row] = news
    return States(time, start, finish)
