"""Values as people write them, and text that a terminal will not obey."""

import re
from collections.abc import Sequence
from datetime import datetime

# Control characters, line separators, overrides of the writing direction, and lone surrogates.
_OBEYED = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")


def harmless(text: str) -> str:
    return _OBEYED.sub(lambda found: found[0].encode("unicode_escape").decode(), text)


def money(amount: float) -> str:
    return f"{amount:z,.2f}" if 0 < abs(amount) < 1_000 else f"{amount:z,.0f}"


def span(interval: Sequence[float]) -> str:
    return " to ".join(map(money, interval))


def percent(share: float | None) -> str:
    return "" if share is None else f"{share:z.1%}"


def when(period: int, date: str | None) -> str:
    return date.replace("T", " ") if date else f"period {period}"


def timestamp(iso: str) -> str:
    return f"{datetime.fromisoformat(iso).astimezone():%Y-%m-%d %H:%M}"
