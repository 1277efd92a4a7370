"""Read a report into starts and finishes, refusing what cannot be true."""

import numpy as np

from core.arrays import UNKNOWN
from core.errors import InvalidInputError
from core.fields import Moment
from core.model import Model
from core.report import Finished, Report
from core.state import State


def read_report(model: Model, report: Report) -> tuple[State, list[int]]:
    """The state as reported, and the finished activities whose duration had to be assumed."""
    now = model.timeline.period_of(report.time, "time")
    start, finish = [UNKNOWN] * len(model.ids), [UNKNOWN] * len(model.ids)
    listed: set[int] = set()
    partial: dict[int, tuple[str, Finished]] = {}
    for number, running in enumerate(report.running):
        field = f"running[{number}]"
        activity = _identify(model, running.id, field, listed)
        start[activity] = _past_start(model, running.id, running.start, field, now)
    for number, done in enumerate(report.finished):
        field = f"finished[{number}]"
        activity = _identify(model, done.id, field, listed)
        if done.start is not None:
            start[activity] = _past_start(model, done.id, done.start, field, now)
        if done.start is None or done.duration is None or done.finish is not None:
            partial[activity] = field, done
        else:
            finish[activity] = _past_finish(done, start[activity] + done.duration, field, now)
    state = State(now, np.array(start, np.int32), np.array(finish, np.int32))
    for activity in sorted(partial):
        _complete(model, state, activity, *partial[activity])
    assumed = [j for j, (_, done) in partial.items() if done.duration is done.finish is None]
    return state, sorted(assumed)


def _identify(model: Model, name: str, field: str, listed: set[int]) -> int:
    activity = model.index.get(name)
    if activity is None:
        raise InvalidInputError(
            f"{field} names '{name}', which is not in the project. Correct the id.",
            field=f"{field}.id",
            activities=[name],
        )
    if activity in listed:
        raise InvalidInputError(
            f"Activity '{name}' is listed twice. List it once, as finished or as running.",
            field=f"{field}.id",
            activities=[name],
        )
    listed.add(activity)
    return activity


def _past_start(model: Model, name: str, moment: Moment, field: str, now: int) -> int:
    start = model.timeline.period_of(moment, f"{field}.start")
    if start > now:
        raise InvalidInputError(
            f"Activity '{name}' starts at {moment}, which is in the future at time {now}. "
            "Leave it out until it has started, or correct the time.",
            field=f"{field}.start",
            activities=[name],
        )
    return start


def _past_finish(done: Finished, finish: int, field: str, now: int) -> int:
    if finish > now:
        raise InvalidInputError(
            f"Activity '{done.id}' finishes at {done.finish or finish}, which is in the future at "
            f"time {now}. List it as running, or correct the time.",
            field=f"{field}.{'duration' if done.finish is None else 'finish'}",
            activities=[done.id],
        )
    return finish


def _complete(model: Model, state: State, activity: int, field: str, done: Finished) -> None:
    """Work out what a finished activity leaves unsaid. Its predecessors are complete already."""
    start, duration = int(state.start[activity]), done.duration
    finish = None if done.finish is None else _stated_finish(model, state, activity, field, done)
    if start == UNKNOWN:
        room = (state.time if finish is None else finish) - (duration or 0)
        is_pinned = finish is not None and duration is not None
        start = max(0, room if is_pinned else min(room, _earliest_start(model, state, activity)))
    if finish is None:
        if duration is None:
            duration = _assumed_duration(model, state, activity, start)
        finish = _past_finish(done, start + duration, field, state.time)
    if finish < start or (duration is not None and finish != start + duration):
        raise InvalidInputError(
            f"The start, duration and finish of activity '{done.id}' contradict each other. "
            "Give two of them, with the finish after the start.",
            field=field,
            activities=[done.id],
        )
    state.start[activity], state.finish[activity] = start, finish


def _stated_finish(model: Model, state: State, activity: int, field: str, done: Finished) -> int:
    assert done.finish is not None
    opening = model.timeline.period_of(done.finish, f"{field}.finish")
    _past_finish(done, opening, field, state.time)
    if done.duration == 0 or model.uncertainty.longest[activity] == 0:
        return opening
    # Work that finished today counts as done now, although today is not over.
    return min(model.timeline.period_of(done.finish, f"{field}.finish", closing=True), state.time)


def _earliest_start(model: Model, state: State, activity: int) -> int:
    links = model.links
    earliest = model.timeline.period_of(model.activities[activity].not_before or 0, "not_before")
    for link in range(*np.searchsorted(links.after, [activity, activity + 1])):
        event = int((state.start, state.finish)[links.before_event[link]][links.before[link]])
        if event != UNKNOWN:
            own_work = model.uncertainty.planned[activity] * links.after_event[link]
            earliest = max(earliest, int(event + links.lag[link] - own_work))
    return earliest


def _assumed_duration(model: Model, state: State, activity: int, start: int) -> int:
    """The planned duration, cut short by now and by the starts of what follows."""
    links, uncertainty = model.links, model.uncertainty
    following = (links.before == activity) & (links.before_event > links.after_event)
    starts = state.start[links.after[following]]
    limits = (starts - links.lag[following])[starts != UNKNOWN]
    room = int(limits[limits >= start].min(initial=state.time)) - start
    if model.has_scenarios:
        possible = uncertainty.scenarios[:, activity]
        return min(room, int(possible[np.argmax(uncertainty.probabilities * (possible <= room))]))
    return min(room, int(uncertainty.planned[activity]))
