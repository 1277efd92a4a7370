"""The commands that train and compare policies."""

from typing import Annotated

import typer

from app.cli.advice import State
from app.cli.following import follow, show_job
from app.cli.options import DEFAULT_URL, AsJson, Key, NoWait, Project, Runs, Seed, Url
from app.cli.output import Json
from app.cli.server import connect, route
from app.cli.states import state_in


def train(
    project: Project,
    time_limit: Annotated[float | None, typer.Option(help="In seconds; 60 by default.")] = None,
    steps: Annotated[int | None, typer.Option(help="Or so many gradient steps.")] = None,
    preset: Annotated[str | None, typer.Option(help="default, paper or paper_fast.")] = None,
    seed: Seed = None,
    each_revision: Annotated[
        bool | None,
        typer.Option(
            "--each-revision/--only-now",
            help="Train like this again after each revision, or no longer. By default as before.",
        ),
    ] = None,
    no_wait: NoWait = False,
    as_json: AsJson = False,
    url: Url = DEFAULT_URL,
    key: Key = None,
) -> None:
    """Fine-tune the DDQN for a project.

    It becomes the active policy once a test has not shown it worse.
    """
    settings = {"time_limit": time_limit, "steps": steps, "preset": preset, "seed": seed}
    if each_revision is not None:
        with connect(url, key) as server:
            path = route("admin", "retrainings", project)
            if each_revision:
                server.call("PUT", path, json={k: v for k, v in settings.items() if v is not None})
            else:
                server.send("DELETE", path)
    _run(url, key, "trainings", {"project_id": project, **settings}, no_wait, as_json)


def compare(
    project: Project,
    policy: Annotated[
        list[str] | None,
        typer.Option(help="A kind or a stored policy's id. Can be repeated; by default several."),
    ] = None,
    from_progress: Annotated[
        bool, typer.Option("--from-progress", help="Set out from the latest recorded state.")
    ] = False,
    state: State = None,
    runs: Runs = None,
    seed: Seed = None,
    no_wait: NoWait = False,
    as_json: AsJson = False,
    url: Url = DEFAULT_URL,
    key: Key = None,
) -> None:
    """Compare policies on the same simulated runs."""
    settings: Json = {"policies": policy or None, "runs": runs, "seed": seed}
    settings |= {"from_progress": from_progress or None, "state": state and state_in(state)}
    _run(url, key, "comparisons", {"project_id": project, **settings}, no_wait, as_json)


def _run(url: str, key: str | None, kind: str, request: Json, no_wait: bool, as_json: bool) -> None:
    with connect(url, key) as server:
        job = server.post(route("admin", kind), request)
        if no_wait:
            show_job(job, as_json=as_json)
        else:
            follow(server, job, as_json=as_json)
