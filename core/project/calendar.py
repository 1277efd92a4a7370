"""The working calendar: periods to dates and back."""

from collections.abc import Iterator
from datetime import date, datetime, time, timedelta
from functools import cached_property, lru_cache
from typing import Annotated, Literal, Self, get_args

import numpy as np
from dateutil.relativedelta import relativedelta
from pydantic import BeforeValidator, Field, model_validator

from core.errors import InvalidInputError
from core.fields import Moment, Schema
from core.limits import MAX_HOLIDAYS, MAX_HORIZON

Weekday = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
WEEKDAYS: tuple[Weekday, ...] = get_args(Weekday)
_DAYS_PER_YEAR = 365.25
_LONGEST_HOLIDAY = 366
_DATES_KEPT = 4_096


def _iso_only(value: object) -> object:
    if isinstance(value, date):
        return value
    if not isinstance(value, str):
        raise ValueError("must be an ISO date such as 2027-03-01")
    return date.fromisoformat(value)


Day = Annotated[date, BeforeValidator(_iso_only)]
Clock = Annotated[str, Field(pattern=r"^(([01][0-9]|2[0-3]):[0-5][0-9]|24:00)$")]


class Shift(Schema):
    """Working time within a day, such as 08:00 to 12:00."""

    start: Clock
    end: Clock

    @property
    def minutes(self) -> tuple[int, int]:
        start, end = (int(clock[:2]) * 60 + int(clock[3:]) for clock in (self.start, self.end))
        return start, end


class Shutdown(Schema):
    """Days off from `start` to `end`, both included."""

    start: Day
    end: Day

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if not 0 <= (self.end - self.start).days <= _LONGEST_HOLIDAY:
            raise ValueError("must end on its start or within a year after it")
        return self


class Calendar(Schema):
    """Period 0 begins with the first working time on or after `start_date`."""

    start_date: Day
    period: Literal["hour", "day", "week", "month"] = "day"
    """Hours and days count working time only. Weeks and months run on from `start_date`,
    through any holidays."""
    working_days: Annotated[tuple[Weekday, ...], Field(min_length=1, max_length=7)] = WEEKDAYS[:5]
    working_hours: Annotated[tuple[Shift, ...], Field(min_length=1, max_length=24)] = (
        Shift(start="08:00", end="12:00"),
        Shift(start="13:00", end="17:00"),
    )
    holidays: Annotated[tuple[Day | Shutdown, ...], Field(max_length=MAX_HOLIDAYS)] = ()

    @model_validator(mode="after")
    def _shifts_in_order(self) -> Self:
        last_end = 0
        for start, end in (shift.minutes for shift in self.working_hours):
            if not last_end <= start < end:
                raise ValueError("working_hours must be in order and must not overlap")
            last_end = end
        return self

    @property
    def day_minutes(self) -> int:
        return sum(end - start for start, end in (shift.minutes for shift in self.working_hours))


