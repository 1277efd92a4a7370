"""The commands that list projects and hand their schedules back."""

from pathlib import Path
from typing import Annotated

import typer

from app.cli.failures import ExitCode, fail
from app.cli.options import DEFAULT_URL, AsJson, Key, Policy, Project, Url
from app.cli.output import print_json, print_table, say
from app.cli.server import connect, route


def list_projects(as_json: AsJson = False, url: Url = DEFAULT_URL, key: Key = None) -> None:
    """List the stored projects."""
    with connect(url, key) as server:
        projects = server.get_all(route("projects"))
    if as_json:
        print_json(projects)
    elif not projects:
        say("There are no projects. Store one with `floatwise import FILE`.")
    else:
        print_table(
            "",
            ("Id", "Name", ">Activities", ">Revision"),
            ((p["id"], p["name"], f"{p['activity_count']:,}", p["revision"]) for p in projects),
        )


def export(
    project: Project,
    file: Annotated[Path, typer.Argument(dir_okay=False, help="Ends in .csv or .xlsx.")],
    policy: Policy = "auto",
    url: Url = DEFAULT_URL,
    key: Key = None,
) -> None:
    """Write the advised schedule as CSV or Excel."""
    if (suffix := file.suffix.lower()) not in (".csv", ".xlsx"):
        fail("The file's name must end in .csv or .xlsx.", ExitCode.USAGE)
    with connect(url, key) as server:
        path = route("projects", project, f"schedule{suffix}")
        content = server.send("GET", path, params={"policy": policy}).content
    try:
        file.write_bytes(content)
    except OSError as error:
        fail(f"Cannot write {file}: {error.strerror}.", ExitCode.FAILED)
