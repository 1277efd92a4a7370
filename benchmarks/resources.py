"""Look-ahead with resources: against optima and CP-SAT, and its speed."""

import csv
import json
import random
import time
from functools import partial

import numpy as np
import psplib

from benchmarks.cases import Document, case, compiled, shared_file
from benchmarks.service import mid_project_states, running_service, timed
from benchmarks.tables import heading, row, seconds
from core.arrays import Floats
from core.durations.sampling import stream
from core.model import Model
from core.simulation.episodes import follow_plan, start_early
from core.simulation.evaluation import estimate, simulate
from core.simulation.plans import Testbed
from policies.exact.cp_sat import solve
from policies.lookahead.resources.policy import ResourceLookahead, build_resource_lookahead

_RUNS_PER_INSTANCE = 20


def _with_margin(mean: float, margin: float) -> str:
    return f"{mean:.2f} ± {margin:.2f}"


def _mean_and_margin(values: Floats) -> tuple[float, float]:
    found = estimate(values)
    return found.mean, found.interval[1] - found.mean


def _built(model: Model) -> tuple[ResourceLookahead, float]:
    began = time.process_time()
    return build_resource_lookahead(model), time.process_time() - began


def _instance(path: str, *, is_uncertain: bool = False) -> Document:
    """A PSPLIB instance with only an overhead to pay, so that the sooner it ends the better."""
    instance = psplib.parse(shared_file(path), "psplib")
    activities: list[Document] = []
    for number, job in enumerate(instance.activities):
        length, demands = job.modes[0].duration, job.modes[0].demands
        before = [
            str(j) for j, other in enumerate(instance.activities) if number in other.successors
        ]
        activities.append(
            {
                "id": str(number),
                "duration": {"min": 0, "max": 2 * length} if is_uncertain and length else length,
                "demands": {str(resource): units for resource, units in enumerate(demands)},
                "predecessors": before,
            }
        )
    resources = [
        {"id": str(r), "capacity": own.capacity} for r, own in enumerate(instance.resources)
    ]
    terms = {"discount": {"per_period": 1}, "overhead_per_period": 1}
    return terms | {"resources": resources, "activities": activities}


def _optima() -> dict[str, int]:
    lines = shared_file("files/psplib-j30/optimum.csv").read_text().splitlines()
    return {f"files/psplib-j30/{r['problem']}": int(r["optimum"]) for r in csv.DictReader(lines)}


def against_optima() -> None:
    heading("Finish with fixed durations", "Policy", "Above the optimum", "Optimal", "Instances")
    excess = []
    for path, optimum in _optima().items():
        model = compiled(_instance(path))
        durations = model.draw(0, 1)
        played = start_early(model, durations), simulate(model, _built(model)[0], durations)
        excess.append([outcomes.end[0] / optimum - 1 for outcomes in played])
    for name, own in zip(("early_start", "lookahead"), np.transpose(excess), strict=True):
        row(name, f"{own.mean():.2%}", np.count_nonzero(own == 0), len(own))


def against_latest_finish() -> None:
    """The deadline is the default, so the promise binds. The interval is over the instances."""
    columns = "Instances", "Latest-finish rule", "Look-ahead", "Shorter by", "Added lateness"
    heading("Expected finish with durations from 0 to twice the plan", *columns)
    ends, late = [], []
    for path in _optima():
        model = compiled(_instance(path, is_uncertain=True))
        durations = model.draw(stream(f"benchmark {path}"), _RUNS_PER_INSTANCE)
        played = start_early(model, durations), simulate(model, _built(model)[0], durations)
        ends.append([outcomes.end.mean() for outcomes in played])
        late.append(np.diff([(outcomes.end > model.deadline).mean() for outcomes in played])[0])
    early, advised = np.transpose(ends)
    shorter = _with_margin(*_mean_and_margin(early - advised))
    added = _with_margin(*_mean_and_margin(100 * np.array(late)))
    row(len(ends), f"{early.mean():.2f}", f"{advised.mean():.2f}", shorter, f"{added} points")


