"""A task list as a schedule."""

import re

from app.importers.clock import ELAPSED, Clock
from app.importers.lists.header import Header, find_header
from app.importers.lists.links import LINK_TYPES, Directory, LinkReader, Reference, UnknownError
from app.importers.lists.rows import directory_of, identify, nest, task_rows
from app.importers.lists.sheets import Sheet
from app.importers.lists.table import DURATIONS, Table
from app.importers.lists.tasks import (
    add_cost_parts,
    full_share,
    read_dates,
    read_duration,
    read_money,
    read_progress,
)
from app.importers.lists.vocabulary import folded
from app.importers.notes import FORMATS, Notes, listed, quoted, refusal
from app.importers.options import ImportOptions
from app.importers.results import Format
from app.importers.schedule import Dependency, Schedule, Task, note_resources
from app.importers.text import plain
from core.limits import MAX_ACTIVITIES, MAX_LINKS

_MAP = 'Name the columns in the option `columns`, as in {"name": "Job", "duration": "Days"}.'


def read_task_list(sheets: list[Sheet], options: ImportOptions, notes: Notes) -> Schedule:
    table = open_table(sheets, options.clock(), options, notes)
    schedule = schedule_of(table, [sheet for sheet in sheets if sheet is not table.sheet])
    unused = [t for i, t in enumerate(table.titles) if t and i not in table.columns.values()]
    if unused:
        notes.add(
            "columns_ignored",
            f"These columns were not read: {listed([quoted(title) for title in unused])}. The "
            "option `columns` can give one a meaning.",
        )
    return schedule


def open_table(sheets: list[Sheet], clock: Clock, options: ImportOptions, notes: Notes) -> Table:
    """The sheet that was asked for, or else the one that is most like a task list."""
    if options.sheet is not None and any(sheet.name for sheet in sheets):
        names = listed([quoted(sheet.name) for sheet in sheets])
        sheets = [sheet for sheet in sheets if plain(sheet.name or "") == plain(options.sheet)]
        if not sheets:
            raise refusal(
                f"There is no sheet {quoted(options.sheet)}. Use one of {names}.", "sheet"
            )
    found = [(s, header) for s in sheets if (header := find_header(s.rows, options.columns))]
    if not found:
        raise refusal(
            "The file is not a schedule that Floatwise reads: it has no row of column headings. "
            + FORMATS
        )
    sheet, header = max(
        found, key=lambda each: (each[1].fitness[0], not each[0].is_hidden, each[1].fitness[1])
    )
    _check_header(header, options)
    if others := [quoted(s.name) for s, other in found if other.fitness[0] and s is not sheet]:
        notes.add(
            "several_sheets",
            f"The sheet {quoted(sheet.name)} was read. The option `sheet` takes another: "
            f"{listed(others)}.",
        )
    return Table(sheet, header, clock, options, notes)


def _check_header(header: Header, options: ImportOptions) -> None:
    titles = listed([quoted(title) for title in header.titles if title], most=20)
    seen = f"Row {header.row + 1} looks most like the headings, and has {titles}."
    for meaning, wanted in options.columns.items():
        if wanted and meaning not in header.columns:
            raise refusal(f"There is no column {quoted(wanted)} for {meaning}. {seen}", "columns")
    if not header.names_tasks:
        raise refusal(f"No column of task ids or names was found. {seen} {_MAP}", "columns")
    if not header.gives_durations:
        raise refusal(f"No column of durations was found. {seen} {_MAP}", "columns")


def schedule_of(table: Table, other_sheets: list[Sheet]) -> Schedule:
    _check_length(table)
    add_cost_parts(table)
    table.rows = task_rows(table)
    if not table.rows:
        raise refusal("The list has headings but no activities. Add a row for each.")
    _drop_period_columns(table)
    rows = identify(table)
    tasks = {own[0]: Task(name, table.text(own[0], "name") or None) for name, own in rows.items()}
    directory = directory_of(table, rows)
    nest(table, tasks, directory)
    summaries, full = {task.parent for task in tasks.values()}, full_share(table)
    for row, task in tasks.items():
        _check_repeats(table, rows[task.id])
        read_dates(table, row, task)
        read_duration(table, row, task, task.id in summaries)
        read_money(table, row, task)
        if task.id not in summaries:
            read_progress(table, row, task, full)
    by_id = {task.id: task for task in tasks.values()}
    _read_links(table, rows, by_id, directory)
    if "predecessors" not in table:
        _read_link_sheet(table, other_sheets, by_id, directory)
    if any(table.text(row, "resources") for row in table.rows):
        note_resources(table.notes)
    facts = {
        "sheet": table.sheet.name,
        "rows": len(table.rows),
        "columns": {meaning: table.title(meaning) for meaning in sorted(table.columns)},
    }
    kind: Format = "csv" if table.sheet.separator else "workbook"
    return Schedule(kind, list(tasks.values()), table.clock, facts=facts)


def _check_length(table: Table) -> None:
    """Before the slow work. The allowance is for summaries; the exact limit is checked later."""
    has_row_for_each_link = "id" in table or "link_type" in table or "lag" in table
    labels = [(table.cell(row, "id"), table.cell(row, "name")) for row in table.rows]
    if (count := len(set(labels) if has_row_for_each_link else labels)) > 2 * MAX_ACTIVITIES:
        raise refusal(f"The list has {count:,} tasks; the limit is {MAX_ACTIVITIES:,}. Split it.")


