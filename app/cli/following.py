"""Waiting for a job, with a progress bar, and showing how it ended."""

import time

import typer

from app.cli.failures import ExitCode, fail
from app.cli.output import Json, console, print_json, say
from app.cli.reports import show_comparison, show_training
from app.cli.server import Server, route

_LIVE = ("queued", "running")
_POLL_SECONDS = 0.5
_RESULTS = {"training": show_training, "comparison": show_comparison}


def follow(server: Server, job: Json, *, as_json: bool) -> None:
    """Ends the command with a failure unless the job succeeds."""
    try:
        job = _ended(server, job)
    except KeyboardInterrupt:
        commands = f"`floatwise jobs wait {job['id']}`, or `floatwise jobs cancel {job['id']}`"
        say(f"The job goes on. Use {commands}.", stderr=True)
        raise typer.Exit(ExitCode.INTERRUPTED) from None
    show_job(job, as_json=as_json)
    if job["status"] != "succeeded":
        fail(job["error"] or "The job was cancelled.", ExitCode.FAILED)


def show_job(job: Json, *, as_json: bool) -> None:
    if as_json:
        print_json(job)
    elif job["result"]:
        _RESULTS[job["kind"]](job["result"])
    else:
        say(f"{job['kind'].capitalize()} {job['id']}: {job['status']}, {job['progress']:.0%}")
        if remark := job["error"] or job.get("notice"):
            say(remark)


def _ended(server: Server, job: Json) -> Json:
    from rich.progress import Progress

    terminal, last_notice = console(stderr=True), None
    with Progress(console=terminal, transient=True, disable=not terminal.is_terminal) as bar:
        task = bar.add_task("", total=1)
        while job["status"] in _LIVE:
            bar.update(task, completed=job["progress"], description=job["status"].capitalize())
            if (notice := job.get("notice")) and notice != last_notice:
                say(last_notice := notice, stderr=True)
            time.sleep(_POLL_SECONDS)
            job = server.get(route("jobs", job["id"]))
    return job
