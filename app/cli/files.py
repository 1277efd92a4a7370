"""The commands that take a schedule file."""

from pathlib import Path
from typing import Annotated

import typer

from app.cli.failures import ExitCode, plain_failures
from app.cli.handover import show_check
from app.cli.import_options import with_flags, with_import_options
from app.cli.options import DEFAULT_URL, AsJson, BuiltIn, HoldOrder, Key, Sort, Url
from app.cli.output import Json, console, print_json, say
from app.cli.reports import names_in, show_decision, show_import
from app.cli.server import connect, route

File = Annotated[
    Path,
    typer.Argument(
        exists=True,
        dir_okay=False,
        help="Primavera, MS Project, a spreadsheet, PSPLIB, Patterson, or Floatwise's JSON.",
    ),
]


@with_import_options
def import_file(
    file: File,
    project: Annotated[
        str | None, typer.Option(metavar="ID", help="The project of which this is a newer export.")
    ] = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Store nothing.")] = False,
    as_json: AsJson = False,
    url: Url = DEFAULT_URL,
    key: Key = None,
    **options: str | None,
) -> None:
    """Store a schedule file as a project."""
    fields = {name: value for name, value in options.items() if value is not None}
    fields["save"] = "false" if dry_run else "true"
    path = route("imports") if project is None else route("projects", project, "imports")
    with connect(url, key, with_flags) as server, file.open("rb") as content:
        imported = server.call(
            "POST", path, data=fields, files={"file": (sendable_name(file), content)}
        )
    if as_json:
        print_json(imported)
        return
    show_import(imported)
    say()
    show_check(imported["check"])
    say()
    if (saved := imported["saved"]) is None:
        say("Nothing was stored.")
    elif saved["plan_changed"] or project is None:
        say(f"Stored as revision {saved['revision']} of project {saved['project_id']}", bold=True)
    else:
        say(f"The plan is unchanged, so it stays at revision {saved['revision']}.", bold=True)


@with_import_options
def advise(
    file: File,
    policy: BuiltIn = None,
    sort: Sort = HoldOrder.worth,
    as_json: AsJson = False,
    **options: str | None,
) -> None:
    """Advise straight from a schedule file, with no server.

    The advice is for the file's status date, or else the project's start. Nothing is stored.
    """
    wait = "Working it out; the first run compiles the numerical kernels, for a minute or two"
    with plain_failures(ExitCode.INPUT_REFUSED, with_flags), console(stderr=True).status(wait):
        imported, decision = _advice(file, policy, options)
    if as_json:
        print_json(imported | {"decision": decision})
    else:
        show_decision(decision, names_in(imported["project"]), sort)
        say()
        show_import(imported)
        say()
        show_check(imported["check"])


def _advice(file: Path, kind: str | None, options: dict[str, str | None]) -> tuple[Json, Json]:
    from app.analysis.advice.advice import advise as advice_for
    from app.importers.importing import import_schedule
    from app.importers.options import parse_options
    from core.model import compile_project
    from policies.catalog import build_policy

    imported = import_schedule(file.read_bytes(), sendable_name(file), parse_options(options))
    model = compile_project(imported.project)
    decision = advice_for(model, build_policy(kind, model), imported.state)
    return imported.model_dump(mode="json"), decision.model_dump(mode="json")


def sendable_name(file: Path) -> str:
    """A name in another encoding than the system's cannot be sent as it is."""
    return file.name.encode(errors="replace").decode()
