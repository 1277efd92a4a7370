"""Check XER and XML text before Java starts: it is quicker, and MPXJ passes over many faults."""

import re
from datetime import datetime
from functools import lru_cache
from typing import Literal
from xml.parsers.expat import ExpatError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import ParseError, XMLParser

from app.importers.limits import FIRST_YEAR, LAST_YEAR
from app.importers.notes import quoted, refusal

_DATE = re.compile(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)(?:[ T]+(\d\d?)[:.](\d\d?)(?:[:.]\d+)*)?")
_NUMBER = re.compile(r"[-+]?[.,]?\d[\d.,]*(?:[eE][-+]?\d+)?")
# The tables whose dates and numbers reach the project.
_SCHEDULE_TABLES = ("PROJECT", "TASK", "TASKPRED", "TASKRSRC", "PROJCOST")
_CHECKED = ("_date", "_date2", "_hr_cnt", "_cost")
# Codes, notes and history: often most of a file, and slow to read.
_UNUSED_TABLES = ("TASKACTV", "TASKMEMO", "WBSMEMO", "TASKPROC", "TASKFIN", "TRSRCFIN", "POBS")
_XML_DATE = re.compile(
    r"<((?:Actual|Planned|Status|Constraint|PrimaryConstraint|Data|From|To)?"
    r"(?:Start|Finish|Date|StartDate|FinishDate))>([^<]+)<"
)
_XML_DURATION = re.compile(r"<(Duration|RemainingDuration)>([^<]+)<")
_ISO_DURATION = re.compile(r"-?P([\d.]+[YMD])*(T(-?[\d.]+[HMS])*)?")
_AGAIN = "Export it again."


def names_in_xer(data: bytes) -> bytes:
    """The rows from which to guess the encoding. Others hold currency signs and binary notes."""
    tables = re.split(rb"[\r\n]%T\t", data)
    return b"\n".join(t for t in tables if re.match(rb"(TASK|PROJWBS|RSRC|CALENDAR)\s", t))


def checked_xer(text: str) -> bytes:
    """In UTF-8, with every date and number in the one spelling that MPXJ reads."""
    text = text.strip("\x00\x1a\r\n\t ")
    lines = [line.rstrip(" \r") for line in text.split("\n" if "\n" in text else "\r")]
    if lines[-1].strip() != "%E":
        raise refusal(f"The XER file is cut off at line {len(lines):,}: it has no %E. {_AGAIN}")
    table, checked, kept = "", dict[int, str](), []
    for number, line in enumerate(lines[:-1], 1):
        if line.startswith("%T"):
            table, checked = line[2:].strip().upper(), {}
        elif table in _SCHEDULE_TABLES and line.startswith("%F"):
            fields = enumerate(line.lower().split("\t"))
            checked = {column: field for column, field in fields if field.endswith(_CHECKED)}
        elif checked and line.startswith("%R"):
            line = _checked_row(line, checked, f"Line {number} ({table})")
        if table not in _UNUSED_TABLES:
            kept.append(line)
    return "\r\n".join([*kept, "%E", ""]).encode(errors="replace")


def _checked_row(line: str, fields: dict[int, str], where: str) -> str:
    cells = line.split("\t")
    for column, field in fields.items():
        if column >= len(cells) or not (cell := cells[column].strip()):
            continue
        if "_date" not in field:
            if not _NUMBER.fullmatch(cell):
                raise _unreadable(f"{where}, field {field}", cell, "a number")
            # MPXJ would stop at a small e or a plus sign, and read 1.5e+3 as 1.5.
            cells[column] = cell.upper().replace("+", "")
        elif when := _xer_date(cell[:40]):
            cells[column] = when
        elif not field.startswith(("create", "update", "add", "last_tasksum", "last_baseline")):
            raise _unreadable(f"{where}, field {field}", cell, "a date such as 2027-03-01 08:00")
    return "\t".join(cells)


@lru_cache(maxsize=4096)
def _xer_date(text: str) -> str | None:
    when = _date(text)
    return None if when is None else when.isoformat(" ", "minutes")


def _date(text: str) -> datetime | None:
    if not (match := _DATE.fullmatch(text)):
        return None
    year, month, day, hour, minute = (int(part or 0) for part in match.groups())
    try:
        return datetime(year, month, day, hour, minute)
    except ValueError:
        return None


def _unreadable(where: str, value: str, expected: str) -> Exception:
    return refusal(
        f"{where}: {quoted(value)} is not {expected}. Mend it, or export the file again."
    )


class _Root:
    """A parser's target that keeps only the first tag."""

    tag = ""

    def start(self, tag: str, _attributes: object) -> None:
        self.tag = self.tag or tag


def checked_xml(text: str) -> tuple[Literal["p6xml", "mspdi"], bytes]:
    """Its kind, and the very bytes that were found free of entities, which Java may then read."""
    text = re.sub(r"^\s*<\?xml\s[^>]*>", "", text.rstrip("\x00\x1a"))
    text = '<?xml version="1.0" encoding="UTF-8"?>' + _XML_DATE.sub(_respelled, text)
    data, root = text.encode(errors="replace"), _Root()
    try:
        parser = XMLParser(target=root, forbid_dtd=True)
        parser.feed(data)
        parser.parser.Parse(b"", True)
    except DefusedXmlException:
        raise refusal(
            "The XML has a DOCTYPE or entities, which no schedule needs and which are never read. "
            "Export the schedule from Primavera P6 or Microsoft Project."
        ) from None
    except (ParseError, ExpatError) as error:
        raise refusal(f"The XML is cut off or damaged: {error}. {_AGAIN}") from None
    name = root.tag.rpartition("}")[2]
    if name in ("APIBusinessObjects", "BusinessObjects"):
        return "p6xml", data
    if name != "Project":
        raise refusal(
            f"This XML begins with {quoted(name)}, so it is not from Primavera P6 or Microsoft "
            "Project. Export one of those, or save the list as CSV or XLSX."
        )
    for match in _XML_DURATION.finditer(text):
        if match[2].strip() and not _ISO_DURATION.fullmatch(match[2].strip()):
            raise _unreadable(_place(match), match[2], "a duration such as PT8H0M0S")
    return "mspdi", data


def _respelled(match: re.Match[str]) -> str:
    value = match[2].strip()
    if value in ("", "NA") or not re.search(r"\d[-/.]\d+[-/.]\d", value):
        return match[0]
    when = _date(re.sub(r"(?<=\d\d:\d\d)(Z|[-+]\d\d:?\d\d)$", "", value))
    if when is None:
        raise _unreadable(_place(match), value, "a date such as 2027-03-01T08:00:00")
    is_plausible = FIRST_YEAR <= when.year <= LAST_YEAR
    return f"<{match[1]}>{when.isoformat()}<" if is_plausible else match[0]


def _place(match: re.Match[str]) -> str:
    line = match.string.count("\n", 0, match.start()) + 1
    return f"Line {line}, element {match[1]}"
