"""Find the row of headings, and what each column means."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from app.importers.limits import HEADER_ROWS
from app.importers.lists.sheets import Cell, column_letters, text_of
from app.importers.lists.vocabulary import POINTS, folded, heading_of
from app.importers.options import Column

ColumnMap = Mapping[Column, str | None]


class Header(NamedTuple):
    row: int
    titles: list[str]
    columns: dict[str, int]

    @property
    def names_tasks(self) -> bool:
        return not self.columns.keys().isdisjoint(("id", "name", "wbs"))

    @property
    def gives_durations(self) -> bool:
        ways = ({"duration"}, {"likely"}, {"optimistic", "pessimistic"}, {"start", "finish"})
        return any(way <= self.columns.keys() for way in ways)

    @property
    def fitness(self) -> tuple[bool, int]:
        return self.names_tasks and self.gives_durations, len(self.columns)


def find_header(rows: list[list[Cell]], given: ColumnMap) -> Header | None:
    """The first of the rows with most known headings; None where no row has two cells of text."""
    candidates, above = [], list[str]()
    for number, row in enumerate(rows[:HEADER_ROWS]):
        titles = [text_of(cell[:200]) if isinstance(cell, str) else "" for cell in row]
        titles = [title if re.search(r"[^\d\s.,]", title) else "" for title in titles]
        has_numbers = sum(map(bool, titles)) < sum(bool(text_of(cell)) for cell in row)
        if sum(map(bool, titles)) >= 2:
            header = Header(number, titles, _columns(titles, given, by_letter=not has_numbers))
            candidates.append(header)
            if len(above) == len(titles) and len(header.columns) > 1 and not has_numbers:
                # A heading that is merged over two rows stands in the upper one.
                both = [lower or upper for lower, upper in zip(titles, above, strict=True)]
                candidates.append(Header(number, both, _columns(both, given, by_letter=True)))
        above = titles
    return max(candidates, key=lambda header: header.fitness, default=None)


def _columns(titles: list[str], given: ColumnMap, by_letter: bool) -> dict[str, int]:
    columns: dict[str, int] = {}
    places = {column_letters(index): index for index in range(len(titles))} if given else {}
    for meaning, wanted in given.items():
        named = [i for i, t in enumerate(titles) if wanted and t and folded(t) == folded(wanted)]
        if named:
            columns[meaning] = min(named, key=lambda index: titles[index] != wanted)
        elif wanted in places and by_letter:
            columns[meaning] = places[wanted]
    known = [(heading, i) for i, title in enumerate(titles) if (heading := heading_of(title))]
    for heading, index in sorted(known, key=lambda item: item[0].rank):
        if heading.meaning not in given and index not in columns.values():
            columns.setdefault(heading.meaning, index)
    # Words such as "P", "Max" or "Mode" are estimates only where the other end is there too.
    if not {"optimistic", "pessimistic"} <= columns.keys():
        for point in POINTS:
            if point in columns and point not in given and len(titles[columns[point]]) < 6:
                del columns[point]
    return columns
