"""The arguments and options that several commands take."""

from enum import StrEnum
from typing import Annotated

import typer

DEFAULT_URL = "http://127.0.0.1:8000"


class HoldOrder(StrEnum):
    worth = "worth"
    date = "date"


Project = Annotated[str, typer.Argument(help="The project's id, from `floatwise list`.")]
Url = Annotated[str, typer.Option(envvar="FLOATWISE_URL", help="The server.")]
Key = Annotated[
    str | None,
    typer.Option(
        envvar="FLOATWISE_KEY", help="By default, for a server on this machine, its admin key."
    ),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print the whole answer as JSON.")]
Policy = Annotated[
    str, typer.Option(help="A kind, a stored policy's id, or auto for the active policy.")
]
Seed = Annotated[int | None, typer.Option(help="Of the random numbers.")]
Runs = Annotated[int | None, typer.Option(help="How many runs to simulate.")]
NoWait = Annotated[bool, typer.Option("--no-wait", help="Only queue the job.")]
Sort = Annotated[HoldOrder, typer.Option(help="The order of the holds.")]


def _built_in(kind: str | None) -> str | None:
    if kind is not None:
        from policies.catalog import BUILT_IN_KINDS

        if kind not in BUILT_IN_KINDS:
            raise typer.BadParameter(f"must be one of {', '.join(BUILT_IN_KINDS)}")
    return kind


BuiltIn = Annotated[
    str | None,
    typer.Option(
        callback=_built_in,
        help="A kind that needs no training. By default the one that a new project gets.",
    ),
]
