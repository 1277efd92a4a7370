"""Which rows of a list are tasks, what they are called, and how they nest."""

import re
from collections import Counter
from itertools import pairwise

from app.importers.lists.links import Directory, UnknownError
from app.importers.lists.sheets import text_of
from app.importers.lists.table import DURATIONS, Table
from app.importers.lists.vocabulary import TOTALS, folded, meaning_of, unit_in, unit_named
from app.importers.notes import listed, quoted
from app.importers.schedule import Task
from core.limits import MAX_ID_LENGTH


def task_rows(table: Table) -> list[int]:
    """Without totals, headings, comments and rows of units, which a warning lists."""
    kept, skipped = [], []
    for row in table.rows:
        if row == table.rows[0] and _continues_header(table, row):
            continue
        if _is_remark(table, row) or _is_total(table, row):
            first = next(filter(None, map(text_of, table.sheet.rows[row])))
            skipped.append(f"{row + 1} ({quoted(first)})")
            continue
        if table.sheet.separator and any(map(text_of, table.sheet.rows[row][len(table.titles) :])):
            raise table.fault(
                row,
                None,
                f"it has more cells than the {len(table.titles)} headings. Put quotes around a "
                f"value that contains {table.sheet.separator!r}",
            )
        kept.append(row)
    if skipped:
        table.notes.add(
            "rows_skipped", f"These rows are totals or remarks, not tasks: {listed(skipped)}."
        )
    return kept


def _continues_header(table: Table, row: int) -> bool:
    """A second row of headings, as P6 exports, or a row of units."""
    texts = {meaning: table.text(row, meaning) for meaning in table.columns}
    is_repeat = sum(meaning_of(text) == meaning for meaning, text in texts.items()) >= 2
    is_units = any(unit_named(texts.get(meaning, "")) for meaning in DURATIONS)
    is_units |= not any(texts.get(meaning) for meaning in ("id", "name", "wbs"))
    if any(re.search(r"\d", texts.get(meaning, "")) for meaning in (*DURATIONS, "start")):
        return False
    if is_repeat or is_units:
        for meaning, text in texts.items():
            table.units[meaning] = unit_in(text) or table.units.get(meaning)
    return is_repeat or is_units


def _is_remark(table: Table, row: int) -> bool:
    texts = [text for cell in table.sheet.rows[row] if (text := text_of(cell))]
    if texts[0].startswith("# ") or texts == [title for title in table.titles if title]:
        return True
    filled = [meaning for meaning in table.columns if table.text(row, meaning)]
    return not filled or (len(texts) == 1 and not _is_outlined(table, row))


def _is_outlined(table: Table, row: int) -> bool:
    following = row + 1 < len(table.sheet.rows) and _indent(table, row + 1)
    return bool(table.text(row, "name")) and following > _indent(table, row)


def _is_total(table: Table, row: int) -> bool:
    if not table.is_blank(row, "predecessors"):
        return False
    labels = [text for meaning in ("id", "name") if (text := table.text(row, meaning))]
    if labels:
        return all(folded(label) in TOTALS for label in labels)
    has_word = any(folded(text_of(cell)) in TOTALS for cell in table.sheet.rows[row])
    return has_word or (row == table.rows[-1] and not table.text(row, "wbs"))


def identify(table: Table) -> dict[str, list[int]]:
    """Each activity's id and rows. Without ids the names serve, or else the row numbers."""
    names = [table.text(row, "name") for row in table.rows]
    column = "id" if "id" in table else "name" if "name" in table else "wbs"
    has_row_for_each_link = "link_type" in table or "lag" in table
    is_repeated = len(set(names)) < len(names) and not has_row_for_each_link
    if column == "name" and (is_repeated or max(map(len, names)) > MAX_ID_LENGTH):
        return {str(number): [row] for number, row in enumerate(table.rows, 1)}
    rows: dict[str, list[int]] = {}
    is_numbered = column == "id" and not _is_dotted(table)
    for row in table.rows:
        activity = table.text(row, column)
        if is_numbered:
            activity = re.sub(r"^(\d+)\.0$", r"\1", activity)
        if not 0 < len(activity) <= MAX_ID_LENGTH:
            raise table.fault(row, column, f"an id needs 1 to {MAX_ID_LENGTH} characters. Give one")
        rows.setdefault(activity, []).append(row)
    return rows


def _is_dotted(table: Table) -> bool:
    return any(re.fullmatch(r"\d+\.[1-9][\d.]*", table.text(row, "id")) for row in table.rows[:20])


def directory_of(table: Table, rows: dict[str, list[int]]) -> Directory:
    by = {
        meaning: [(table.text(own[0], meaning), activity) for activity, own in rows.items()]
        for meaning in ("name", "wbs")
    }
    numbers = [] if "id" in table else [(str(n), activity) for n, activity in enumerate(rows, 1)]
    codes = by["wbs"] if "id" not in table else []
    # Without ids, whole numbers count the rows, as in a list copied from Microsoft Project.
    is_coded = any("." in table.text(row, "predecessors") for row in table.rows)
    return Directory(rows, by["name"], *((codes, numbers) if is_coded else (numbers, codes)))


def nest(table: Table, tasks: dict[int, Task], directory: Directory) -> None:
    """Set each task's parent, by the first kind of outline that the list has."""
    if "parent" in table:
        for row, task in tasks.items():
            try:
                task.parent = directory.find(table.text(row, "parent"))
            except UnknownError as error:
                raise table.fault(row, "parent", str(error)) from None
    elif levels := _levels(table):
        _nest_by_level(tasks, levels)
    elif "wbs" in table or _is_dotted(table):
        _nest_by_code(tasks, {r: table.text(r, "wbs" if "wbs" in table else "id") for r in tasks})
    if not any(task.parent for task in tasks.values()):
        _nest_by_level(tasks, {row: _indent(table, row) for row in tasks})


def _levels(table: Table) -> dict[int, float] | None:
    """A column called just "Level" may be one of risk, so it must also step like an outline."""
    texts = {row: table.text(row, "level") for row in table.rows}
    if "level" not in table or not all(
        re.fullmatch(r"(\d{1,3}(\.0)?)?", t) for t in texts.values()
    ):
        return None
    levels = {row: float(text or 0) for row, text in texts.items()}
    steps = list(levels.values())
    is_outline = steps[0] == min(steps) and all(b - a <= 1 for a, b in pairwise(steps))
    return levels if is_outline or folded(table.title("level")) != "level" else None


def _indent(table: Table, row: int) -> int:
    """A single space is more likely a slip than an outline."""
    name = table.cell(row, "name")
    return (len(name) - len(name.lstrip())) // 2 if isinstance(name, str) and name.strip() else 0


def _nest_by_level(tasks: dict[int, Task], levels: dict[int, float]) -> None:
    open_rows: list[int] = []
    for row, task in tasks.items():
        while open_rows and levels[open_rows[-1]] >= levels[row]:
            open_rows.pop()
        task.parent = tasks[open_rows[-1]].id if open_rows else None
        open_rows.append(row)


def _nest_by_code(tasks: dict[int, Task], codes: dict[int, str]) -> None:
    """A code that several rows share is a folder that they lie in, not one of them."""
    codes = {row: re.sub(r"(\.0)*\.?$", "", code[:200]) for row, code in codes.items()}
    uses = Counter(codes.values())
    owners = {code: tasks[row].id for row, code in codes.items() if uses[code] == 1}
    for row, task in tasks.items():
        code = codes[row]
        while task.parent is None and (code := code.rpartition(".")[0]):
            task.parent = owners.get(code)
