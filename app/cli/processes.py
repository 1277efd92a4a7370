"""The commands that run the service."""

from typing import Annotated

import typer

from app.cli.failures import plain_failures
from app.startup import collect_garbage_seldom, keep_freed_memory


def serve(
    host: Annotated[str, typer.Option(help="The address to listen on.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 picks a free port.")] = 8000,
    no_worker: Annotated[
        bool, typer.Option("--no-worker", help="Leave jobs to `floatwise worker`.")
    ] = False,
) -> None:
    """Run the API, with one worker beside it."""
    collect_garbage_seldom()
    keep_freed_memory()
    from app.logs import configure_logging
    from app.server import run_server
    from app.settings import read_settings

    with plain_failures():
        settings = read_settings()
        configure_logging(settings)
        run_server(settings, host, port, with_worker=not no_worker)


def worker(follow_parent: Annotated[bool, typer.Option(hidden=True)] = False) -> None:
    """Run a worker, which takes one job at a time."""
    collect_garbage_seldom()
    from app.jobs.kinds import KINDS
    from app.jobs.worker import run_worker
    from app.logs import configure_logging
    from app.settings import read_settings
    from policies.ddqn.training import warm_up

    with plain_failures():
        settings = read_settings()
        configure_logging(settings)
        run_worker(settings, KINDS, warm_up, follow_parent=follow_parent)


def move_to_postgresql(
    database_url: Annotated[
        str,
        typer.Argument(envvar="FLOATWISE_DATABASE_URL", help="An empty PostgreSQL database."),
    ],
) -> None:
    """Copy everything from the SQLite file to PostgreSQL.

    Stop the service first. The file keeps its data, as a backup.
    """
    from app.services import moving
    from app.settings import read_settings

    with plain_failures():
        counts = moving.move_to_postgresql(read_settings(database_url=database_url))
    shown = ("projects", "revisions", "updates", "policies", "jobs", "keys", "webhooks")
    typer.echo("Moved " + ", ".join(f"{name}: {counts[name]:,}" for name in shown) + ".")
    typer.echo("Start the service with FLOATWISE_DATABASE_URL set to that database.")
