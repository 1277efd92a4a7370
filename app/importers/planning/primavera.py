"""What is particular to Primavera P6."""

import math
from functools import cached_property

from app.importers.clock import ELAPSED, Clock
from app.importers.planning.reader import Plain, Reader, instant_of
from app.importers.schedule import Task


class Primavera(Reader):
    def rows(self) -> list[Plain]:
        return list(self.project["tasks"])

    @cached_property
    def _begun(self) -> set[int]:
        return {row["key"] for row in self.project["tasks"] if row["actual_start"]}

    def complete(self, task: Task, row: Plain) -> None:
        task.is_level_of_effort = row["type"] in ("LEVEL_OF_EFFORT", "WBS_SUMMARY")
        task.not_before = instant_of(row["external_start"])
        if task.progress.finish is None:
            task.finish = instant_of(row["remaining_finish"]) or task.finish
        if task.progress.start is None:
            # P6 schedules what remains, even where that has been edited apart from the plan.
            task.duration = task.progress.remaining or task.duration
            task.start = instant_of(row["remaining_start"]) or task.start
            # After work that has begun, P6's rules for progress also move a start. There only
            # levelling, which may leave the early dates behind, is sure to be meant.
            is_levelled = (task.start or 0) > (instant_of(row["early_start"]) or math.inf)
            task.may_be_held = is_levelled or self._begun.isdisjoint(k[0] for k in row["links"])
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
