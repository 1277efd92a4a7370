"""Keep a database and the OpenAPI document of this version, for all later ones to honour.

    TEST_POSTGRESQL_URL=... python -m tests.app.keep_database

Run it once for each release. Never run it again for a version that has been released.
"""

import gzip
import json
import sqlite3
import subprocess
import tempfile
from contextlib import closing
from importlib.metadata import version
from pathlib import Path

from core.model import compile_project
from core.project.schema import Project
from core.simulation.episodes import follow_plan
from policies.lookahead.policy import build_lookahead
from tests.acceptance.deployment import Deployment
from tests.support.postgresql import new_database, program
from tests.support.projects import paid_at_the_end

KEPT = Path(__file__).with_name("kept")
_WORK = {
    "a": (1, 9, 20, ""),
    "b": (2, 4, 300, ""),
    "c": (1, 7, 40, "a"),
    "d": (1, 3, 400, "a"),
    "e": (2, 8, 150, "b"),
    "f": (1, 4, 250, ""),
    "g": (1, 5, 200, "cf"),
}
PROJECT = {
    "name": "Kept",
    "discount": {"per_period": 0.98},
    "deadline": 30,
    "activities": paid_at_the_end(_WORK, 2_000),
}


def states_along_the_plan():
    """Each period of a few runs. These hold the close calls, in which the network has a say."""
    model = compile_project(Project.model_validate(PROJECT))
    played = follow_plan(model, build_lookahead(model).release, model.draw(1, 12))
    states = []
    for starts, finishes in zip(played.start.T.tolist(), played.finish.T.tolist(), strict=True):
        for now in range(max(starts)):
            state = {"time": now, "finished": [], "running": []}
            for name, start, finish in zip(model.ids, starts, finishes, strict=True):
                if finish <= now:
                    state["finished"].append({"id": name, "start": start, "finish": finish})
                elif start < now:
                    state["running"].append({"id": name, "start": start})
            if state not in states:
                states.append(state)
    return states


def essentials(decision):
    """What a later version must not change; it may add fields and reword reasons."""
    waits = [[wait["id"], wait["until"], wait["latest"]] for wait in decision["wait"]]
    return [decision["start"], waits, decision["review_at"]]


def fill(deployment):
    server = deployment.serve()
    project_id = deployment.call("POST", "/v1/projects", PROJECT)["id"]
    path, states = f"/v1/projects/{project_id}", states_along_the_plan()

    def decisions(policy):
        batch = {"policy": policy, "states": states}
        answer = deployment.call("POST", f"{path}/decisions/batch", batch)
        return [essentials(decision) for decision in answer["decisions"]]

    # Unless the network changes a decision, a version that lost its weights would pass.
    for seed in range(8):
        job = deployment.job_once(deployment.train(project_id, steps=200, seed=seed))
        trained = decisions("auto")
        if job["result"]["activated"] and trained != decisions("pretrained"):
            break
    else:
        raise AssertionError("no training changed a decision; give it more steps")
    wanted = {"role": "reader", "projects": [project_id]}
    facts = {
        "project_id": project_id,
        "key": deployment.call("POST", "/v1/admin/keys", wanted)["key"],
        "update_id": deployment.call("POST", f"{path}/updates", states[1])["id"],
        "finished_job": job["id"],
        "policy_id": job["result"]["policy_id"],
        "queued_job": deployment.train(project_id, time_limit=3600),
        "project": PROJECT,
        "states": states,
        "decisions": trained,
    }
    interface = deployment.client.get("/openapi.json").content
    assert server.press_ctrl_c() == 0
    return facts, interface


def keep(name, database_url):
    with tempfile.TemporaryDirectory() as scratch:
        home = Path(scratch) / "home"
        with closing(Deployment(Path(scratch), home, database_url)) as deployment:
            facts, interface = fill(deployment)
        if database_url:
            dump = [program("pg_dump"), "--no-owner", "--no-privileges", database_url]
            script = subprocess.check_output(dump)
        else:
            with closing(sqlite3.connect(home / "floatwise.sqlite")) as connection:
                script = "\n".join(connection.iterdump()).encode()
    folder = KEPT / version("floatwise")
    folder.mkdir(parents=True, exist_ok=True)
    (folder / f"{name}.sql.gz").write_bytes(gzip.compress(script, mtime=0))
    (KEPT / f"openapi-{folder.name}.json.gz").write_bytes(gzip.compress(interface, mtime=0))
    (folder / f"{name}.json").write_text(json.dumps(facts) + "\n")


if __name__ == "__main__":
    keep("sqlite", None)
    with new_database() as url:
        keep("postgresql", url)
