"""The running service: decisions, growth with size, and a large real schedule."""

import http.client
import json
import os
import statistics
import tempfile
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager, redirect_stdout, suppress
from functools import partial
from io import StringIO
from pathlib import Path
from unittest.mock import patch

import numpy as np

from benchmarks.cases import Document, case, compiled, contractor, shared_file
from benchmarks.tables import heading, median_seconds, row, seconds
from core.kernel_cache import is_complete
from core.simulation.episodes import follow_plan
from policies.lookahead.policy import build_lookahead
from policies.lookahead.resources.policy import build_resource_lookahead
from tests.acceptance.deployment import Deployment

_JSON = {"Content-Type": "application/json"}


@contextmanager
def running_service(*options: str) -> Iterator[Deployment]:
    with tempfile.TemporaryDirectory() as folder:
        deployment = Deployment(Path(folder), Path(folder) / "home", None)
        del deployment.environment["FLOATWISE_WORKER_TIMEOUT"]
        try:
            deployment.serve(*options)
            yield deployment
        finally:
            with redirect_stdout(StringIO()):
                deployment.close()


def _megabytes(pid: int, measure: str = "VmHWM") -> float:
    """A process's peak resident memory, or with VmRSS its present one. Linux only."""
    lines = Path(f"/proc/{pid}/status").read_text().splitlines()
    return next(int(line.split()[1]) / 1024 for line in lines if line.startswith(measure))


def mid_project_states(project: Document, count: int) -> list[Document]:
    """From runs of the tuned plan, each at a time between 30 and 70% of its length."""
    model = compiled(project)
    plan = build_resource_lookahead(model).plan if model.pools else None
    release, priority = plan or (build_lookahead(model).release, None)
    played = follow_plan(model, release, model.draw(1, count), priority=priority)
    states = []
    for run, share in enumerate(np.linspace(0.3, 0.7, count)):
        now = int(share * played.end[run])
        times = [
            *zip(
                model.ids,
                played.start[:, run].tolist(),
                played.finish[:, run].tolist(),
                strict=True,
            )
        ]
        finished = [{"id": j, "start": s, "duration": f - s} for j, s, f in times if f <= now]
        running = [{"id": j, "start": s} for j, s, f in times if s < now < f]
        states.append({"time": now, "finished": finished, "running": running})
    return states


def decisions() -> None:
    columns = "Activities", "Client", "/health/live", "Decision", "Ratio", "Decision p99", "Ratio"
    heading("Mid-project decisions of `pretrained` over HTTP", *columns)
    projects = case("contractor-j301_1"), case("contractor-j1201_1"), contractor(2000)
    with running_service("--no-worker") as service:
        for project, count in zip(projects, (1000, 1000, 100), strict=True):
            stored = service.call("POST", "/v1/projects", project)["id"]
            bodies = [json.dumps(state).encode() for state in mid_project_states(project, count)]
            for client, pairs in timed(service, f"/v1/projects/{stored}/decisions", bodies):
                (health, median), tail = np.median(pairs, axis=0), np.quantile(pairs[:, 1], 0.99)
                times = (f"{value * 1e3:.2f} ms" for value in (health, median))
                ratios = f"{median / health:.1f}", f"{tail * 1e3:.2f} ms", f"{tail / health:.1f}"
                row(f"{len(project['activities']):,}", client, *times, *ratios)


def timed(service: Deployment, path: str, bodies: list[bytes]) -> Iterator[tuple[str, np.ndarray]]:
    """Seconds for a health check and a decision in turns, with a usual and with a bare client."""
    url, headers = service.client.base_url, _JSON | dict(service.client.headers)

    def usual(method: str, path: str, body: bytes | None = None) -> None:
        service.client.request(method, path, content=body, headers=_JSON).raise_for_status()

    with closing(http.client.HTTPConnection(url.host, url.port)) as connection:

        def bare(method: str, path: str, body: bytes | None = None) -> None:
            connection.request(method, path, body, headers)
            answer = connection.getresponse()
            content = answer.read()
            assert answer.status == 200, content

        for name, send in (("httpx", usual), ("http.client", bare)):
            send("POST", path, bodies[0])
            calls = [
                (partial(send, "GET", "/health/live"), partial(send, "POST", path, b))
                for b in bodies
            ]
            yield name, np.array([[seconds(call) for call in pair] for pair in calls])


