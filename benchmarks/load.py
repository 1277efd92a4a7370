"""Many clients on loopback while a training runs: errors, response times and memory.

    python -m benchmarks.load [--clients 32] [--seconds 60] [--postgresql]

It starts a service of its own, on SQLite or in a new database at TEST_POSTGRESQL_URL. It ends with
status 1 on any error, or if the API's memory grows by over 5% from the second quarter to the last.
"""

import argparse
import io
import json
import random
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, redirect_stdout
from http.client import HTTPConnection, HTTPException
from pathlib import Path
from typing import Any

import numpy as np

from app.examples import REALISTIC_EXAMPLE, example
from tests.acceptance.deployment import Deployment, under_way
from tests.support.postgresql import new_database

PROJECT = f"/v1/projects/{REALISTIC_EXAMPLE}"
MIX = {"decision": 70, "health": 10, "job": 8, "update": 6, "list": 3, "store": 2, "batch": 1}
MOST_GROWTH = 0.05
MOST_REQUESTS = 100_000
Times = dict[str, list[float]]


class Client:
    """One connection. Plain http.client, so that the clients take little of the processor."""

    def __init__(self, port: int, key: str) -> None:
        self.times: Times = defaultdict(list)
        self.errors: list[str] = []
        self._connection = HTTPConnection("127.0.0.1", port, timeout=300)
        self._headers = {"Authorization": f"Bearer {key}", "Content-Type": "application/json"}

    def ask(self, name: str, method: str, path: str, body: object = None) -> bytes | None:
        sent = body if body is None or isinstance(body, bytes) else json.dumps(body).encode()
        began = time.perf_counter()
        try:
            self._connection.request(method, path, sent, self._headers)
            answer = self._connection.getresponse()
            content = answer.read()
        except (OSError, HTTPException) as error:
            self._connection.close()
            self.errors.append(f"{name}: {error!r}")
            return None
        self.times[name].append(time.perf_counter() - began)
        if answer.status < 300:
            return content
        self.errors.append(f"{name}: {answer.status} {content[:200]!r}")
        return None

    def close(self) -> None:
        self._connection.close()


def random_state(chance: random.Random) -> dict[str, Any]:
    """The first few activities are done, and each took its planned time."""
    done = example(REALISTIC_EXAMPLE)["activities"][: chance.randrange(6)]
    return {"time": 15 * len(done), "finished": [{"id": item["id"]} for item in done]}


def mixed_requests(client: Client, seed: int, job_id: str, until: float) -> None:
    chance, project = random.Random(seed), example(REALISTIC_EXAMPLE)
    states = [random_state(chance) for _ in range(20)]
    for name in chance.choices(list(MIX), list(MIX.values()), k=MOST_REQUESTS):
        if time.monotonic() >= until:
            return
        request = {
            "decision": ("POST", f"{PROJECT}/decisions", chance.choice(states)),
            "health": ("GET", "/health/ready"),
            "job": ("GET", f"/v1/jobs/{job_id}"),
            "update": ("POST", f"{PROJECT}/updates", states[0]),
            "list": ("GET", "/v1/projects"),
            "store": ("POST", "/v1/projects", project),
            "batch": ("POST", f"{PROJECT}/decisions/batch", {"states": states}),
        }[name]
        content = client.ask(name, *request)
        if name == "store" and content:
            client.ask("delete", "DELETE", f"/v1/projects/{json.loads(content)['id']}")


def light_requests(client: Client, when: str) -> None:
    client.ask(f"/health/live, {when}", "GET", "/health/live")
    client.ask(f"decision, {when}", "POST", f"{PROJECT}/decisions", {"time": 0})


def heavy_requests(client: Client) -> None:
    activities = [
        {"id": n, "duration": {"min": 1, "max": 5}, "fixed_cost": 10}
        | {"predecessors": [n - 100] if n >= 100 else []}
        for n in range(10_000)
    ]
    project = {"discount": {"per_period": 0.9997}, "activities": activities}
    if stored := client.ask("store 10,000 activities", "POST", "/v1/projects", project):
        path = f"/v1/projects/{json.loads(stored)['id']}/decisions"
        client.ask("first decision for them", "POST", path, {"time": 0})


