"""Each released version's database, restored from its backup and opened by this one."""

import gzip
import json
import sqlite3
import subprocess
from contextlib import closing

import pytest

from app.services.context import open_context
from app.store.database import Database
from tests.app.keep_database import KEPT, essentials
from tests.support.postgresql import program


def restore(folder, settings, database_url):
    name = "postgresql" if database_url else "sqlite"
    script = gzip.decompress((folder / f"{name}.sql.gz").read_bytes())
    if database_url:
        command = [program("psql"), "--quiet", "--set=ON_ERROR_STOP=1", database_url]
        subprocess.run(command, input=script, check=True)
    else:
        settings.home.mkdir()
        with closing(sqlite3.connect(settings.database.database)) as connection:
            connection.executescript(script.decode())
    return json.loads((folder / f"{name}.json").read_text())


@pytest.fixture(
    params=sorted(path for path in KEPT.iterdir() if path.is_dir()), ids=lambda folder: folder.name
)
def kept(request, settings, database_url):
    facts = restore(request.param, settings, database_url)
    with open_context(settings) as context:
        yield context, facts


def test_a_kept_database_gives_the_same_decisions(kept, serve):
    context, facts = kept
    client, path = serve(context), f"/v1/projects/{facts['project_id']}"
    client.headers["Authorization"] = f"Bearer {facts['key']}"

    decisions = client.post(f"{path}/decisions/batch", json={"states": facts["states"]}).json()
    assert [essentials(decision) for decision in decisions["decisions"]] == facts["decisions"]
    assert decisions["decisions"][0]["policy"] == {"id": facts["policy_id"], "kind": "ddqn"}
    assert client.get(path).json()["activities"] == facts["project"]["activities"]
    assert client.get(f"/v1/policies/{facts['policy_id']}").json()["evaluation"]["best_step"] > 0
    assert client.get(f"{path}/updates").json()["items"][0]["id"] == facts["update_id"]
    finished = client.get(f"/v1/jobs/{facts['finished_job']}").json()
    assert finished["result"]["policy_id"] == facts["policy_id"]
    assert client.get(f"/v1/jobs/{facts['queued_job']}").json()["status"] == "queued"
    assert client.get("/v1/projects/example-1").status_code == 403


@pytest.mark.usefixtures("shared_java")
def test_a_project_from_before_files_were_kept_is_written_afresh(kept, serve):
    context, facts = kept
    client, path = serve(context), f"/v1/projects/{facts['project_id']}"
    assert client.get(f"{path}/write-back").json()["method"] == "afresh"
    assert client.get(f"{path}/schedule.xer").content.startswith(b"ERMHDR")
    assert "The assumptions" in client.get(f"{path}/report").text


def test_a_retry_is_recognised_across_the_upgrade(settings, database_url, serve):
    facts = restore(KEPT / "0.1.0", settings, database_url)
    with closing(Database(settings.database)) as database, database.write() as connection:
        connection.exec_driver_sql("UPDATE updates SET idempotency_key = 'before'")
    with open_context(settings) as context:
        client, path = serve(context), f"/v1/projects/{facts['project_id']}"
        state = client.get(f"{path}/updates/1").json()["state"]
        retry = client.post(f"{path}/updates", json=state, headers={"Idempotency-Key": "before"})
        assert retry.json()["id"] == facts["update_id"]
        name = facts["project"]["name"].upper()
        found = client.get("/v1/projects", params={"name": name}).json()["items"]
        assert facts["project_id"] in [project["id"] for project in found]


def test_a_policy_of_the_first_format_serves_again_after_a_revert(settings, database_url, serve):
    facts = restore(KEPT / "0.1.0", settings, database_url)
    with open_context(settings) as context:
        client, path = serve(context), f"/v1/projects/{facts['project_id']}"
        assert client.patch(path, json={"deadline": 31}).json()["active_policy"] == "pretrained"
        client.post(f"{path}/revisions/1/revert")
        decision = client.post(f"{path}/decisions", json=facts["states"][0]).json()
        assert decision["policy"]["id"] == facts["policy_id"]
