"""Printing. Everything passes through `harmless`, and Rich never reads it as markup."""

import json
import sys
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

from app.cli.text import harmless

if TYPE_CHECKING:
    from rich.console import Console

Json = dict[str, Any]
# A pipe has no width, and its reader is better served by whole lines.
_PIPE_WIDTH = 400


def console(*, stderr: bool = False) -> "Console":
    from rich.console import Console

    width = None if (sys.stderr if stderr else sys.stdout).isatty() else _PIPE_WIDTH
    return Console(stderr=stderr, width=width, markup=False, emoji=False, highlight=False)


def say(text: str = "", *, bold: bool = False, stderr: bool = False) -> None:
    console(stderr=stderr).print(harmless(text), style="bold" if bold else None, soft_wrap=True)


def print_json(answer: object) -> None:
    print(json.dumps(answer, indent=2))


def print_table(title: str, headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Prints nothing without rows. A heading that begins with > is for numbers."""
    from rich import box
    from rich.table import Table
    from rich.text import Text

    cells = [[harmless(str(cell)) for cell in row] for row in rows]
    if not cells:
        return
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for heading, column in zip(headings, zip(*cells, strict=True), strict=True):
        table.add_column(
            heading.lstrip(">"),
            justify="right" if heading.startswith(">") else "left",
            overflow="fold",
            # So that an id can be copied in one piece.
            no_wrap=heading == "Id" and max(map(len, column)) <= 40,
        )
    for row in cells:
        table.add_row(*map(Text, row))
    if title:
        say()
        say(title, bold=True)
    console().print(table)
