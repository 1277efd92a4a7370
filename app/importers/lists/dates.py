"""Dates as people and their tools write them: 2027-3-1, Mon 01/03/27 8:00 AM, 1. März 2027."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import date, datetime, time, timedelta

from app.importers.limits import FIRST_YEAR, LAST_YEAR
from app.importers.lists.numbers import AmbiguousError
from app.importers.lists.vocabulary import folded
from app.importers.options import DateOrder
from app.importers.text import plain

_MONTHS = (
    "jan ene gen янв sty",
    "feb fev фев lut",
    "mar mrz mrt maa мар",
    "apr avr abr апр kwi",
    "may mai mei mag maj мая маи",
    "jun juin giu июн cze",
    "jul juil lug июл lip",
    "aug aou ago авг sie",
    "sep set сен wrz",
    "oct okt out ott окт paz",
    "nov ноя lis",
    "dec dez dic дек gru",
)
_MONTH_STARTS = {start: n for n, starts in enumerate(_MONTHS, 1) for start in starts.split()}
_TIME = re.compile(
    r"t?(\d\d?):(\d\d)(?::\d\d(?:[.,]\d+)?)? ?(?:([ap])\.?m\b\.?)? ?(?:z\b|utc|[-+]\d\d:?\d\d)?"
)
_ORDERS: tuple[DateOrder, ...] = ("dmy", "mdy", "ymd")
_SERIAL_ZERO = datetime(1899, 12, 30)
# Smaller numbers are more likely periods than the spreadsheet's days since 1900.
_SERIALS = range(20_000, 100_000)


def from_serial(number: float) -> date:
    if not _SERIALS.start <= number < _SERIALS.stop:
        raise ValueError(number)
    when = _SERIAL_ZERO + timedelta(minutes=round(number * 24 * 60))
    return when.date() if when.time() == time() else when


def parse_date(text: str, orders: Iterable[DateOrder]) -> date:
    """A datetime where the text has a time, which is taken as local. Raises ValueError."""
    readings = _readings(text)
    possible = {readings[order] for order in orders if order in readings}
    if len(possible) > 1:
        raise AmbiguousError("date_order")
    if not possible:
        raise ValueError(text)
    return possible.pop()


def orders_that_fit(texts: Iterable[str]) -> list[DateOrder]:
    """The orders of day, month and year under which most of a list's dates can be read."""
    texts = list(texts)
    readings = [each for text in texts if (each := _readings(text))]
    days = {o: [each[o].toordinal() for each in readings if o in each] for o in _ORDERS}
    most = max(map(len, days.values()))
    orders = [order for order in _ORDERS if len(days[order]) == most]
    if most and len(orders) > 1 and "ymd" in orders:
        # With the year first, 14/03/27 is 2014: believable only if it draws the dates together.
        spread = {order: max(days[order]) - min(days[order]) for order in orders}
        if 4 * spread["ymd"] >= min(spread[order] for order in orders[:-1]):
            orders.remove("ymd")
    if {"dmy", "mdy"} <= {*orders} and not any(
        re.search(r"\d[-/]\d\d?[-/]\d\d\b|\d/|\b\d\d?-\d\d?-", t) for t in texts
    ):
        # Nobody writes the month first with full stops.
        orders.remove("mdy")
    return orders


def _readings(text: str) -> dict[DateOrder, date]:
    text = plain(text[:100])
    if re.fullmatch(r"\d{5}([.,]\d+)?", text):
        with suppress(ValueError):
            return dict.fromkeys(_ORDERS, from_serial(float(text.replace(",", "."))))
    clock = _TIME.search(text)
    text = re.sub(r"^(\d{4})(\d\d)(\d\d)\b", r"\1-\2-\3", _TIME.sub(" ", text))
    numbers, readings = re.findall(r"\d+", text), {}
    for order in _ORDERS:
        with suppress(ValueError):
            year, month, day = _parts(text, numbers, order)
            if len(year) == 2:
                year = ("20" if year < "70" else "19") + year
            if FIRST_YEAR <= int(year) <= LAST_YEAR:
                readings[order] = _at(date(int(year), int(month), int(day[:4])), clock)
    return readings


def _parts(text: str, numbers: list[str], order: DateOrder) -> tuple[str, str, str]:
    if len(numbers) == 2:
        # The last such word, since Spanish "mar" is also a Tuesday.
        words = [folded(word) for word in re.findall(r"[^\W\d]{3,}", text)]
        months = [m for w in words if (m := _MONTH_STARTS.get(w[:4]) or _MONTH_STARTS.get(w[:3]))]
        if not months:
            raise ValueError(text)
        day, year = numbers[::-1] if len(numbers[0]) == 4 else numbers
        return year, str(months[-1]), day
    first, second, third = (number[:5] for number in numbers)
    if len(first) == 4 or order == "ymd":
        return first, second, third
    return (third, second, first) if order == "dmy" else (third, first, second)


def _at(day: date, clock: re.Match[str] | None) -> date:
    if clock is None:
        return day
    hour, minute = int(clock[1]), int(clock[2])
    if clock[3]:
        hour = hour % 12 + 12 * (clock[3] == "p")
    if (hour, minute) in ((0, 0), (24, 0)):
        return day
    return datetime.combine(day, time(hour, minute))
