"""Periods as the dates and working time that a planning tool counts in."""

from datetime import date, datetime, time, timedelta

import numpy as np

from core.errors import InvalidInputError
from core.project.calendar import WEEKDAYS, Calendar, Shutdown, Timeline
from core.project.schema import Project


class Dates:
    """A project without a calendar gets office hours from `first_day` on."""

    def __init__(self, project: Project, first_day: date) -> None:
        self.calendar = project.calendar or _assumed(project, first_day)
        self._timeline = Timeline(self.calendar)
        self.shifts = [shift.minutes for shift in self.calendar.working_hours]
        self.day_minutes = self.calendar.day_minutes
        self.is_worked = [day in self.calendar.working_days for day in WEEKDAYS]

    def start(self, period: int) -> datetime:
        return self._moment(period, closing=False)

    def finish(self, period: int) -> datetime:
        """The end of the working time before a period."""
        return self._moment(period, closing=period > 0)

    def minutes(self, first: int, last: int) -> int:
        """The working time from the start of one period to that of another."""
        if self.calendar.period in ("hour", "day"):
            return (last - first) * (60 if self.calendar.period == "hour" else self.day_minutes)
        days = np.busday_count(self.start(first).date(), self.start(last).date(), self.is_worked)
        return int(days) * self.day_minutes

    def days_off(self) -> list[tuple[date, date]]:
        """Weeks and months run on through holidays, so those have none."""
        holidays = self.calendar.holidays if self.calendar.period in ("hour", "day") else ()
        return [(h.start, h.end) if isinstance(h, Shutdown) else (h, h) for h in holidays]

    def _moment(self, period: int, *, closing: bool) -> datetime:
        text = self._timeline.date_of(period, closing=closing)
        if text is None or text >= "9999":
            raise InvalidInputError(
                "The schedule runs past the year 9998, which no planning tool can show. Check the "
                "calendar's start_date and period.",
                field="calendar",
            )
        if "T" in text:
            return datetime.fromisoformat(text)
        minute = self.shifts[-1][1] if closing else self.shifts[0][0]
        return datetime.combine(date.fromisoformat(text), time()) + timedelta(minutes=minute)


def _assumed(project: Project, first_day: date) -> Calendar:
    per_year = project.discount.periods_per_year or 261
    if per_year > 1_000:
        return Calendar(start_date=first_day, period="hour")
    if per_year > 100:
        return Calendar(start_date=first_day, period="day")
    return Calendar(start_date=first_day, period="week" if per_year > 25 else "month")