def megabytes(pid: int) -> float:
    return int(subprocess.check_output(["ps", "-o", "rss=", "-p", str(pid)])) / 1024


def report(title: str, clients: list[Client]) -> Times:
    times: Times = defaultdict(list)
    for client in clients:
        for name, values in client.times.items():
            times[name] += values
    print(f"\n| {title} | Requests | Median ms | P99 ms | Longest ms |\n|---|---|---|---|---|")
    for name, values in sorted(times.items()):
        figures = " | ".join(f"{1e3 * x:.2f}" for x in np.percentile(values, [50, 99, 100]))
        print(f"| {name} | {len(values):,} | {figures} |")
    return times


def measure(deployment: Deployment, client_count: int, seconds: int) -> bool:
    server = deployment.serve()
    server.wait_for("ready for jobs")
    key = deployment.call("POST", "/v1/admin/keys", {"role": "admin"})["key"]
    port, pids = deployment.client.base_url.port, [server.pid, *server.children()]
    alone, *heavy = (Client(port, key) for _ in range(3))
    crowd = [Client(port, key) for _ in range(client_count)]
    deployment.call("POST", f"{PROJECT}/decisions", {"time": 0})
    for _ in range(1_000):
        light_requests(alone, "alone")

    job_id = deployment.train(REALISTIC_EXAMPLE, time_limit=2 * seconds + 60)
    deployment.job_once(job_id, under_way)
    until, memory = time.monotonic() + seconds, []
    with ThreadPoolExecutor(client_count) as pool:
        tasks = [pool.submit(mixed_requests, c, n, job_id, until) for n, c in enumerate(crowd)]
        while time.monotonic() < until:
            memory.append([megabytes(pid) for pid in pids])
            time.sleep(seconds / 60)
    trained_throughout = deployment.call("GET", f"/v1/jobs/{job_id}")["status"] == "running"
    deployment.call("DELETE", f"/v1/jobs/{job_id}")

    alone.close()  # The server has dropped the idle connection.
    with ThreadPoolExecutor(len(heavy)) as pool:
        tasks += [pool.submit(heavy_requests, client) for client in heavy]
        while not all(task.done() for task in tasks):
            light_requests(alone, "beside two heavy clients")
            time.sleep(0.02)
    for task in tasks:
        task.result()

    times = report("One client", [alone, *heavy])
    ratio = np.median(times["decision, alone"]) / np.median(times["/health/live, alone"])
    print(f"\nA decision costs {ratio:.1f} times /health/live.")
    count = sum(map(len, report(f"{client_count} clients, {seconds} s", crowd).values()))
    errors = [error for client in (alone, *heavy, *crowd) for error in client.errors]
    print(f"\n{count / seconds:.0f} requests a second; {len(errors)} errors.", *errors[:5])
    print(f"The training ran throughout: {trained_throughout}.")
    quarters = np.array([np.median(part, axis=0) for part in np.array_split(memory, 4)])
    for name, sizes in zip(("API", "Worker"), quarters.T, strict=True):
        print(f"{name} memory by quarter, MB:", *(f"{size:.0f}" for size in sizes))
    return (
        not errors and trained_throughout and quarters[3, 0] <= quarters[1, 0] * (1 + MOST_GROWTH)
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--clients", type=int, default=32)
    parser.add_argument("--seconds", type=int, default=60)
    parser.add_argument("--postgresql", action="store_true")
    options = parser.parse_args()
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        url = stack.enter_context(new_database()) if options.postgresql else None
        deployment = stack.enter_context(closing(Deployment(folder, folder / "home", url)))
        del deployment.environment["FLOATWISE_WORKER_TIMEOUT"]
        passed = measure(deployment, options.clients, options.seconds)
        # Closing prints the service's log, which has a line for each request.
        with redirect_stdout(io.StringIO()):
            stack.close()
    sys.exit(0 if passed else 1)


if __name__ == "__main__":
    main()
