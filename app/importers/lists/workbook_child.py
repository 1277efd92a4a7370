"""The child process that reads a workbook. One far-off cell can make a sheet fill the memory."""

import posixpath
import re
import zipfile
from datetime import date, datetime, time, timedelta
from html import unescape
from pathlib import Path
from typing import Any

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from app.importers.child_main import UnreadableError, limit, serve
from app.importers.limits import MAX_CELLS, MAX_COLUMNS, MAX_ROWS

# Calamine gives these as empty cells, which would pass for a cost of nothing.
_ERROR = re.compile(rb'<c\b(?=[^<>]*\bt="e")[^<>]*\br="([A-Z]+)(\d+)"')
_NOT_CALCULATED = re.compile(
    rb'<c\b(?![^<>]*\bt="str")[^<>]*\br="([A-Z]+)(\d+)"[^<>]*><f\b[^<>]*(?:/>|>[^<]*</f>)'
    rb"(?:<v ?/>|<v></v>)?</c>"
)
_LIMIT = (
    f"the limit of {MAX_ROWS:,} rows or {MAX_CELLS:,} cells. Delete stray cells, or save the task "
    "list alone."
)


def read(_kind: str, path: Path, megabytes: int) -> list[dict[str, Any]]:
    limit("RLIMIT_AS", megabytes * 2**20)
    try:
        with path.open("rb") as file:
            return _sheets(CalamineWorkbook.from_filelike(file), _faulty_cells(path))
    except (UnreadableError, MemoryError):
        raise
    except BaseException as error:  # A panic in Calamine is no Exception.
        if "limit exceeded" in str(error).lower():
            raise UnreadableError(f"A sheet reaches past {_LIMIT}") from None
        raise UnreadableError(
            f"The workbook is cut off, damaged or locked with a password ({str(error)[:200]}). "
            "Save it again as XLSX."
        ) from None


def _sheets(workbook: Any, faulty: dict[str, list[tuple[int, int, str]]]) -> list[dict[str, Any]]:
    sheets, cells = [], 0
    for about in workbook.sheets_metadata:
        if about.typ != SheetTypeEnum.WorkSheet:
            continue
        sheet = workbook.get_sheet_by_name(about.name)
        height, width = (last + 1 for last in sheet.end or (-1, -1))
        cells += height * width
        if height > MAX_ROWS or cells > MAX_CELLS:
            raise UnreadableError(
                f"With the sheet {about.name!r}, of {height:,} rows and {width:,} columns, the "
                f"workbook passes {_LIMIT}"
            )
        rows = [
            [_plain(cell) for cell in row[:MAX_COLUMNS]]
            for row in sheet.to_python(skip_empty_area=False)
        ]
        for row, column, text in faulty.get(about.name, ()):
            if row < len(rows) and column < MAX_COLUMNS:
                rows[row] += [""] * (column + 1 - len(rows[row]))
                rows[row][column] = text
        is_hidden = about.visible != SheetVisibleEnum.Visible
        sheets.append({"name": about.name, "rows": rows, "is_hidden": is_hidden})
    return sheets


def _plain(cell: object) -> object:
    if isinstance(cell, time):
        cell = datetime.combine(date.min, cell) - datetime.min
    if isinstance(cell, timedelta):
        return {"seconds": cell.total_seconds()}
    return {"date": cell.isoformat()} if isinstance(cell, date) else cell


def _faulty_cells(path: Path) -> dict[str, list[tuple[int, int, str]]]:
    """By sheet of an XLSX file: the row, the column and a text to stand there."""
    found: dict[str, list[tuple[int, int, str]]] = {}
    if not zipfile.is_zipfile(path):
        return found
    with zipfile.ZipFile(path) as archive:
        names = set(archive.namelist())
        if not {"xl/workbook.xml", "xl/_rels/workbook.xml.rels"} <= names:
            return found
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


def _elements(xml: bytes, tag: str) -> list[dict[str, str]]:
    return [
        {name: unescape(value) for name, value in re.findall(r'(\w+)="([^"]*)"', element)}
        for element in re.findall(rf"<{tag}\s[^<>]*>", xml.decode(errors="replace"))
    ]


def _column(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(letters[:4][::-1])) - 1


if __name__ == "__main__":
    serve(read)
