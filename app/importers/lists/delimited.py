"""CSV and its kin."""

import csv
import io
import re
from contextlib import suppress
from itertools import islice

from app.importers.limits import HEADER_ROWS, MAX_CELLS, MAX_COLUMNS, MAX_ROWS
from app.importers.lists.header import find_header
from app.importers.lists.sheets import Cell, Sheet
from app.importers.notes import Notes, refusal
from app.importers.options import ImportOptions
from app.importers.text import decode

_SEPARATORS = ",;\t|"
_START = 100_000


def read_delimited(data: bytes, options: ImportOptions, notes: Notes) -> tuple[Sheet, str]:
    """The cells, and the file's encoding."""
    text, encoding = decode(
        data, options.encoding, notes, fit=lambda start: _best_separator(start, options)[0]
    )
    text = text.rstrip("\x1a\x00").replace("\r\r\n", "\n")
    separator = _best_separator(text[:_START], options)[1]
    # Spaces after a separator hide the quotes that follow, but otherwise may be an outline.
    reader = csv.reader(
        io.StringIO(text, newline=""),
        delimiter=separator,
        skipinitialspace=f'{separator} "' in text
        or text.count(f"{separator} ") > text.count(separator) / 2,
    )
    rows: list[list[Cell]] = []
    cells = 0
    try:
        for row in reader:
            rows.append(list(row))
            cells += len(row)
            if len(rows) > MAX_ROWS or len(row) > MAX_COLUMNS or cells > MAX_CELLS:
                raise refusal(
                    f"At row {len(rows):,} the list passes the limit of {MAX_ROWS:,} rows, "
                    f"{MAX_COLUMNS:,} columns or {MAX_CELLS:,} cells. Send a smaller one."
                )
    except csv.Error as error:
        raise refusal(
            f"Row {len(rows) + 1} cannot be read: {error}. Look for a quote that is not closed."
        ) from None
    _check_end(text, rows, separator)
    return Sheet(None, rows, separator), encoding


def _best_separator(start: str, options: ImportOptions) -> tuple[int, str]:
    """The one under which most headings are known, and their number."""
    scores = {}
    for separator in _SEPARATORS:
        rows: list[list[Cell]] = []
        with suppress(csv.Error):
            lines = io.StringIO(start, newline="")
            reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
            rows.extend(list(row[:MAX_COLUMNS]) for row in islice(reader, HEADER_ROWS))
        header = find_header(rows, options.columns)
        scores[separator] = len(header.columns) if header else 0, start.count(separator)
    best = max(scores, key=scores.__getitem__)
    return scores[best][0], best


def _check_end(text: str, rows: list[list[Cell]], separator: str) -> None:
    if not rows or not rows[-1]:
        return
    last = str(rows[-1][-1])
    opening = '"' + last.replace('"', '""')
    before = text.removesuffix(opening)
    if before != text and re.search(f"(^|[{separator}\r\n]) *\\Z", before[-20:]) and last:
        raise refusal(
            f"Row {len(rows)} opens a quote that is never closed, so the file is cut off or "
            "damaged. Close the quote, or send the whole file."
        )
    widths = {len(row) for row in rows[-6:-1]}
    is_short = len(widths) == 1 and len(rows[-1]) < min(widths) and last[:1] != "#"
    if is_short and len(rows) > 2 and not text.endswith(("\n", "\r")):
        raise refusal(
            f"The file ends in the middle of row {len(rows)}, which has {len(rows[-1])} of "
            f"{min(widths)} cells. Send the whole file, or end that row with a line break."
        )
