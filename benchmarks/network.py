"""The Double DQN against look-ahead, on projects that its pretraining never saw."""

import math
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.cases import case, compiled, contractor, names_of
from benchmarks.quality import Mean, mean_of, trained
from benchmarks.reality import tracked
from benchmarks.tables import heading, row
from benchmarks.worth import gains
from core.arrays import Floats
from core.model import Model, compile_project
from core.work import CORES, on_all_cores
from policies.base import Policy
from policies.ddqn.policy import Learned, build_learned
from policies.ddqn.pretraining import VARIANTS
from policies.ddqn.storage import load_network, pretrained_network

_PRETRAINED = Path(__file__).parents[1] / "results" / "pretrain"
# Makes a rival for look-ahead from the shipped policy.
Rival = Callable[[Learned], Policy]


class Case(NamedTuple):
    name: str
    model: Model
    runs: int
    reference: float = math.nan
    """The gain that comes with the case."""
    unit: float = 1.0


def reference_cases(family: str) -> Iterator[Case]:
    for name in names_of(family):
        model, reference = compiled(case(name)), case("expected")[name]["lookahead_gain"][0]
        yield Case(name, model, min(100_000 // len(model.ids), 3_000), reference)


def resource_cases() -> Iterator[Case]:
    for name, expected in case("resources/expected").items():
        model = compiled(case(f"resources/{name}"))
        yield Case(name, model, 9_000 // len(model.ids), expected["static_plan_gain"][0])


def calibrated_cases(sizes: range) -> Iterator[Case]:
    """The backtest's imports, with simulated durations. Gains are in basis points of cost."""
    for record in tracked("calibrated"):
        if len(record.project.activities) not in sizes:
            continue
        model = compile_project(record.project)
        cost = -float(model.net_cash[model.net_cash < 0].sum())
        runs = int(np.clip(800 // len(model.ids), 8, 30))
        yield Case(record.name, model, runs, unit=max(cost, 1e-9) / 10_000)


def calibrated() -> None:
    """Apart by size, since the few large projects would drown the others in their noise."""
    for sizes in range(1, 101), range(101, 1_001):
        title = f"Calibrated, {sizes[0]} to {sizes[-1]:,} activities"
        against_lookahead(title, calibrated_cases(sizes), rivals(), each=False)


def large_cases() -> Iterator[Case]:
    for size, runs in (250, 200), (500, 80), (2_000, 12):
        yield Case(f"{size:,} activities", compiled(contractor(size)), runs)


def rivals(seconds: float = 0) -> dict[str, Rival]:
    """The shipped network and, given seconds, what a training of that length makes of it."""
    found: dict[str, Rival] = {"`pretrained`": lambda shipped: shipped}
    if seconds:
        found[f"Trained for {seconds:g} s"] = lambda own: trained(own.base.model, seconds, own)
    return found


def variants() -> dict[str, Rival]:
    if not all((_PRETRAINED / f"{name}.safetensors").exists() for name in VARIANTS):
        sys.exit("This benchmark needs the output of `floatwise experiment pretrain --ablation`.")

    def rival(name: str) -> Rival:
        network = load_network((_PRETRAINED / f"{name}.safetensors").read_bytes())
        return lambda shipped: Learned(shipped.base, network)

    return {f"`{name}`": rival(name) for name in VARIANTS}


def against_lookahead(
    title: str, cases: Iterable[Case], others: Mapping[str, Rival], *, each: bool = True
) -> None:
    """What each rival adds, as a share of look-ahead's gain. The reference is for the last."""
    heading(title, "Case", "Runs", "Look-ahead", *others, "Times the reference")
    totals, references, runs = [Mean(0)] * (len(others) + 1), 0.0, 0
    for own in cases:
        shipped = build_learned(own.model, pretrained_network())
        plain = _played(own, shipped.base)
        added = [mean_of(_played(own, make(shipped)) - plain) for make in others.values()]
        means = [mean_of(plain), *added]
        if each:
            _show(own.name, own.runs, means, own.reference)
        totals = [total + mean for total, mean in zip(totals, means, strict=True)]
        references, runs = references + own.reference, runs + own.runs
    _show("Pooled", runs, totals, references)


def _played(own: Case, policy: Policy) -> Floats:
    def play(part: tuple[int, int]) -> Floats:
        return gains(own.model, policy, own.name, part[1] - part[0], part[0])

    parts = list(pairwise(np.linspace(0, own.runs, min(CORES, own.runs) + 1, dtype=int).tolist()))
    return np.concatenate(on_all_cores(play, parts)) / own.unit


def _show(name: str, runs: int, means: list[Mean], reference: float) -> None:
    plain, *added = means
    shares = (mean / (plain.value / 100) for mean in added)
    ratio = "" if math.isnan(reference) else f"{(plain.value + added[-1].value) / reference:.3f}"
    row(name, f"{runs:,}", plain, *(f"{s.value:+.2f} ± {s.margin:.2f}%" for s in shares), ratio)
