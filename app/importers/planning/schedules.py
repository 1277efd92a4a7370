"""What MPXJ read, as a schedule."""

import math
import re
from collections import Counter
from datetime import datetime
from typing import Any, Literal, NamedTuple

from app.importers.children import read_in_child
from app.importers.clock import DAY, ELAPSED, Clock, Instant, instant, merged
from app.importers.limits import FIRST_YEAR, LAST_YEAR
from app.importers.notes import Notes, listed, quoted, refusal
from app.importers.results import ProjectInFile
from app.importers.schedule import (
    ConstraintKind,
    Dependency,
    Estimate,
    Progress,
    Schedule,
    Task,
    constrain,
    note_resources,
)
from app.importers.text import plain, tidy
from core.project import Timing

Kind = Literal["xer", "p6xml", "mspdi", "mpp"]
Plain = dict[str, Any]
_CONSTRAINTS: dict[str | None, ConstraintKind] = {
    "AS_LATE_AS_POSSIBLE": "late",
    "START_NO_EARLIER_THAN": "start_after",
    "START_NO_LATER_THAN": "start_before",
    "MUST_START_ON": "start_on",
    "START_ON": "start_on",
    "FINISH_NO_EARLIER_THAN": "finish_after",
    "FINISH_NO_LATER_THAN": "finish_before",
    "MUST_FINISH_ON": "finish_on",
    "FINISH_ON": "finish_on",
}
_ACCRUALS: dict[str | None, Timing] = {"START": "start", "END": "finish"}
_ELAPSED_MINUTES = {"em": 1, "eh": 60, "ed": DAY, "ew": 7 * DAY, "emo": 30 * DAY, "ey": 364 * DAY}


class Wanted(NamedTuple):
    """Which of a file's projects to read."""

    asked_for: str | None = None
    last_time: str | None = None
    """Taken if it is still there: planners often rename a project at each update."""


def read_plan(data: bytes, kind: Kind, wanted: Wanted, notes: Notes) -> Schedule:
    content = read_in_child("app.importers.planning.child", data, kind)
    if faults := list(dict.fromkeys(content["faults"])):
        notes.add("unread_values", f"Some values could not be read: {listed(faults, '; ', 5)}.")
    if not (projects := content["projects"]):
        raise refusal("The file holds no project. Export a project with its activities.")
    if kind in ("mspdi", "mpp"):
        return _Microsoft(projects[0], notes).schedule(kind)
    entries = [
        ProjectInFile(
            name=tidy(project["code"] or project["name"] or str(number)),
            activities=len(project["tasks"]),
            total_cost=round(math.fsum(row["cost"] or 0 for row in project["tasks"]), 2),
        )
        for number, project in enumerate(projects, 1)
    ]
    kept = next((entry.name for entry in entries if entry.name == wanted.last_time), None)
    chosen = _choose(projects, entries, wanted.asked_for or kept, notes)
    schedule = _Primavera(projects[chosen], notes).schedule(kind)
    schedule.starts_at_status = True
    schedule.facts |= {
        "projects": entries,
        "source_project": entries[chosen].name,
        "summary_tasks": projects[chosen]["wbs_nodes"],
    }
    return schedule


def _choose(
    projects: list[Plain], entries: list[ProjectInFile], wanted: str | None, notes: Notes
) -> int:
    shown = [f"{quoted(entry.name)} ({entry.activities:,} activities)" for entry in entries]
    if wanted is None:
        chosen = max(range(len(entries)), key=lambda number: entries[number].activities)
        if others := shown[:chosen] + shown[chosen + 1 :]:
            notes.add(
                "several_projects",
                f"The file has {len(entries)} projects, and the largest was taken: "
                f"{shown[chosen]}. The option `source_project` takes another: "
                f"{listed(others, most=100)}.",
            )
        return chosen
    for names in ([entry.name for entry in entries], [each["name"] or "" for each in projects]):
        for number, name in enumerate(names):
            if plain(name) == plain(wanted):
                return number
    raise refusal(
        f"The file has no project {quoted(wanted)}. Set `source_project` to one of "
        f"{listed(shown, most=100)}.",
        "source_project",
    )


def _instant(text: str | None) -> Instant | None:
    if text is None:
        return None
    if not (text[:4].isdigit() and FIRST_YEAR <= int(text[:4]) <= LAST_YEAR):
        raise refusal(
            f"The date {text} lies outside the years {FIRST_YEAR} to {LAST_YEAR}. Mend it."
        )
    # Java has no 24:00, so the end of a day may come as its last second.
    return instant(datetime.fromisoformat(text[:16])) + (text[11:16] == "23:59")


