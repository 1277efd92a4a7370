"""Working time to the minute, in calendars as files have them.

A project's calendar is simpler: the same hours on each working day, and holidays.
"""

from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from datetime import date, datetime, timedelta
from itertools import accumulate
from typing import Literal

from app.importers.notes import refusal
from core.limits import MAX_HOLIDAYS
from core.project.calendar import WEEKDAYS, Calendar, Shift, Weekday

# Minutes since the midnight before day 0, with days numbered as by `date.toordinal`.
Instant = int
# A day's working time, as minutes after its midnight.
Shifts = tuple[tuple[int, int], ...]
Period = Literal["hour", "day"]

DAY = 24 * 60
WEEKS_PER_YEAR = 365.25 / 7
OFFICE_HOURS: Shifts = ((8 * 60, 12 * 60), (13 * 60, 17 * 60))
_DAYS = range(1, date(9000, 1, 1).toordinal())
_TOO_LONG = "The plan runs over thousands of years. Check its durations and lags."


def instant(when: date) -> Instant:
    """A date alone is its first minute."""
    minute = when.hour * 60 + when.minute if isinstance(when, datetime) else 0
    return when.toordinal() * DAY + minute


def as_datetime(when: Instant) -> datetime:
    return datetime.fromordinal(when // DAY) + timedelta(minutes=when % DAY)


def merged(shifts: Iterable[Sequence[int]]) -> Shifts:
    """In order, with those that touch or overlap made one."""
    joined: list[tuple[int, int]] = []
    for start, end in sorted((start, end) for start, end in shifts if start < end):
        if joined and start <= joined[-1][1]:
            joined[-1] = joined[-1][0], max(end, joined[-1][1])
        else:
            joined.append((start, end))
    return tuple(joined)


def _minutes(shifts: Shifts) -> int:
    return sum(end - start for start, end in shifts)


class Clock:
    """`week` begins on Monday and has some working time. `exceptions` are by day number."""

    def __init__(
        self, week: Sequence[Shifts], exceptions: Mapping[int, Shifts] | None = None, name: str = ""
    ) -> None:
        self.name, self.week = name, tuple(week)
        self.exceptions = {
            day: shifts
            for day, shifts in sorted((exceptions or {}).items())
            if shifts != self._usual(day)
        }
        self._odd_days = list(self.exceptions)
        changes = (_minutes(new) - _minutes(self._usual(d)) for d, new in self.exceptions.items())
        self._changed = [0, *accumulate(changes)]
        self._into_week = [0, *accumulate(map(_minutes, self.week))]
        self.usual_shifts = Counter(filter(None, self.week)).most_common(1)[0][0]
        self.day_minutes = _minutes(self.usual_shifts)
        self.week_minutes = self._into_week[-1]
        self._days_reached: dict[int, int] = {}

    @classmethod
    def office(
        cls, days: Iterable[Weekday] = WEEKDAYS[:5], holidays: Iterable[date] = ()
    ) -> "Clock":
        working = set(days)
        week = [OFFICE_HOURS if day in working else () for day in WEEKDAYS]
        return cls(week, {holiday.toordinal(): () for holiday in holidays})

    @classmethod
    def usual_week(cls, calendar: Calendar | None) -> "Clock":
        """A project's working time without its holidays; office hours where it has no calendar."""
        if calendar is None:
            return cls.office()
        shifts = tuple(shift.minutes for shift in calendar.working_hours)
        return cls([shifts if day in calendar.working_days else () for day in WEEKDAYS])

    def minutes_in(self, period: str | None) -> float:
        """The working time of a project's period, which by default is a day."""
        week = self.week_minutes
        lengths = {"hour": 60, "week": week, "month": week * WEEKS_PER_YEAR / 12}
        return lengths.get(period or "day", self.day_minutes)

    def worked(self, when: Instant) -> int:
        """Working minutes before an instant."""
        day, minute = divmod(when, DAY)
        today = sum(min(max(minute, start), end) - start for start, end in self._shifts(day))
        return self._before(day) + today

    def reached(self, worked: int, *, closing: bool) -> Instant:
        """The inverse of `worked`: where time off lies there, its start if `closing`."""
        if (day := self._days_reached.get(worked - closing)) is None:
            day = bisect_right(_DAYS, worked - closing, key=self._before)
            self._days_reached[worked - closing] = day
        if not 0 < day < len(_DAYS):
            raise refusal(_TOO_LONG)
        left = worked - self._before(day)
        for start, end in self._shifts(day):
            if left - closing < end - start:
                break
            left -= end - start
        return day * DAY + start + left

    def add(self, when: Instant, minutes: float) -> Instant:
        if not (whole := round(minutes)):
            return when
        return self.reached(self.worked(when) + whole, closing=whole > 0)

    def next_work(self, when: Instant) -> Instant:
        return self.reached(self.worked(when), closing=False)

    def between(self, start: Instant, end: Instant) -> int:
        return self.worked(end) - self.worked(start)

    def agrees_with(self, other: "Clock", start: Instant, end: Instant) -> bool:
        """Whether both have the same working time in that span."""
        odd = {*self.exceptions, *other.exceptions}
        return self.week == other.week and all(
            self._shifts(day) == other._shifts(day) for day in odd if start - DAY < day * DAY <= end
        )

    def simplified(self, first_day: date) -> "Clock":
        """The nearest that a project's calendar can be."""
        is_worked = [2 * _minutes(shifts) >= self.day_minutes for shifts in self.week]
        days_off = [
            day
            for day, shifts in self.exceptions.items()
            if not shifts and day >= first_day.toordinal()
        ]
        week = [self.usual_shifts if worked else () for worked in is_worked]
        return Clock(week, dict.fromkeys(days_off[:MAX_HOLIDAYS], ()), self.name)

    def as_calendar(self, first_day: date, period: Period) -> Calendar:
        """Of a simplified clock."""
        return Calendar(
            start_date=first_day,
            period=period,
            working_days=tuple(day for day, on in zip(WEEKDAYS, self.week, strict=True) if on),
            working_hours=tuple(
                Shift(start=_time_of_day(start), end=_time_of_day(end))
                for start, end in self.usual_shifts[:24]
            ),
            holidays=tuple(map(date.fromordinal, self.exceptions)),
        )

    def _usual(self, day: int) -> Shifts:
        return self.week[(day - 1) % 7]

    def _shifts(self, day: int) -> Shifts:
        return self.exceptions.get(day, self._usual(day))

    def _before(self, day: int) -> int:
        weeks, weekday = divmod(day - 1, 7)
        changed = self._changed[bisect_left(self._odd_days, day)]
        return weeks * self.week_minutes + self._into_week[weekday] + changed


def _time_of_day(minute: int) -> str:
    return f"{minute // 60:02}:{minute % 60:02}"


class _Elapsed(Clock):
    """All time counts. One instance serves every file, so it must not remember anything."""

    def reached(self, worked: int, *, closing: bool) -> Instant:
        if not 0 < worked // DAY < len(_DAYS):
            raise refusal(_TOO_LONG)
        return worked + DAY


ELAPSED: Clock = _Elapsed([((0, DAY),)] * 7, name="elapsed time")
