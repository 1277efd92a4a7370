"""The kernels against peers, each pair in one run."""

from datetime import date, timedelta

import trueppm_scheduler as peer
from scipy.optimize import linprog

from benchmarks.cases import Document, case, compiled, contractor
from benchmarks.service import running_service
from benchmarks.tables import heading, median_seconds, row
from core.simulation.episodes import follow_plan
from core.state import repeated
from policies.catalog import build_policy
from policies.ddqn.settings import TrainingSettings
from policies.ddqn.training import fit, warm_up
from tests.support.linear_program import linear_program

_RUNS = 10_000


def kernels() -> None:
    heading("Kernels", "Work", "Ours", "Peer", "Times faster")
    _simulation()
    for size, count in ((30, 50), (120, 25), (2000, 5)):
        _solver(size, count)
    _transitions()


def _simulation() -> None:
    """Both sides draw three-point durations, as the peer has no uniform ones."""
    project = case("contractor-j1201_1")
    for activity in project["activities"]:
        if isinstance(span := activity["duration"], dict):
            span |= {"likely": max(span["min"], span["max"] // 2), "shape": "pert"}
    theirs = _for_the_peer(project)
    request = {"time": 0, "policy": "early_start", "runs": _RUNS}
    with running_service("--no-worker") as service:
        path = f"/v1/projects/{service.call('POST', '/v1/projects', project)['id']}/forecasts"
        ours, other = median_seconds(
            lambda: service.client.post(path, json=request).raise_for_status(),
            lambda: peer.monte_carlo(theirs, runs=_RUNS, seed=1),
            rounds=15,
        )
    work = "The forecast route, 10,000 early starts of 120 activities, against trueppm-scheduler"
    row(work, f"{ours * 1e3:.1f} ms", f"{other * 1e3:.0f} ms", f"{other / ours:.1f}")


def _for_the_peer(project: Document) -> peer.Project:
    tasks, links = [], []
    for activity in project["activities"]:
        name, span = activity["id"], activity["duration"]
        task = peer.Task(name, name, timedelta(0))
        if isinstance(span, dict):
            task.duration = task.optimistic_duration = timedelta(span["min"])
            task.most_likely_duration = timedelta(span["likely"])
            task.pessimistic_duration = timedelta(span["max"])
        tasks.append(task)
        links += [peer.Dependency(before, name) for before in activity["predecessors"]]
    return peer.Project("bench", "bench", date(2027, 1, 4), tasks, links)


def _solver(size: int, count: int) -> None:
    """Neither side's time includes building its model. A turn solves `count` different projects."""
    projects = [contractor(size, seed, certain=True) for seed in range(count)]
    models = [compiled(project) for project in projects]
    programs = [linear_program(project, project["deadline"]) for project in projects]
    asked = [(build_policy("lookahead", m), m, repeated(m.initial_state())) for m in models]
    for (policy, model, states), program in zip(asked, programs, strict=True):
        value = follow_plan(model, policy.decide(model, states)[0], model.draw(0, 1)).npv[0]
        assert abs(value + linprog(**program).fun) < 1e-6 * abs(value), "the solvers disagree"
    ours, other = median_seconds(
        lambda: [policy.decide(model, states) for policy, model, states in asked],
        lambda: [linprog(**program) for program in programs],
        rounds=9,
    )
    work = f"Known durations, {size:,} activities, against HiGHS"
    row(
        work, f"{ours / count * 1e3:.3f} ms", f"{other / count * 1e3:.2f} ms", f"{other / ours:.1f}"
    )


def _transitions() -> None:
    """Play and gradient steps together, with next to no validation."""
    warm_up()
    model, rates = compiled(case("contractor-j301_1")), []
    for preset in ("default", "paper"):
        settings = {"preset": preset, "time_limit": 20, "validation_runs": 16}
        first, *_, last = fit(model, TrainingSettings.model_validate(settings)).curve
        rates.append(last.transitions / (last.seconds - first.seconds))
    work = "Training transitions at 30 activities, against the paper's loop"
    row(
        work, f"{rates[0]:,.0f} a second", f"{rates[1]:,.0f} a second", f"{rates[0] / rates[1]:.0f}"
    )