def _with_known_durations(name: str, *, is_paid_on_the_way: bool) -> Model:
    project, rng = case(f"resources/{name}"), random.Random(0)
    *work, handover = project["activities"]
    for activity in work:
        activity["duration"] = (activity["duration"]["min"] + activity["duration"]["max"]) // 2
        if is_paid_on_the_way and rng.random() < 0.4:
            activity["revenue"] = 2 * activity["fixed_cost"]
            handover["revenue"] -= activity["revenue"]
    del project["deadline"]
    return compiled(project | {"deadline": round(1.2 * compiled(project).deadline)})


def against_cp_sat() -> None:
    """CP-SAT sets out from look-ahead's schedule, and gets ten times its processor time."""
    columns = "Case", "Paid", "Look-ahead's time", "Its gain", "CP-SAT's gain", "Share", "Proved"
    heading("Known durations with cash", *columns)
    totals = np.zeros(2)
    # The first build would also count the loading of the kernels.
    _built(compiled(_instance(next(iter(_optima())))))
    for name in case("resources/expected"):
        for is_paid_on_the_way in (False, True):
            model = _with_known_durations(name, is_paid_on_the_way=is_paid_on_the_way)
            (policy, taken), runs = _built(model), model.scenarios(0, 1)
            bed, stop = (
                Testbed(model, model.initial_state(), runs),
                time.process_time() + 10 * taken,
            )
            best, room = solve(bed, policy.plan, np.inf, lambda at=stop: time.process_time() > at)
            theirs = follow_plan(model, best.release, runs.durations, priority=best.priority)
            played = simulate(model, policy, runs.durations), theirs
            gains = np.array([o.npv[0] for o in played]) - start_early(model, runs.durations).npv
            totals += gains
            paid = "on the way" if is_paid_on_the_way else "at handover"
            shown = *(f"{gain:.2f}" for gain in gains), f"{gains[0] / gains[1]:.1%}"
            row(name, paid, f"{taken:.1f} s", *shown, "no" if room else "yes")
    row("Pooled", "", "", *(f"{gain:.2f}" for gain in totals), f"{totals[0] / totals[1]:.1%}", "")


def decisions() -> None:
    columns = "Activities", "Client", "/health/live", "Decision", "Ratio"
    heading("Mid-project decisions with resources over HTTP", *columns)
    with running_service("--no-worker") as service:
        for name in ("j3010_1", "j12022_1"):
            project = case(f"resources/resources-{name}")
            path = f"/v1/projects/{service.call('POST', '/v1/projects', project)['id']}/decisions"
            bodies = [json.dumps(state).encode() for state in mid_project_states(project, 200)]
            for client, pairs in timed(service, path, bodies):
                health, median = np.median(pairs, axis=0)
                times = (f"{value * 1e3:.2f} ms" for value in (health, median))
                row(len(project["activities"]), client, *times, f"{median / health:.1f}")


def hotel() -> None:
    heading("hotel.xer with resource_limits=plan", "Upload to first decision", "Later decision")
    files = {"file": ("hotel.xer", shared_file("files/xer/hotel.xer").read_bytes())}
    with running_service("--no-worker") as service:
        began, form = time.perf_counter(), {"save": "true", "resource_limits": "plan"}
        imported = (
            service.client.post("/v1/imports", files=files, data=form).raise_for_status().json()
        )
        path = f"/v1/projects/{imported['project']['id']}"
        service.call("POST", f"{path}/decisions", imported["state"])
        first = time.perf_counter() - began
        schedule, later = service.call("POST", f"{path}/schedule", imported["state"]), []
        for now in np.linspace(0.1, 0.9, 5) * schedule["finish"]:
            begun = [
                (a["id"], a["start"], a["finish"])
                for a in schedule["activities"]
                if a["start"] < now
            ]
            state = {
                "time": int(now),
                "finished": [{"id": j, "start": s, "finish": f} for j, s, f in begun if f <= now],
                "running": [{"id": j, "start": s} for j, s, f in begun if f > now],
            }
            later.append(seconds(partial(service.call, "POST", f"{path}/decisions", state)))
        row(f"{first:.1f} s", f"{np.median(later):.2f} s")