def _drop_period_columns(table: Table) -> None:
    """A worked critical-path table has its starts and finishes in periods, not dates."""
    for meaning in ("start", "finish"):
        texts = [text for row in table.rows if (text := table.text(row, meaning))]
        is_periods = texts and all(re.fullmatch(r"\d{1,4}([.,]\d+)?", text) for text in texts)
        if is_periods and any(each in table for each in DURATIONS):
            del table.columns[meaning]


def _check_repeats(table: Table, rows: list[int]) -> None:
    """An activity may have a row for each of its links, if they say nothing else anew."""
    links = ("predecessors", "successors", "link_type", "lag", "resources", "id")
    for row in rows[1:]:
        for meaning in [each for each in table.columns if each not in links]:
            if plain(table.text(row, meaning)) not in ("", plain(table.text(rows[0], meaning))):
                raise table.fault(
                    row,
                    meaning,
                    f"row {rows[0] + 1} has the same id but another value here. Give each "
                    "activity its own id",
                )
        table.notes.add(
            "rows_merged",
            "These activities have several rows. Each is one activity, with the links of all.",
            [table.text(row, "id") or table.text(row, "name")],
        )


def _read_links(
    table: Table, rows: dict[str, list[int]], tasks: dict[str, Task], directory: Directory
) -> None:
    pairs: set[tuple[str, str]] = set()
    for meaning in ("predecessors", "successors"):
        _check_link_count(table, meaning)
        # Where semicolons part the links, a comma is free to be the decimal mark.
        has_semicolons = any(";" in table.text(row, meaning) for row in table.rows)
        reader = LinkReader(
            directory,
            lambda text: table.parse_span(text, "duration"),
            has_semicolons or table.options.decimal == "comma",
        )
        known = set(pairs)
        for activity, row in ((name, row) for name, own in rows.items() for row in own):
            for found in _references(table, row, meaning, reader, directory):
                ends = (found.id, activity) if meaning == "predecessors" else (activity, found.id)
                if ends not in known:
                    pairs.add(ends)
                    _link(tasks[ends[0]], tasks[ends[1]], found)


def _check_link_count(table: Table, meaning: str) -> None:
    count = 0
    for row in table.rows:
        count += len(re.findall(r"[^,;|\s]+", table.text(row, meaning)))
        # A link by name has several words.
        if count > 4 * MAX_LINKS:
            raise table.fault(row, meaning, f"the list passes the limit of {MAX_LINKS:,} links")


def _references(
    table: Table, row: int, meaning: str, reader: LinkReader, directory: Directory
) -> list[Reference]:
    cell, text = table.cell(row, meaning), table.text(row, meaning)
    try:
        if not text or (table.is_blank(row, meaning) and directory.find(text) is None):
            return []
        with table.reading(row, meaning, "a list of links"):
            found = reader.references(cell if isinstance(cell, str) else text)
    except UnknownError as error:
        raise table.fault(row, meaning, str(error)) from None
    if meaning == "successors" and "predecessors" in table:
        return found
    return _with_columns(table, row, found)


def _with_columns(table: Table, row: int, found: list[Reference]) -> list[Reference]:
    """Type and lag from their own columns: one value for all of the row's links, or one each."""
    if not found:
        return []
    words = (
        [] if table.is_blank(row, "link_type") else re.split("[,;]", table.text(row, "link_type"))
    )
    with table.reading(row, "link_type", "FS, SS, FF or SF, once or for each link"):
        types = [LINK_TYPES.get(folded(word)) for word in words]
        if None in types or len(types) not in (0, 1, len(found)):
            raise ValueError(words)
    text = table.text(row, "lag")
    pieces = text.split(";" if ";" in text else ",")
    with table.reading(row, "lag", "a lag, once or for each link"):
        if len(pieces) == len(found) > 1:
            lags = [table.parse_span(piece.strip() or "0", "lag") for piece in pieces]
        else:
            lags = [lag] if (lag := table.span(row, "lag")) else []
    return [
        Reference(
            each.id,
            each.type or (types[number % len(types)] if types else None),
            each.lag or (lags[number % len(lags)] if lags else None),
        )
        for number, each in enumerate(found)
    ]


def _link(before: Task, after: Task, reference: Reference) -> None:
    minutes, clock = 0.0, None
    if lag := reference.lag:
        minutes = lag.amount * (before.duration if lag.is_share else 1)
        clock = ELAPSED if lag.is_elapsed else before.clock if lag.is_share else None
    after.links.append(Dependency(before.id, reference.type or "FS", minutes, clock))


def _read_link_sheet(
    main: Table, sheets: list[Sheet], tasks: dict[str, Task], directory: Directory
) -> None:
    """A sheet with a row for each link, as P6 exports beside its activities."""
    for sheet in sheets:
        header = find_header(sheet.rows, {})
        if header is None or header.gives_durations or "predecessors" not in header.columns:
            continue
        table = Table(sheet, header, main.clock, main.options, main.notes)
        if "type" in table:
            table.columns.setdefault("link_type", table.columns["type"])
        if not (side := next((m for m in ("successors", "id", "name") if m in table), None)):
            continue
        reader = LinkReader(directory, lambda text: main.parse_span(text, "duration"), False)
        _check_link_count(table, "predecessors")
        for row in task_rows(table):
            afters = _references(table, row, side, reader, directory)
            if len(afters) > 1:
                raise table.fault(row, side, "a link has one successor. Give each its own row")
            for after in afters:
                for before in _references(table, row, "predecessors", reader, directory):
                    _link(tasks[before.id], tasks[after.id], before)
        return
