"""The state in which the last news came: a finish, or work that runs past its stated duration.

A report holds no earlier answer. What is worked out from that state stays put until the next news.
"""

from core.arrays import UNKNOWN, Ints
from core.jit import brief
from core.state import States


@brief
def at_last_news(longest: Ints, states: States, takes_starts_back: bool) -> States:
    """Either before the starts that followed that news, or just after the last of them."""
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
            if can_go_back and news <= start[row, activity]:
                start[row, activity] = finish[row, activity] = UNKNOWN
        for activity in range(len(longest)):
            news = max(news, start[row, activity], finish[row, activity])
        time[row] = news
    return States(time, start, finish)
