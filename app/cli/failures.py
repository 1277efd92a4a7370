from collections.abc import Iterator
from contextlib import contextmanager

import typer

from core.errors import FloatwiseError


@contextmanager
def plain_failures() -> Iterator[None]:
    """An error that Floatwise raised on purpose ends the command with its message alone."""
    try:
        yield
    except FloatwiseError as error:
        typer.echo(f"Error: {error.message}", err=True)
        raise typer.Exit(1) from None
