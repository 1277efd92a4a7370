"""Numbers as people write them: $1,200.50, 1.200,50 €, (300), 1e3."""

# ruff: noqa: RUF001
import re
import unicodedata
from collections.abc import Iterable

from app.importers.text import plain

_CURRENCY_WORDS = (
    "usd|eur|euros?|gbp|chf|cny|rmb|jpy|inr|aud|cad|nzd|sek|nok|dkk|pln|czk|huf|rub|brl|mxn|zar|"
    r"aed|sar|egp|sgd|hkd|try|us|r|rs\.?|kr\.?|fr\.?|zł|kč|руб\.?|р\.?|元|円"
)
_CURRENCY = re.compile(rf"(?<![^\W\d])(?:{_CURRENCY_WORDS})(?![^\W\d])")
_DIGITS = re.compile(r"\d[\d.,]*\d|\d")
_AMBIGUOUS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_FORMS = {
    mark: re.compile(
        rf"(\d*|[1-9]\d{{0,2}}(?:{group}\d{{2,3}})*{group}\d{{3}})(?:{point}(\d*))?(e[-+]?\d{{1,3}})?"
    )
    for mark, point, group in ((".", r"\.", "[, ']"), (",", ",", "[. ']"))
}


class AmbiguousError(ValueError):
    """A value that can be read in two ways. Its argument is the option that settles it."""


def marks_shown(texts: Iterable[str]) -> set[str]:
    """The decimal marks that these values leave no doubt about."""
    marks = set()
    for text in texts:
        for digits in _DIGITS.findall(plain(text[:100])):
            fitting = [mark for mark, form in _FORMS.items() if form.fullmatch(digits)]
            if len(fitting) == 1:
                marks.add(fitting[0])
    return marks


def is_ambiguous(text: str) -> bool:
    return any(_AMBIGUOUS.fullmatch(digits) for digits in _DIGITS.findall(plain(text[:100])))


def parse_number(text: str, mark: str | None) -> float:
    """`mark` is the decimal mark for a value that does not show its own. Raises ValueError."""
    if len(text) > 100:
        raise ValueError(text)
    text = "".join(c for c in plain(text) if unicodedata.category(c) != "Sc")
    text = re.sub(r"(?<=\d)[.,]--?$", "", _CURRENCY.sub("", text).strip())
    sign = 1
    if negative := re.fullmatch(r"\((.*)\)|-(.*)|(.*)-", text):
        sign, text = -1, "".join(filter(None, negative.groups()))
    text = text.removeprefix("+").strip()
    readings = {
        each: float(f"{re.sub('[^0-9]', '', found[1]) or 0}.{found[2] or 0}{found[3] or ''}")
        for each, form in _FORMS.items()
        if (found := form.fullmatch(text)) and (found[1] or found[2]) and text.isascii()
    }
    if len(set(readings.values())) > 1:
        if mark is None:
            raise AmbiguousError("decimal")
        return sign * readings[mark]
    if not readings:
        raise ValueError(text)
    return sign * next(iter(readings.values()))
