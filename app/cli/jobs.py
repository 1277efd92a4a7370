"""The commands about trainings and comparisons that have been queued."""

from typing import Annotated

import typer

from app.cli.following import follow, show_job
from app.cli.options import DEFAULT_URL, AsJson, Key, Url
from app.cli.output import print_json, print_table, say
from app.cli.server import connect, route
from app.cli.text import timestamp

jobs = typer.Typer(help="List, follow and cancel jobs.", no_args_is_help=True)
Job = Annotated[str, typer.Argument(help="The job's id, from `floatwise jobs list`.")]


@jobs.command("list")
def list_jobs(
    project: Annotated[str | None, typer.Option(help="Only this project's.")] = None,
    limit: Annotated[int, typer.Option(help="The most to list.")] = 20,
    as_json: AsJson = False,
    url: Url = DEFAULT_URL,
    key: Key = None,
) -> None:
    """List jobs, newest first."""
    with connect(url, key) as server:
        items = server.get(route("jobs"), project_id=project, limit=limit)["items"]
    if as_json:
        print_json(items)
    elif not items:
        say("There are no jobs.")
    else:
        print_table(
            "",
            ("Id", "Kind", "Project", "Status", "Queued"),
            (
                (
                    job["id"],
                    job["kind"],
                    job["project_id"],
                    f"{job['progress']:.0%}" if job["status"] == "running" else job["status"],
                    timestamp(job["created_at"]),
                )
                for job in items
            ),
        )


@jobs.command()
def show(job: Job, as_json: AsJson = False, url: Url = DEFAULT_URL, key: Key = None) -> None:
    """Show a job's status or result."""
    with connect(url, key) as server:
        show_job(server.get(route("jobs", job)), as_json=as_json)


@jobs.command()
def wait(job: Job, as_json: AsJson = False, url: Url = DEFAULT_URL, key: Key = None) -> None:
    """Wait for a job to end. Fails unless the job succeeds."""
    with connect(url, key) as server:
        follow(server, server.get(route("jobs", job)), as_json=as_json)


@jobs.command()
def cancel(job: Job, as_json: AsJson = False, url: Url = DEFAULT_URL, key: Key = None) -> None:
    """Cancel a queued or running job."""
    with connect(url, key) as server:
        show_job(server.call("DELETE", route("jobs", job)), as_json=as_json)
