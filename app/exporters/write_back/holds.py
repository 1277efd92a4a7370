"""Which activities need a constraint for a planning tool to arrive at the advised starts."""

from collections.abc import Callable
from datetime import datetime
from typing import NamedTuple

from app.analysis.check.open_ends import is_added_handover
from app.analysis.forecast.results import Schedule
from app.exporters.write_back.dates import Dates
from app.exporters.write_back.editing import Editor, FileTask
from app.exporters.write_back.fresh import file_ids
from app.importers.notes import Notes
from app.importers.planning.marks import HOLD_FIELD, Mark, mark_in
from core.fields import Answer
from core.model import Model

_NOT_SET = f"Their holds are not set; the advised start is in the field '{HOLD_FIELD}'."
_WARNINGS = {
    "own_constraint": "These activities have a constraint of the planner's, which is kept. "
    f"{_NOT_SET}",
    "manually_scheduled": "These tasks are scheduled by hand, so a constraint would not move them. "
    f"{_NOT_SET}",
    "takes_no_constraint": "P6 allows no start constraint on these finish milestones and levels "
    f"of effort. {_NOT_SET}",
    "started": "These activities have an actual start in the file, but have not started in the "
    f"stored project. {_NOT_SET}",
    "not_in_file": "These activities are held, but were added after the import and are not in the "
    "file.",
    "constraint_moved": "The planner's start-no-earlier-than date of these activities is moved "
    f"later, to the hold. The field '{HOLD_FIELD}' keeps it, and it returns when the hold goes.",
    "starts_later": "The planning tool will start these activities later than advised. Where a "
    "link holds back a finish, it moves the start too; Floatwise lets the work begin and wait.",
    "hold_released": "These activities were held in an earlier written file, and are now released.",
}


class Holds(NamedTuple):
    """Activity numbers."""

    held: list[int]
    pushed: list[int]
    """What a planning tool starts later than advised, to keep a link to its finish."""


class WrittenHold(Answer):
    id: str
    name: str | None
    not_before: str
    """The date and time of its constraint."""


def holds_in(
    model: Model, schedule: Schedule, can_hold: Callable[[str], bool] = lambda _: True
) -> Holds:
    """Date the plan as a planning tool would, and hold what it would start before the advice.

    What follows a hold needs none of its own, unless that hold cannot be set.
    """
    into, planned = model.links_by_activity[0], model.uncertainty.planned.tolist()
    times, found = list[tuple[int, int]](), Holds([], [])
    for number, activity in enumerate(schedule.activities):
        if activity.status != "not_started":
            times.append((activity.start, activity.finish))
            continue
        start, length = activity.early_start, min(planned[number], activity.finish - activity.start)
        if model.pools:
            # The early start has queued for resources, which the tool's own pass does not.
            start = max(schedule.time, model.not_before.item(number))
        for before, before_event, _, to_finish, lag in into[number]:
            start = max(start, times[before][before_event] + lag - length * to_finish)
        if start > activity.start:
            found.pushed.append(number)
        elif start < activity.start:
            found.held.append(number)
            start = activity.start if can_hold(activity.id) else start
        times.append((start, start + length))
    return found


def write_holds(
    editor: Editor, model: Model, schedule: Schedule, dates: Dates, notes: Notes
) -> list[WrittenHold]:
    """Set the holds, and take back those of an earlier written file."""

    def note(code: str, activity: str) -> None:
        notes.add(code, _WARNINGS[code], [activity])

    ids, wanted, written = file_ids(model), {}, []
    tasks = {name: editor.tasks[ids[name]] for name in model.ids if ids[name] in editor.tasks}
    holds = holds_in(model, schedule, lambda id_: id_ in tasks and not tasks[id_].obstacle)
    for number in holds.pushed:
        note("starts_later", model.ids[number])
    for number in holds.held:
        activity, task = model.activities[number], tasks.get(model.ids[number])
        until = dates.start(schedule.activities[number].start)
        if task is None:
            if not is_added_handover(activity):
                note("not_in_file", activity.id)
        elif task.obstacle:
            wanted[ids[activity.id]] = Mark("Not set, but advised for", until)
            note(task.obstacle, activity.id)
        # The planner's own date may be the later one, if it was eased in the stored project.
        elif (own := _own_date(task)) and own >= until:
            continue
        else:
            wanted[ids[activity.id]] = Mark("Held until", until, own)
            when = until.isoformat("T", "minutes")
            written.append(WrittenHold(id=activity.id, name=activity.name, not_before=when))
            if own:
                note("constraint_moved", activity.id)
    for name, task in editor.tasks.items():
        mark, old = wanted.get(name), mark_in(task.mark)
        if mark and mark.verb == "Held until":
            editor.constrain(name, mark.until)
        elif old and old.made(task.not_before):
            editor.constrain(name, old.own)
            # Until the file is scheduled again, its dates still show the hold.
            mark = mark or Mark("Released from", old.until)
            note("hold_released", name)
        if mark or task.mark:
            editor.mark(name, str(mark) if mark else None)
    return written


def _own_date(task: FileTask) -> datetime | None:
    old = mark_in(task.mark)
    return old.own if old and old.made(task.not_before) else task.not_before