class Timeline:
    """Converts points in time for one project, which need not have a calendar."""

    def __init__(self, calendar: Calendar | None) -> None:
        self.calendar = calendar
        self._known_date = lru_cache(_DATES_KEPT)(self._date_of)

    def period_of(self, moment: Moment, field: str, *, closing: bool = False) -> int:
        """The period that a point in time falls in; time off rolls forward.

        With `closing`, as for a deadline, a date means the end of that day.
        """
        return moment if isinstance(moment, int) else self._locate(moment, field, closing)[0]

    def first_period_from(self, moment: Moment, field: str) -> int:
        """The first period that begins at a point in time or after it."""
        if isinstance(moment, int):
            return moment
        if self.is_before_start(moment):
            return 0
        period, has_begun = self._locate(moment, field, closing=False)
        return period + has_begun

    def is_before_start(self, moment: Moment) -> bool:
        if isinstance(moment, int) or self.calendar is None:
            return False
        return datetime.fromisoformat(moment).date() < self.calendar.start_date

    def _locate(self, moment: str, field: str, closing: bool) -> tuple[int, bool]:
        """The period, and whether some of its working time has passed."""
        if self.calendar is None:
            raise InvalidInputError(
                f"{field} is the date {moment}, but the project has no calendar. "
                "Give a period, or add a calendar with a start_date.",
                field=field,
            )
        when = datetime.fromisoformat(moment)
        if when.date() < self.calendar.start_date:
            raise InvalidInputError(
                f"{field} is {moment}, before the calendar's start_date "
                f"{self.calendar.start_date}. Correct it, or begin the calendar earlier.",
                field=field,
            )
        if closing and len(moment) == len("2027-03-01") and when.date() < date.max:
            when += timedelta(days=1)
        period, has_begun = self._periods_before(self.calendar, when)
        if period > MAX_HORIZON:
            raise InvalidInputError(
                f"{field} is {moment}, past the limit of {MAX_HORIZON:,} periods. "
                "Use a longer period.",
                field=field,
            )
        return period, has_begun

    def date_of(self, period: int, *, closing: bool = False) -> str | None:
        """When a period begins, in ISO form; None without a calendar or outside years 1 to 9999.

        With `closing`, as for a finish, it is the last working time before that.
        """
        if self.calendar is None:
            return None
        try:
            return self._known_date(period, closing and period > 0)
        except (OverflowError, ValueError):
            return None

    def periods_per_year(self) -> float | None:
        """Periods in an average year, less the listed holidays spread over the years they span."""
        calendar = self.calendar
        if calendar is None:
            return None
        if calendar.period in ("week", "month"):
            return _DAYS_PER_YEAR / 7 if calendar.period == "week" else 12.0
        days = _DAYS_PER_YEAR / 7 * len(set(calendar.working_days))
        first = np.datetime64(calendar.start_date)
        days_off = self._days.holidays[self._days.holidays >= first]
        if len(days_off):
            span = float((days_off[-1] - first) / np.timedelta64(1, "D"))
            days = max(1.0, days - len(days_off) / max(1.0, span / _DAYS_PER_YEAR))
        return days if calendar.period == "day" else days * calendar.day_minutes / 60

    def months(self, until: int) -> tuple[np.ndarray, np.ndarray]:
        """The months up to that of a period, and the first period of the month after each.

        A period belongs to the month in which it begins. A month without any is left out.
        """
        calendar, count = self.calendar, 64
        assert calendar is not None
        first = np.datetime64(calendar.start_date)
        while True:
            months = first.astype("datetime64[M]") + np.arange(count)
            next_firsts = (months + 1).astype("datetime64[D]")
            if calendar.period == "month":
                ends = np.arange(1, count + 1)
            elif calendar.period == "week":
                first_worked = np.datetime64(_nearest_weekday(calendar, calendar.start_date, 1))
                ends = -((first_worked - next_firsts).astype(np.int64) // 7)
            else:
                ends = _periods_in(
                    calendar, np.busday_count(first, next_firsts, busdaycal=self._days)
                )
            if ends[-1] > until:
                is_kept = np.diff(ends, prepend=0) > 0
                is_kept[np.searchsorted(ends, until, "right") + 1 :] = False
                return months[is_kept], ends[is_kept].astype(np.int32)
            count *= 4

    def longest_month(self) -> int:
        """No month has more periods."""
        calendar = self.calendar
        assert calendar is not None
        if calendar.period in ("week", "month"):
            return 5 if calendar.period == "week" else 1
        per_week = len(set(calendar.working_days))
        return int(_periods_in(calendar, np.array(4 * per_week + min(3, per_week))))

    @cached_property
    def _days(self) -> np.busdaycalendar:
        assert self.calendar is not None
        return np.busdaycalendar(
            [day in self.calendar.working_days for day in WEEKDAYS],
            np.concatenate([np.empty(0, "datetime64[D]"), *_days_off(self.calendar)]),
        )

    def _periods_before(self, calendar: Calendar, when: datetime) -> tuple[int, bool]:
        day, clock = when.date(), when.hour * 60 + when.minute
        if calendar.period in ("week", "month"):
            is_over = clock >= calendar.working_hours[-1].minutes[1] and day < date.max
            day = _nearest_weekday(calendar, day + timedelta(days=is_over), 1)
            passed = relativedelta(day, calendar.start_date)
            weeks, months = (day - calendar.start_date).days // 7, passed.years * 12 + passed.months
            period = weeks if calendar.period == "week" else months
            return period, day > _nearest_weekday(calendar, _first_day(calendar, period), 1)
        days = int(np.busday_count(calendar.start_date, day, busdaycal=self._days))
        minutes = days * calendar.day_minutes
        if np.is_busday(day, busdaycal=self._days):
            for start, end in (shift.minutes for shift in calendar.working_hours):
                minutes += min(max(clock, start), end) - start
        length = 60 if calendar.period == "hour" else calendar.day_minutes
        return minutes // length, minutes % length > 0

    def _date_of(self, period: int, closing: bool) -> str:
        calendar = self.calendar
        assert calendar is not None
        if calendar.period in ("week", "month"):
            day = _first_day(calendar, period) - timedelta(days=closing)
            return _nearest_weekday(calendar, day, -1 if closing else 1).isoformat()
        if calendar.period == "day":
            return self._working_day(calendar, period - closing).isoformat()
        days, minute = divmod(period * 60 - closing, calendar.day_minutes)
        for start, end in (shift.minutes for shift in calendar.working_hours):
            if minute < end - start:
                break
            minute -= end - start
        midnight = datetime.combine(self._working_day(calendar, days), time())
        return (midnight + timedelta(minutes=start + minute + closing)).isoformat("T", "minutes")

    def _working_day(self, calendar: Calendar, count: int) -> date:
        day = np.busday_offset(calendar.start_date, count, "forward", busdaycal=self._days)
        return date.fromisoformat(str(day))


def _first_day(calendar: Calendar, period: int) -> date:
    passed = (
        relativedelta(weeks=period) if calendar.period == "week" else relativedelta(months=period)
    )
    return calendar.start_date + passed


def _nearest_weekday(calendar: Calendar, day: date, direction: int) -> date:
    """Steps over the weekend, so that a Friday's end is the end of its week."""
    while WEEKDAYS[day.weekday()] not in calendar.working_days and date.min < day < date.max:
        day += timedelta(days=direction)
    return day


def _periods_in(calendar: Calendar, days: np.ndarray) -> np.ndarray:
    """The days or hours that begin within so many working days."""
    return days if calendar.period == "day" else -(-days * calendar.day_minutes // 60)


def _days_off(calendar: Calendar) -> Iterator[np.ndarray]:
    for holiday in calendar.holidays:
        first, last = (
            (holiday.start, holiday.end) if isinstance(holiday, Shutdown) else (holiday, holiday)
        )
        yield np.arange(np.datetime64(first), np.datetime64(last) + 1)
