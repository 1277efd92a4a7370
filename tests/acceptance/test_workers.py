import os
import signal
from contextlib import closing

from app.store.database import Database
from app.store.tables import revisions
from tests.acceptance.deployment import eventually, has_ended

PROJECT = "example-cold-store"


def under_way(job):
    return job["progress"] > 0


def stored_policies(deployment):
    return [
        item["id"] for item in deployment.call("GET", f"/v1/projects/{PROJECT}/policies")["items"]
    ]


def test_a_killed_worker_is_replaced_and_its_job_stores_one_policy(deployment):
    server = deployment.serve()
    job_id = deployment.train(PROJECT, steps=100)
    server.wait_for(f"Job {job_id} .training. started")
    os.kill(server.children()[0], signal.SIGKILL)

    job = deployment.job_once(job_id)
    assert job["status"] == "succeeded"
    assert server.output.count(f"Job {job_id} (training) started") == 2
    assert stored_policies(deployment) == [job["result"]["policy_id"]]

    [worker] = server.children()
    server.kill()
    assert eventually(lambda: has_ended(worker))


def test_a_stopped_worker_hands_its_job_on_and_a_cancel_frees_the_next(deployment):
    first = deployment.start("worker")
    deployment.serve("--no-worker")
    endless = deployment.train(PROJECT, time_limit=3600)
    assert deployment.job_once(endless, under_way)["status"] == "running"

    second = deployment.start("worker")
    second.wait_for("ready for jobs")
    first.terminate()
    assert first.wait() == 0
    second.wait_for(f"Job {endless} .training. started")

    following = deployment.train(PROJECT, steps=1)
    assert deployment.call("GET", f"/v1/jobs/{following}")["status"] == "queued"
    assert deployment.call("DELETE", f"/v1/jobs/{endless}")["status"] == "cancelled"
    job = deployment.job_once(following)
    assert stored_policies(deployment) == [job["result"]["policy_id"]]
    assert deployment.call("GET", "/health/ready")["workers"] == 1


def test_a_job_that_fails_says_why(deployment, settings):
    deployment.serve("--no-worker")
    job_id = deployment.train(PROJECT, steps=1)
    with closing(Database(settings.database)) as database, database.write() as connection:
        connection.execute(revisions.update().values(format_version=2))
    deployment.start("worker")
    job = deployment.job_once(job_id)
    assert (job["status"], job["result"]) == ("failed", None)
    assert job["error"] == "The project was stored by a newer Floatwise. Upgrade this one."
    assert deployment.client.delete(f"/v1/jobs/{job_id}").status_code == 409
