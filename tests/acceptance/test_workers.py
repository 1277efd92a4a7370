"""Workers that die, freeze and stop. A start is slow, so each test tells a longer story."""

import os
import signal
import sys
from contextlib import closing
from pathlib import Path

from app.examples import example
from app.store.database import Database
from tests.acceptance.deployment import eventually, under_way

PROJECT = "example-cold-store"


def started(job_id):
    return f"Job {job_id} .training. started"


def test_a_second_worker_takes_over_and_changes_in_mid_training_leave_no_mess(deployment, settings):
    workers = [deployment.start("worker") for _ in range(2)]
    deployment.serve("--no-worker")
    for worker in workers:
        worker.wait_for("ready for jobs")

    def running(job_id):
        assert deployment.job_once(job_id, under_way)["status"] == "running"
        listed = deployment.call("GET", "/v1/admin/workers")["items"]
        [pid] = [item["pid"] for item in listed if item["job_id"] == job_id]
        return sorted(workers, key=lambda worker: worker.pid != pid)

    # A worker that was taken for dead gives way when it returns.
    doomed = deployment.call("POST", "/v1/projects", example(PROJECT))["id"]
    endless = deployment.train(doomed, time_limit=3600)
    frozen, other = running(endless)
    # Frozen with SQLite's one write lock in hand, it would hold up every process.
    with closing(Database(settings.database)) as database, database.write():
        os.kill(frozen.pid, signal.SIGSTOP)
        os.waitpid(frozen.pid, os.WUNTRACED)
    other.wait_for(started(endless))
    os.kill(frozen.pid, signal.SIGCONT)
    frozen.wait_for(f"Job {endless} .* passed to another worker")
    assert running(endless)[0] is other

    # Deleting the project ends its training and frees the worker.
    deployment.call("DELETE", f"/v1/projects/{doomed}")
    other.wait_for(f"Job {endless} was cancelled")
    job = deployment.job_once(endless)
    assert (job["status"], job["result"], job["curve"]) == ("cancelled", None, [])

    # A training that loses its worker, and is overtaken by a revision, serves that too.
    job_id = deployment.train(PROJECT, time_limit=4)
    victim, survivor = running(job_id)
    victim.kill()
    survivor.wait_for(started(job_id))
    deployment.call("PUT", f"/v1/projects/{PROJECT}", example(PROJECT) | {"cost_delay": 7})
    result = deployment.job_once(job_id)["result"]
    policy_id = result["policy_id"]
    assert deployment.stored_policies(PROJECT) == [policy_id]
    assert deployment.call("GET", f"/v1/policies/{policy_id}")["revision"] == 1
    active = deployment.call("GET", f"/v1/projects/{PROJECT}")["active_policy"]
    assert active == (policy_id if result["activated"] else "pretrained")

    # A worker that is stopped gives its job back at once.
    last = deployment.train(PROJECT, time_limit=3600)
    assert deployment.job_once(last, under_way)["notice"] is None
    survivor.terminate()
    assert survivor.wait() == 0
    job = deployment.call("GET", f"/v1/jobs/{last}")
    assert (job["status"], job["progress"]) == ("queued", 0)
    assert "No worker is alive" in job["notice"]
    assert "Traceback" not in survivor.output


def test_a_job_that_keeps_crashing_its_worker_fails_but_clean_stops_do_not_count(deployment):
    script = (sys.executable, Path(__file__).with_name("unlucky_workers.py"))
    workers = deployment.start("4", program=script)
    deployment.serve("--no-worker")
    job_id = deployment.train(PROJECT, steps=1)

    job = deployment.job_once(job_id)
    assert (job["status"], job["result"]) == ("failed", None)
    assert "The worker stopped each time" in job["error"]
    assert workers.output.count("since its worker stops") == 4
    assert workers.output.count(f"Job {job_id} (training) started") == 4 + 4
    assert deployment.client.delete(f"/v1/jobs/{job_id}").status_code == 409
    failed = 'floatwise_jobs{status="failed"} 1.0'
    assert eventually(lambda: failed in deployment.client.get("/metrics").text)
    assert eventually(lambda: deployment.call("GET", "/health/ready")["workers"] == 1)
