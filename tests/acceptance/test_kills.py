"""kill -9 of what `floatwise serve` runs: first the worker, then the API."""

import json
import os
import signal
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import httpx

from app.examples import example
from tests.acceptance.deployment import eventually, has_ended, under_way

PROJECT = "example-cold-store"


def write_until_cut_off(deployment, writer, acknowledged):
    with suppress(httpx.TransportError):
        for number in range(2_000):
            sent = example("example-1") | {"name": f"{writer}-{number}"}
            project = deployment.call("POST", "/v1/projects", sent)
            updates = []
            acknowledged.append((project, updates))
            path = f"/v1/projects/{project['id']}/updates"
            updates.append(deployment.call("POST", path, {"time": 0}))


def test_no_kill_loses_a_job_or_an_acknowledged_write(deployment):
    server = deployment.serve()
    job_id = deployment.train(PROJECT, time_limit=4)
    assert deployment.job_once(job_id, under_way)["status"] == "running"
    os.kill(server.children()[0], signal.SIGKILL)
    job = deployment.job_once(job_id)
    assert job["status"] == "succeeded"
    assert server.output.count(f"Job {job_id} (training) started") == 2
    assert deployment.stored_policies(PROJECT) == [job["result"]["policy_id"]]

    [worker], acknowledged = server.children(), []
    with ThreadPoolExecutor(8) as pool:
        writers = [pool.submit(write_until_cut_off, deployment, n, acknowledged) for n in range(8)]
        eventually(lambda: len(acknowledged) >= 40 or any(writer.done() for writer in writers))
        server.kill()
    assert [writer.result() for writer in writers] == [None] * 8
    assert eventually(lambda: has_ended(worker))

    deployment.serve("--no-worker")
    assert sum(len(updates) for _, updates in acknowledged) >= 32
    for project, updates in acknowledged:
        path = f"/v1/projects/{project['id']}"
        assert deployment.call("GET", path) == project
        stored = deployment.call("GET", f"{path}/updates")["items"]
        assert {update["id"] for update in updates} <= {update["id"] for update in stored}

    logged = [json.loads(line) for line in server.output.splitlines() if line.startswith("{")]
    assert {"request_id", "route", "status", "key_id"} <= set().union(*logged)
    assert job_id in [entry["job_id"] for entry in logged if "worker_id" in entry]
