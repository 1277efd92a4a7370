"""Bytes to text, and text in the forms in which it is kept and compared."""

import codecs
import re
import unicodedata
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple

from app.importers.notes import Notes, quoted, refusal

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DECLARED = re.compile(rb"\s*<\?xml[^>]{0,200}encoding\s*=\s*[\"']([\w.-]{1,40})")
_LATIN = ("cp1252", "cp1250", "cp1254", "cp1257", "cp850", "mac_roman")
_OTHER_SCRIPTS = (
    *("cp1251", "gb18030", "cp932", "cp949", "cp950", "cp1256", "cp1253", "cp1255", "cp874"),
    *("koi8_r", "cp866"),
)
_PUNCTUATION = "\xa0«»°¿¡·€£\xb4\u2013\u2014\u2018\u2019\u201c\u201d\u201e"
_SAMPLE_BYTES = 20_000
_UNPRINTABLE = re.compile(r"\x1b\[[0-9;]*m|[\x00-\x08\x0e-\x1f\x7f\u200b\ufeff\ud800-\udfff]")
_DASHES = str.maketrans("\u2212\u2010\u2011\u2013\u2014\u2018\u2019", "-----''")


class Decoded(NamedTuple):
    text: str
    encoding: str


def marked_encoding(data: bytes) -> str | None:
    """As a byte-order mark says, or the zero bytes of UTF-16 without one."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[:2000:2], data[1:2000:2]
    if odd.count(0) > len(odd) / 3 > 4 * even.count(0):
        return "utf-16-le"
    return "utf-16-be" if even.count(0) > len(even) / 3 > 4 * odd.count(0) else None


def decode(
    data: bytes,
    encoding: str | None,
    notes: Notes,
    *,
    sample: bytes | None = None,
    fit: Callable[[str], int] | None = None,
) -> Decoded:
    """A code page is guessed from `sample`, with a warning; `fit` scores the first lines."""
    declared = _DECLARED.match(data)
    known = marked_encoding(data) or encoding
    if known is None and declared and not declared[1].lower().startswith(b"utf-16"):
        known = declared[1].decode()
    if known is not None:
        return _strictly(data, known)
    try:
        return Decoded(data.decode(), "utf-8")
    except UnicodeDecodeError as error:
        if error.reason == "unexpected end of data" and not data[: error.start].isascii():
            raise refusal(
                "The file is cut off in the middle of a character. Send it whole."
            ) from None
    words = re.findall(rb"[^\t\r\n,;]+", (data if sample is None else sample)[: 50 * _SAMPLE_BYTES])
    foreign = b"\n".join(dict.fromkeys(word for word in words if not word.isascii()))
    if _is_mostly_utf8(foreign):
        notes.add(
            "encoding_guessed",
            "The file was read as utf-8, although a few of its bytes are not. They show as \ufffd. "
            "If names look wrong, set the option `encoding`.",
        )
        return Decoded(data.decode(errors="replace"), "utf-8")
    if len(foreign) > _SAMPLE_BYTES:
        # Whole lines, since a character may have several bytes.
        foreign = foreign[:_SAMPLE_BYTES].rpartition(b"\n")[0] or foreign[:_SAMPLE_BYTES]
    guess = _guess(foreign, data, fit)
    example = foreign.partition(b"\n")[0].decode(guess, "replace")
    notes.add(
        "encoding_guessed",
        f"The file does not name its encoding, and was read as {guess}"
        + (f", which gives {quoted(example)}" if example else "")
        + ". If names look wrong, set the option `encoding`.",
    )
    return Decoded(data.decode(guess, "replace"), guess)


def _strictly(data: bytes, encoding: str) -> Decoded:
    try:
        name = codecs.lookup(encoding).name
        # Python also has codecs for escapes and host names, some of them very slow.
        if name in ("punycode", "idna", "undefined") or "escape" in name:
            raise LookupError(name)
        return Decoded(data.decode(name).removeprefix("\ufeff"), name.removesuffix("-sig"))
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, "replace").count("\n") + 1
        raise refusal(
            f"Line {line} is not valid {encoding}: the file is cut off there, or has another "
            "encoding. Send it whole, or set the option `encoding`.",
            "encoding",
        ) from None
    except (LookupError, ValueError):
        raise refusal(
            f"The encoding {quoted(encoding)} is not known. Use a name such as utf-8 or cp1252.",
            "encoding",
        ) from None


def _is_mostly_utf8(foreign: bytes) -> bool:
    text = foreign.decode(errors="replace")
    faults = text.count("\ufffd")
    return len(re.findall(r"[^\x00-\x7f]", text)) - faults > 3 * faults


def _guess(foreign: bytes, data: bytes, fit: Callable[[str], int] | None) -> str:
    # In Latin scripts the accented letters stand alone among plain ones.
    in_runs = sum(map(len, re.findall(rb"[\x80-\xff]{3,}|(?:[\x81-\x9f][\x40-\x7e]){2,}", foreign)))
    is_latin = 2 * in_runs <= len(re.findall(rb"[\x80-\xff]", foreign))
    pages = [*_LATIN, *_OTHER_SCRIPTS] if is_latin else [*_OTHER_SCRIPTS, *_LATIN]
    pages = [page for page in pages if _can_decode(foreign, page)]
    if fit and not data[:_SAMPLE_BYTES].isascii():
        scores = {page: fit(data[:_SAMPLE_BYTES].decode(page, "replace")) for page in pages}
        pages = [page for page in pages if scores[page] == max(scores.values())]
    pages = [page for page in pages if (page in _LATIN) == is_latin] or pages
    if pages[0] in _LATIN:
        return min(pages, key=lambda page: _oddities(foreign.decode(page)))
    # Statistics need more text than a few names, so the commonest pages are tried first.
    usual = (page for page in pages if _looks_right(foreign, page))
    return next(usual, None) or _likeliest(foreign, pages)


def _can_decode(data: bytes, encoding: str) -> bool:
    try:
        data.decode(encoding)
    except UnicodeDecodeError:
        return False
    return True


def _oddities(text: str) -> int:
    """Counts what the wrong Latin code page makes of letters."""
    within_words = sum(
        (second.isalpha() and not (first.isascii() or first.isalpha() or first in _PUNCTUATION))
        or (first.islower() and second.isupper() and not second.isascii())
        for first, second in pairwise(text)
    )
    # Turkish and Czech letters turn into Icelandic ones, or into a mix that no language has.
    is_mixed = re.search("[šžý]", text) and re.search("[øì]", text)
    return within_words + len(re.findall("[ðþ]", text)) + bool(is_mixed)


def _looks_right(foreign: bytes, page: str) -> bool:
    text = foreign.decode(page)
    if page == "gb18030":
        # Common characters begin with B0 to D7. Korean syllables end at C8.
        leads = [pair[0] for pair in re.findall(rb"[\xb0-\xfe][\xa1-\xfe]", foreign)]
        is_common = sum(lead <= 0xD7 for lead in leads) >= 0.9 * len(leads)
        return is_common and max(leads, default=0) > 0xC8 and _can_decode(foreign, "gb2312")
    words = re.findall(r"[^\x00-\x7f\s«»№\u2013\u2014]+", text)
    plain = [w for w in words if re.fullmatch("[\u0410-\u042f]?[\u0430-\u044f\u0451]+", w)]
    has_capitals = any(word.istitle() for word in plain)
    return page == "cp1251" and has_capitals and len(plain) >= 0.7 * len(words)


def _likeliest(foreign: bytes, pages: Sequence[str]) -> str:
    from charset_normalizer import from_bytes

    best = from_bytes(foreign, cp_isolation=list(pages), threshold=0.5).best()
    return best.encoding if best else pages[0]


def tidy(text: str) -> str:
    """On one line, with single spaces and composed accents."""
    if text.isascii() and text.isprintable():
        return " ".join(text.split())
    return " ".join(unicodedata.normalize("NFC", _UNPRINTABLE.sub("", text)).split())


def plain(text: str) -> str:
    """For comparing and parsing: in lower case, without full-width or typographic forms."""
    if text.isascii():
        return tidy(text).lower()
    return tidy(unicodedata.normalize("NFKC", text)).translate(_DASHES).casefold()