def batches() -> None:
    """The API is held to one core, and then given all."""
    heading("A batch of 200 decisions", "Activities", "One core", "All cores", "Times faster")
    cores = os.sched_getaffinity(0)
    with running_service("--no-worker") as service:

        def ask(path: str, body: bytes, allowed: set[int]) -> None:
            for thread in Path(f"/proc/{service.processes[0].pid}/task").iterdir():
                with suppress(ProcessLookupError):
                    os.sched_setaffinity(int(thread.name), allowed)
            service.client.post(path, content=body, headers=_JSON).raise_for_status()

        for project in (case("contractor-j1201_1"), contractor(500)):
            stored = service.call("POST", "/v1/projects", project)["id"]
            body = json.dumps({"states": mid_project_states(project, 200)}).encode()
            batch = partial(ask, f"/v1/projects/{stored}/decisions/batch", body)
            one, every = median_seconds(
                partial(batch, {min(cores)}), partial(batch, cores), rounds=7
            )
            row(len(project["activities"]), f"{one:.2f} s", f"{every:.2f} s", f"{one / every:.1f}")


def first_answer() -> None:
    """From the command to the README's answer, each time with a new database."""
    heading("The first answer", "Empty kernel cache", "Warm", "Ratio")
    state = {"time": 1, "finished": [{"id": "1", "start": 0, "duration": 1}]}

    def start(*, until_compiled: bool = False) -> float:
        began = time.perf_counter()
        with running_service() as service:
            service.call("POST", "/v1/projects/example-1/decisions", state)
            taken = time.perf_counter() - began
            while until_compiled and not is_complete():
                time.sleep(1)
        return taken

    with tempfile.TemporaryDirectory() as cache, patch.dict(os.environ, NUMBA_CACHE_DIR=cache):
        cold, warm = start(until_compiled=True), statistics.median(start() for _ in range(3))
    row(f"{cold:.1f} s", f"{warm:.1f} s", f"{cold / warm:.1f}")


def growth() -> None:
    """Each size gets a new API process. Memory is the rise in its peak up to the step's end."""
    steps = "Storing", "First decision, with tuning", "Decision", "Forecast"
    small, large = (_cost_of_steps(contractor(size)) for size in (200, 2000))
    heading("Growth", "Step", "200", "2,000", "Ratio", "Memory, 200", "Memory, 2,000", "Ratio")
    for step, (time_a, memory_a), (time_b, memory_b) in zip(steps, small, large, strict=True):
        times = f"{time_a * 1e3:,.1f} ms", f"{time_b * 1e3:,.1f} ms", f"{time_b / time_a:.1f}"
        row(step, *times, f"{memory_a:.1f} MB", f"{memory_b:.1f} MB", f"{memory_b / memory_a:.1f}")


def _cost_of_steps(project: Document) -> list[tuple[float, float]]:
    states = mid_project_states(project, 21)
    with running_service("--no-worker") as service:
        pid, call = service.processes[0].pid, service.call
        # Whatever a process does only once is left out.
        for route in ("decisions", "forecasts"):
            call("POST", f"/v1/projects/example-1/{route}", {"time": 0})
        Path(f"/proc/{pid}/clear_refs").write_text("5")
        idle = _megabytes(pid, "VmRSS")

        def cost(path: str, bodies: list[Document]) -> tuple[float, float]:
            times = [seconds(partial(call, "POST", path, body)) for body in bodies]
            return float(np.median(times)), _megabytes(pid) - idle

        costs = [cost("/v1/projects", [project] * 3)]
        stored = f"/v1/projects/{call('POST', '/v1/projects', project)['id']}"
        costs += [cost(f"{stored}/decisions", states[:1]), cost(f"{stored}/decisions", states)]
        return [*costs, cost(f"{stored}/forecasts", states[9:12])]


def hotel() -> None:
    columns = "Activities", "Upload to first decision", "API peak", "Worker peak, training 60 s"
    heading("The largest project in hotel.xer", *columns)
    files = {"file": ("hotel.xer", shared_file("files/xer/hotel.xer").read_bytes())}
    with running_service() as service:
        server = service.processes[0]
        server.wait_for("ready for jobs")
        began = time.perf_counter()
        answer = service.client.post("/v1/imports", files=files, data={"save": "true"})
        imported = answer.raise_for_status().json()
        stored = imported["project"]["id"]
        service.call("POST", f"/v1/projects/{stored}/decisions", imported["state"])
        taken = time.perf_counter() - began
        job = service.job_once(service.train(stored, time_limit=60))
        assert job["status"] == "succeeded", job
        peaks = _megabytes(server.pid), max(map(_megabytes, server.children()))
        row(
            f"{imported['summary']['activities']:,}",
            f"{taken:.1f} s",
            *(f"{p:,.0f} MB" for p in peaks),
        )
