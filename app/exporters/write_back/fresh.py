"""A planning tool's file for a project that came without one, as yet without holds."""

import json
import re
from typing import Any, Literal

from app.analysis.forecast.results import Schedule
from app.errors import ConflictError
from app.exporters.write_back.dates import Dates
from app.importers.children import read_in_child
from app.importers.notes import Notes
from app.importers.text import tidy
from core.errors import InvalidInputError
from core.model import Model
from core.project.labels import WBS_SEPARATOR

Format = Literal["xer", "xml"]
_NOT_IN_XML = re.compile("[\ufffe\uffff]")
_DEEPEST_WBS = 20


def file_ids(model: Model) -> dict[str, str]:
    """Ids as a file can hold them: on one line, and still each its own."""
    ids = {name: name for name in model.ids if _text(name) == name}
    taken = set(ids)
    for name in (name for name in model.ids if name not in ids):
        ids[name] = _text(name)
        while not ids[name] or ids[name] in taken:
            ids[name] += "_"
        taken.add(ids[name])
    return ids


def described(model: Model, schedule: Schedule, dates: Dates) -> bytes:
    """What `child` builds its file from. Lengths are minutes of working time."""
    project, has_begun = model.project, any(a.status != "not_started" for a in schedule.activities)
    ids = file_ids(model)
    plan = {
        "name": _text(project.name),
        "currency": project.currency,
        "start": dates.start(0),
        "status": dates.start(schedule.time) if schedule.time or has_begun else None,
        "is_worked": dates.is_worked,
        "shifts": dates.shifts,
        "day_minutes": dates.day_minutes,
        "days_off": dates.days_off(),
        "tasks": [
            _task(model, schedule, dates, model.index[activity.id]) | {"id": ids[activity.id]}
            for activity in project.activities
        ],
    }
    return json.dumps(plan, default=lambda when: when.isoformat()).encode()


def written(source: bytes, kind: str) -> str:
    """`kind` is the format to write a described plan in, or "mpp" for such a file as XML."""
    try:
        return str(read_in_child("app.exporters.write_back.child", source, kind))
    except InvalidInputError as error:
        raise ConflictError(f"The file could not be written. {error.message}") from None


def encoded(text: str, kind: Format, notes: Notes) -> tuple[bytes, str]:
    """An XER does not name its encoding, and P6 takes it to be that of its own language."""
    if kind == "xer":
        try:
            return text.encode("cp1252"), "cp1252"
        except UnicodeEncodeError:
            notes.add(
                "written_as_utf8",
                "Some names have letters outside Windows-1252, so the file is in UTF-8. If P6 "
                "shows them wrongly, convert the file to the code page of P6's language.",
            )
    return text.encode(), "utf-8"


def _text(text: str) -> str:
    return _NOT_IN_XML.sub("", tidy(text))


def _task(model: Model, schedule: Schedule, dates: Dates, number: int) -> dict[str, Any]:
    activity, row = model.activities[number], schedule.activities[number]
    is_open = row.status == "not_started"
    # A link to the finish may stretch the dates beyond the work.
    length = model.uncertainty.planned.item(number) if is_open else row.finish - row.start
    worked_until = {"not_started": row.start, "running": schedule.time, "finished": row.finish}
    links = []
    for link in activity.links:
        before = schedule.activities[model.index[link.id]]
        event = before.finish if link.type[0] == "F" else before.start
        links.append((link.id, link.type, dates.minutes(event, event + link.lag)))
    not_before = model.not_before.item(number)
    return {
        "key": activity.id,
        "name": _text(activity.name or activity.id),
        "wbs": _text(activity.wbs).split(WBS_SEPARATOR, _DEEPEST_WBS) if activity.wbs else [],
        "status": row.status,
        "start": dates.start(row.start),
        "finish": dates.finish(row.finish) if row.finish > row.start else dates.start(row.start),
        "minutes": dates.minutes(row.start, row.start + length),
        "worked": dates.minutes(row.start, worked_until[row.status]),
        "not_before": dates.start(not_before) if not_before else None,
        "cost": activity.cost(length),
        "cost_timing": activity.cost_timing or model.project.cost_timing,
        "links": list(dict.fromkeys(links)),
    }
