"""How a command ends when it cannot do what was asked."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from enum import IntEnum
from typing import NoReturn

import typer

from app.cli.text import harmless
from core.errors import FloatwiseError


class ExitCode(IntEnum):
    FAILED = 1
    USAGE = 2
    INPUT_REFUSED = 3
    KEY_REFUSED = 4
    NOT_FOUND = 5
    UNAVAILABLE = 6
    INTERRUPTED = 130


def fail(message: str, code: ExitCode) -> NoReturn:
    typer.echo("Error: " + "\n".join(map(harmless, message.split("\n"))), err=True)
    raise typer.Exit(code)


@contextmanager
def plain_failures(
    code: ExitCode = ExitCode.FAILED, reword: Callable[[str], str] = str
) -> Iterator[None]:
    """An error that Floatwise raised on purpose ends the command with its message alone."""
    try:
        yield
    except FloatwiseError as error:
        fail(reword(error.message), code)
