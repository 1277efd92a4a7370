"""The commands that run the service."""

from typing import Annotated

import typer

from app.cli.failures import plain_failures
from app.startup import collect_garbage_seldom


def serve(
    host: Annotated[str, typer.Option(help="The address to listen on.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 picks a free port.")] = 8000,
    no_worker: Annotated[
        bool, typer.Option("--no-worker", help="Leave jobs to `floatwise worker`.")
    ] = False,
) -> None:
    """Run the API, with one worker beside it."""
    collect_garbage_seldom()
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