class _Reader:
    """What the two tools have in common."""

    def __init__(self, project: Plain, notes: Notes) -> None:
        self.project, self.notes = project, notes
        self.clocks = {each["key"]: self._clock(each) for each in project["calendars"]}
        self.default = self.clocks.get(project["calendar"]) or Clock.office()
        self.deadline = _instant(project["deadline"])
        day = project["minutes_per_day"] or self.default.day_minutes
        week, month = (
            project["minutes_per_week"] or 5 * day,
            (project["days_per_month"] or 20) * day,
        )
        self._units = {"m": 1, "h": 60, "": day, "d": day, "w": week, "mo": month, "y": 52 * week}

    def rows(self) -> list[Plain]:
        raise NotImplementedError

    def complete(self, task: Task, row: Plain) -> None:
        raise NotImplementedError

    def lag_clock(self, before: Task, after: Task) -> Clock:
        raise NotImplementedError

    def schedule(self, kind: Kind) -> Schedule:
        rows = self.rows()
        tasks = {row["key"]: self._task(row) for row in rows}
        if len(tasks) < len(rows):
            raise refusal("Two tasks have the same unique id. Export the file again.")
        for row in rows:
            self._link(tasks[row["key"]], row, tasks)
        if self.project["has_resources"]:
            note_resources(self.notes)
        parents, use = {task.parent for task in tasks.values()}, Counter[Clock]()
        for task in tasks.values():
            if task.id not in parents and task.clock not in (None, ELAPSED):
                use[task.clock or self.default] += 1
        return Schedule(
            kind,
            list(tasks.values()),
            use.most_common(1)[0][0] if use else self.default,
            name=self.project["name"],
            start=_instant(self.project["start"]),
            status=_instant(self.project["status"]),
            deadline=self.deadline,
        )

    def span(self, text: str | None, whole: float = 0) -> tuple[float, bool]:
        """Minutes, and whether they are elapsed time. A percentage is one of `whole`."""
        match = re.fullmatch(r"(-?[\d.]+(?:E-?\d+)?)([a-z%]*)", text or "0")
        if not match:
            raise refusal(f"The file has the duration {quoted(text)}. Mend it.")
        units = self._units | _ELAPSED_MINUTES | dict.fromkeys(("%", "e%"), whole / 100)
        return float(match[1]) * units[match[2]], match[2].startswith("e")

    def estimate(self, task: Task, points: list[str | None]) -> Estimate | None:
        least, likely, most = (self.span(point)[0] for point in points)
        likely = likely or task.duration
        return Estimate(least, likely, most) if 0 < least <= likely <= most > least else None

    def follow_dates(self, task: Task) -> None:
        """Resources' own calendars and splits show only in the dates."""
        if task.progress.start is None and task.start and task.finish and task.duration:
            minutes = (task.clock or self.default).between(task.start, task.finish)
            if minutes > 0 and abs(minutes - task.duration) > 1:
                task.duration = minutes
                self.notes.add(
                    "durations_from_dates",
                    "The resources' calendars or splits make these activities take another time "
                    "than their duration. The time from their start to their finish is used.",
                    [task.id],
                )

    def _clock(self, calendar: Plain) -> Clock:
        name, week = tidy(calendar["name"] or ""), [merged(day) for day in calendar["week"]]
        if not any(week):
            week = list(Clock.office().week)
            self.notes.add(
                "calendar_assumed",
                f"The calendar {quoted(name)} has no working week, so it is given Monday to Friday.",
            )
        return Clock(week, {day: merged(shifts) for day, shifts in calendar["exceptions"]}, name)

    def _task(self, row: Plain) -> Task:
        minutes, is_elapsed = self.span(row["duration"])
        task = Task(
            id=tidy(row.get("id") or "") or str(row["key"]),
            name=row["name"],
            duration=minutes,
            clock=ELAPSED if is_elapsed else self.clocks.get(row["calendar"], self.default),
            cost=row["cost"] or 0,
            start=_instant(row["start"]),
            finish=_instant(row["finish"]),
            progress=Progress(_instant(row["actual_start"]), _instant(row["actual_finish"])),
        )
        if row["remaining"] is not None:
            task.progress.remaining = self.span(row["remaining"])[0]
        self.complete(task, row)
        task.estimate = self.estimate(task, row["estimate"]) or task.estimate
        for kind, when in filter(None, [*row["constraints"], row.get("second_constraint")]):
            if kind in _CONSTRAINTS:
                constrain(task, _CONSTRAINTS[kind], _instant(when), self.notes)
        return task

    def _link(self, task: Task, row: Plain, tasks: dict[int, Task]) -> None:
        for key, link_type, lag in row["links"]:
            if (before := tasks.get(key)) is None:
                task.may_be_held = True
                self.notes.add(
                    "links_dropped",
                    "These activities follow one that is inactive or in another project. That "
                    "link is left out, and their start in the file stands in for it.",
                    [task.id],
                )
                continue
            minutes, is_elapsed = self.span(lag, before.duration)
            clock = ELAPSED if is_elapsed else self.lag_clock(before, task)
            task.links.append(Dependency(before.id, link_type or "FS", minutes, clock))


