"""Amounts, dates and spans of time as a manager would write them."""

from datetime import date

from core.model import Model

_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")


def amount(value: float) -> str:
    text = f"{value:z,.2f}" if 0 < abs(value) < 100 else f"{value:z,.0f}"
    return text.replace("-", "\u2212")


def short_amount(value: float) -> str:
    size, unit = next(
        (each for each in ((1e9, "bn"), (1e6, "m"), (1e3, "k")) if abs(value) >= each[0]), (1, "")
    )
    return f"{value / size:z,.4g}{unit}".replace("-", "\u2212")


def percent(share: float) -> str:
    """Never rounded to a certainty."""
    if 0 < share < 0.005 or 0.995 <= share < 1 - 1e-9:
        return "under 1%" if share < 0.5 else "over 99%"
    return f"{share:z.0%}"


def counted(count: float, one: str, many: str | None = None) -> str:
    number = f"{count:z,.1f}".removesuffix(".0")
    return f"{number} {one if number == '1' else many or one + 's'}"


def day(iso: str) -> str:
    when = date.fromisoformat(iso[:10])
    return f"{when.day} {_MONTHS[when.month - 1]} {when.year}"


class Words:
    """In one project's currency and calendar."""

    def __init__(self, model: Model) -> None:
        self._model, calendar = model, model.project.calendar
        period = calendar.period if calendar else "period"
        self.period = f"working {period}" if period in ("hour", "day") else period
        self._per_day = 1.0
        if calendar and period == "hour":
            self._per_day = calendar.day_minutes / 60

    def money(self, value: float) -> str:
        return f"{amount(value)} {self._model.project.currency or ''}".strip()

    def span(self, periods: float) -> str:
        if 1 < self._per_day <= abs(periods):
            return counted(periods / self._per_day, "working day")
        return counted(periods, self.period)

    def start(self, period: int) -> str:
        return self._when(period, closing=False)

    def finish(self, period: int) -> str:
        return self._when(period, closing=True)

    def name(self, activity: str) -> str:
        return self._model.activities[self._model.index[activity]].name or activity

    def _when(self, period: int, *, closing: bool) -> str:
        iso = self._model.timeline.date_of(period, closing=closing)
        return day(iso) if iso else f"period {period:,}"
