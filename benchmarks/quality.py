"""Gains over early start: on small cases exactly, and of the paper's network."""

import math
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from itertools import repeat
from multiprocessing import get_context

import numpy as np

from app.analysis.comparison.comparison import Arena
from benchmarks.cases import case, compiled, names_of
from benchmarks.tables import heading, row
from core.arrays import Floats
from core.durations.sampling import stream
from core.model import Model
from core.simulation.evaluation import estimate
from core.work import CORES
from policies.base import Policy
from policies.baselines.early_start import EarlyStart
from policies.catalog import PRETRAINED, build_policy
from policies.ddqn.settings import TrainingSettings
from policies.ddqn.storage import load_policy
from policies.ddqn.training import train, warm_up
from policies.exact.evaluation import expected_npv

PAPER_CASES = ["omega2-10", "contractor-j301_1"]


@dataclass(frozen=True)
class Mean:
    """With the half-width of its 95% interval. Sums take their terms as independent."""

    value: float
    margin: float = 0.0

    def __add__(self, other: "Mean") -> "Mean":
        return Mean(self.value + other.value, math.hypot(self.margin, other.margin))

    def __truediv__(self, by: float) -> "Mean":
        return Mean(self.value / by, self.margin / abs(by))

    def __str__(self) -> str:
        digits = (
            0 if self.margin >= 10 else 1 if self.margin >= 1 else 2 if self.margin >= 0.1 else 3
        )
        return f"{self.value:,.{digits}f} ± {self.margin:,.{digits}f}"


def mean_of(values: Floats) -> Mean:
    found = estimate(values)
    return Mean(found.mean, found.interval[1] - found.mean)


def _arena(name: str, model: Model, runs: int) -> Arena:
    """Each case has a stream of its own, so that their errors are independent."""
    return Arena(model, model.scenarios(stream(f"benchmark {name}"), runs))


def trained(model: Model, seconds: float, active: Policy) -> Policy:
    result = train(model, TrainingSettings(time_limit=seconds), active, lambda *_: None)
    return load_policy(result.weights, model)


def small_cases(seconds: float) -> None:
    columns = (
        "Case",
        "Optimum",
        "Dynamic",
        "Look-ahead",
        "`pretrained`",
        f"Trained for {seconds:g} s",
    )
    heading("Small cases, exactly", *columns)
    pooled = np.zeros(5)
    for name in names_of("small-"):
        model, expected = compiled(case(name)), case("expected")[name]
        policies = [build_policy(kind, model) for kind in ("dynamic", "lookahead", PRETRAINED)]
        policies.append(trained(model, seconds, policies[-1]))
        values = [expected["optimum"], *(expected_npv(model, policy) for policy in policies)]
        gains = np.array(values) - expected["early_start"]
        pooled += gains * name.startswith("small-contractor")
        row(name, *_shares(gains))
    row("small-contractor, pooled", *_shares(pooled))


def _shares(gains: Floats) -> list[str]:
    return [f"{gains[0]:.3f}", *(f"{gain / gains[0]:.2%}" for gain in gains[1:])]


def _paper_weights(name: str, seconds: float) -> bytes:
    settings = TrainingSettings(time_limit=seconds, preset="paper")
    return train(compiled(case(name)), settings, EarlyStart(), lambda *_: None).weights


def against_the_paper(names: list[str], seconds: float) -> None:
    """The paper's loop uses one core, so each core takes one of its trainings."""
    title = f"Default for {seconds:g} s against the paper preset for {10 * seconds:g} s"
    heading(title, "Case", "Default", "Paper", "Lead")
    with ProcessPoolExecutor(CORES, get_context("spawn")) as pool:
        files = list(pool.map(_paper_weights, names, repeat(10 * seconds)))
    for name, weights in zip(names, files, strict=True):
        model = compiled(case(name))
        arena = _arena(name, model, 2_000)
        ours = arena.play(trained(model, seconds, EarlyStart())).value
        theirs = arena.play(load_policy(weights, model)).value
        early = arena.early_start.value
        row(name, mean_of(ours - early), mean_of(theirs - early), mean_of(ours - theirs))


def paper_fast() -> None:
    """All 20,000 episodes. The seconds are processor time, with validation and the test."""
    columns = "Case", "Seconds", "Untrained", "Trained", "Bound", "Share"
    heading("Gains of the paper_fast preset", *columns)
    settings, taken, room = TrainingSettings(preset="paper_fast", episodes=20_000), 0.0, 0.0
    warm_up()
    for name in names_of("omega2-"):
        model, began = compiled(case(name)), time.process_time()
        result = train(model, settings, EarlyStart(), lambda *_: None)
        seconds, arena = time.process_time() - began, _arena(name, model, 2_000)
        early, untrained = arena.early_start.value, result.curve[0].gain
        gain = mean_of(arena.play(load_policy(result.weights, model)).value - early)
        bound = mean_of(arena.upper_bound - early)
        row(
            name, round(seconds), f"{untrained:.1f}", gain, bound, f"{gain.value / bound.value:.1%}"
        )
        taken, room = taken + gain.value, room + bound.value
    row("Pooled", "", "", f"{taken:.2f}", f"{room:.2f}", f"{taken / room:.1%}")
