"""Cells with an error or without a result.

Calamine gives them as empty cells, which would pass for a cost of nothing.
"""

import posixpath
import re
import zipfile
from html import unescape
from pathlib import Path

from app.importers.limits import MAX_COLUMNS

# By sheet: the row, the column and a text to stand there.
Faulty = dict[str, list[tuple[int, int, str]]]
_ERROR = re.compile(rb'<c\b(?=[^<>]*\bt="e")[^<>]*\br="([A-Z]+)(\d+)"')
_NOT_CALCULATED = re.compile(
    rb'<c\b(?![^<>]*\bt="str")[^<>]*\br="([A-Z]+)(\d+)"[^<>]*><f\b[^<>]*(?:/>|>[^<]*</f>)'
    rb"(?:<v ?/>|<v></v>)?</c>"
)
_ODS_ERROR = 'value-type="error"'
_ODS_TAG = re.compile(r"<table:(table|table-row|(?:covered-)?table-cell)(?=[\s/>])([^<>]*)>")


def faulty_cells(path: Path) -> Faulty:
    """Of an XLSX or ODS file. The binary formats are not searched."""
    if not zipfile.is_zipfile(path):
        return {}
    with zipfile.ZipFile(path) as archive:
        names = set(archive.namelist())
        if {"xl/workbook.xml", "xl/_rels/workbook.xml.rels"} <= names:
            return _in_xlsx(archive, names)
        return _in_ods(archive.read("content.xml")) if "content.xml" in names else {}


def _in_xlsx(archive: zipfile.ZipFile, names: set[str]) -> Faulty:
    found: Faulty = {}
    relations = _elements(archive.read("xl/_rels/workbook.xml.rels"), "Relationship")
    parts = {relation.get("Id"): relation.get("Target", "") for relation in relations}
    for sheet in _elements(archive.read("xl/workbook.xml"), "sheet"):
        part = posixpath.join("/xl", parts.get(sheet.get("id"), ""))[1:]
        content = archive.read(part) if part in names else b""
        found[sheet.get("name", "")] = [
            (int(row) - 1, _column(letters), text)
            for pattern, sign, text in (
                (_ERROR, b't="e"', "#ERROR!"),
                (_NOT_CALCULATED, b"<f", "#NOT CALCULATED!"),
            )
            for letters, row in (pattern.findall(content) if sign in content else ())
        ]
    return found


def _in_ods(xml: bytes) -> Faulty:
    """Cells have no address here, so they are counted. Of repeated rows, the first is marked."""
    found: Faulty = {}
    content = xml.decode(errors="replace")
    name, row, next_row, column = "", 0, 0, 0
    for tag in _ODS_TAG.finditer(content if _ODS_ERROR in content else ""):
        attributes = _attributes(tag[2])
        along = "rows" if tag[1] == "table-row" else "columns"
        repeats = int(attributes.get(f"number-{along}-repeated", 1))
        if tag[1] == "table":
            name, next_row = attributes.get("name", ""), 0
        elif tag[1] == "table-row":
            row, next_row, column = next_row, next_row + repeats, 0
        else:
            if _ODS_ERROR in tag[2]:
                columns = range(column, min(column + repeats, MAX_COLUMNS))
                found.setdefault(name, []).extend((row, each, "#ERROR!") for each in columns)
            column += repeats
    return found


def _elements(xml: bytes, tag: str) -> list[dict[str, str]]:
    return list(map(_attributes, re.findall(rf"<{tag}\s[^<>]*>", xml.decode(errors="replace"))))


def _attributes(element: str) -> dict[str, str]:
    """By their names without a namespace."""
    return {name: unescape(value) for name, value in re.findall(r'([\w-]+)="([^"]*)"', element)}


def _column(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(letters[:4][::-1])) - 1
