from contextlib import closing

import pytest

from app.examples import example
from tests.acceptance.deployment import Deployment, eventually, under_way
from tests.support.postgresql import Cluster

PROJECT = "example-cold-store"


@pytest.fixture
def cluster():
    with closing(Cluster()) as cluster:
        cluster.start()
        yield cluster


@pytest.fixture
def deployment(tmp_path, cluster):
    with closing(Deployment(tmp_path, tmp_path / "home", cluster.url)) as deployment:
        yield deployment


def test_requests_get_503_while_postgresql_is_away_and_all_recovers(deployment, cluster):
    server, client = deployment.serve(), deployment.client
    made = deployment.call("POST", "/v1/admin/keys", {"role": "reader"})
    reader = {"Authorization": f"Bearer {made['key']}"}
    job_id = deployment.train(PROJECT, time_limit=4)
    assert deployment.job_once(job_id, under_way)["status"] == "running"
    [worker] = server.children()

    def ask_everything():
        return [
            client.get("/health/ready"),
            client.get("/v1/me", headers=reader),
            client.get(f"/v1/jobs/{job_id}"),
            client.get("/v1/admin/workers"),
            client.post("/v1/projects", json=example("example-1")),
            client.post("/v1/projects/example-1/decisions", json={"time": 0}),
            client.post("/v1/admin/trainings", json={"project_id": "example-1", "steps": 1}),
        ]

    cluster.crash()
    for answer in ask_everything():
        assert (answer.status_code, answer.json()["status"]) == (503, 503), answer.url
        assert "Retry-After" in answer.headers
    assert client.get("/health/live").is_success
    server.wait_for("The job waits for the database")

    cluster.start()
    answers = ask_everything()
    assert [answer.status_code for answer in answers] == [200, 200, 200, 200, 201, 200, 202]
    assert deployment.job_once(answers[-1].json()["id"])["status"] == "succeeded"
    assert deployment.stored_policies(PROJECT) == [
        deployment.job_once(job_id)["result"]["policy_id"]
    ]
    assert server.output.count(f"Job {job_id} (training) started") == 1
    assert server.children() == [worker]
    assert eventually(lambda: deployment.call("GET", "/health/ready")["workers"] == 1)