class _Primavera(_Reader):
    def rows(self) -> list[Plain]:
        return list(self.project["tasks"])

    def complete(self, task: Task, row: Plain) -> None:
        task.is_level_of_effort = row["type"] in ("LEVEL_OF_EFFORT", "WBS_SUMMARY")
        task.not_before = _instant(row["external_start"])
        if task.progress.finish is None:
            task.finish = _instant(row["remaining_finish"]) or task.finish
        if task.progress.start is None:
            # P6 schedules what remains, even where that has been edited apart from the plan.
            task.duration = task.progress.remaining or task.duration
            task.start = _instant(row["remaining_start"]) or task.start
            # Levelling moves the remaining dates, and leaves the early ones.
            task.may_be_held = (task.start or 0) > (_instant(row["early_start"]) or math.inf)
        if row["type"] in ("START_MILESTONE", "FINISH_MILESTONE"):
            task.duration = 0
            task.progress.finish = task.progress.finish or task.progress.start
        elif row["type"] == "RESOURCE_DEPENDENT":
            self.follow_dates(task)

    def lag_clock(self, before: Task, after: Task) -> Clock:
        choices = {
            "SUCCESSOR": after.clock,
            "TWENTY_FOUR_HOUR": ELAPSED,
            "PROJECT_DEFAULT": self.default,
        }
        return choices.get(self.project["lag_calendar"], before.clock) or self.default


class _Microsoft(_Reader):
    """Activities go by their unique id, which stays the same when rows are inserted."""

    def rows(self) -> list[Plain]:
        rows: list[Plain] = self.project["tasks"]
        kept = [row for row in rows if row["is_active"] and not row["is_external"]]
        self.notes.add_for(
            "tasks_dropped",
            (str(row["key"]) for row in rows if not row["is_active"] or row["is_external"]),
            "These tasks are inactive or belong to another project, and are left out.",
        )
        parents = {row["parent"] for row in kept}
        summaries = {0, *(row["parent"] for row in rows)}
        kept = [row for row in kept if row["key"] in parents or row["key"] not in summaries]
        by_key = {row["key"]: row for row in kept}
        for row in reversed(kept):
            if (parent := by_key.get(row["parent"])) is None:
                row["parent"] = None
            elif not parent["is_rolled_up"]:
                parent["cost"] += row["cost"]
        return kept

    def complete(self, task: Task, row: Plain) -> None:
        task.parent = None if row["parent"] is None else str(row["parent"])
        task.may_be_held = task.progress.start is None
        task.progress.share = row["percent"] / 100 if row["percent"] else None
        if row["is_manual"]:
            task.not_before = task.start
        if task.cost and task.cost == row["fixed_cost"]:
            task.cost_timing = _ACCRUALS.get(row["accrual"])
        if row["is_assigned"]:
            self.follow_dates(task)
        if all(row["pert"]) and (estimate := self.estimate(task, row["pert"])):
            task.estimate = estimate
            self.notes.add(
                "estimates_from_fields",
                "Duration1 to Duration3 are read as the optimistic, likely and pessimistic "
                "durations, as Microsoft Project's PERT analysis keeps them.",
                [task.id],
            )
        if row["deadline"]:
            constrain(task, "finish_before", _instant(row["deadline"]), self.notes)
            self._consider_deadline(row)

    def _consider_deadline(self, row: Plain) -> None:
        """A deadline on the work that ends last is the project's."""
        if row["finish"] == max(each["finish"] or "" for each in self.project["tasks"]):
            self.deadline = _instant(row["deadline"])

    def lag_clock(self, before: Task, after: Task) -> Clock:
        return self.default if after.clock in (None, ELAPSED) else after.clock or self.default
