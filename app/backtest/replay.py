"""Drive finished projects by the advice, with their recorded durations, and score the result."""

import math
from collections.abc import Sequence

import numpy as np

from app.analysis.advice.choice import choose
from app.analysis.forecast.forecast import forecast
from app.backtest.records import Record
from core.arrays import UNKNOWN, Ints
from core.fields import Answer
from core.model import Model, compile_project
from core.progress.situation import situation_of
from core.project.report import Finished, Report, Running
from core.project.uncertainty import Calibration
from core.simulation.episodes import Episodes, Outcomes, start_early
from core.simulation.evaluation import estimate
from policies.base import Policy
from policies.catalog import build_policy

LEVELS = {"p10": 0.1, "p50": 0.5, "p80": 0.8, "p90": 0.9}
_BASIS_POINTS = 10_000


class Replayed(Answer):
    """One project. Lengths are in its periods, and money in basis points of its cost."""

    name: str
    deadline: int
    early_end: int
    advised_end: int
    promised: float
    """The forecast's gain at time 0."""
    earned: float
    """The NPV of the advice less that of early start."""
    recorded_end: int
    forecast: dict[str, int]
    """Of the end under early start, at time 0."""

    @property
    def is_made_late(self) -> bool:
        return self.early_end <= self.deadline < self.advised_end

    @property
    def pinball(self) -> float:
        misses = {
            q: math.log(self.recorded_end / max(self.forecast[p], 1)) for p, q in LEVELS.items()
        }
        return math.fsum(max(q * miss, (q - 1) * miss) for q, miss in misses.items()) / len(LEVELS)


class Backtest(Answer):
    """Means and shares over the projects."""

    made_late: int
    """Projects in which early start meets the deadline and the advice does not."""
    mean_delay: float
    """Against early start, as a share of its length."""
    promised: float
    earned: float
    earned_interval: tuple[float, float] | None
    finished_by: dict[str, float]
    within_p10_and_p90: float
    pinball: float
    """The mean quantile loss of the logarithm of the length."""
    projects: list[Replayed]


def replayed(record: Record, kind: str | None, calibration: Calibration | None = None) -> Replayed:
    update = {"calibration": calibration} if calibration else {}
    model = compile_project(record.project.model_copy(update=update))
    policy, durations = build_policy(kind, model), record.real_durations(model)
    advised, early = _driven(model, policy, durations), start_early(model, durations)
    promise = forecast(model, policy, Report(time=0))
    planned = model.durations.stated.arrays.planned.tolist()
    cost = math.fsum(a.cost(p) for a, p in zip(model.activities, planned, strict=True))
    scale = _BASIS_POINTS / cost if cost > 0 else 0.0
    return Replayed(
        name=record.name,
        deadline=model.deadline,
        early_end=int(early.end[0]),
        advised_end=int(advised.end[0]),
        promised=promise.gain.mean * scale,
        earned=float(advised.npv[0] - early.npv[0]) * scale,
        recorded_end=record.length,
        forecast={level: getattr(promise.early_start.finish, level) for level in LEVELS},
    )


def _driven(model: Model, policy: Policy, durations: Ints) -> Outcomes:
    """Through reports, as a client would: real durations bring surprises that a model cannot."""
    episodes = Episodes(model, durations, keep_deadline_rule=False)
    while len(episodes.runs):
        time, start, finish = episodes.states.row(0)
        spans = list(zip(model.ids, start.tolist(), finish.tolist(), strict=True))
        report = Report(
            time=time,
            finished=[Finished(id=i, start=s, duration=f - s) for i, s, f in spans if f != UNKNOWN],
            running=[Running(id=i, start=s) for i, s, f in spans if f == UNKNOWN != s],
        )
        episodes.step(choose(situation_of(model, report), policy).release[None])
    return episodes.outcomes()


def summed_up(projects: Sequence[Replayed]) -> Backtest:
    def mean(values: Sequence[float]) -> float:
        return math.fsum(values) / len(values)

    earned = [each.earned for each in projects]
    return Backtest(
        made_late=sum(each.is_made_late for each in projects),
        mean_delay=mean([each.advised_end / max(each.early_end, 1) - 1 for each in projects]),
        promised=mean([each.promised for each in projects]),
        earned=mean(earned),
        earned_interval=estimate(np.array(earned)).interval if len(earned) > 1 else None,
        finished_by={p: mean([e.recorded_end <= e.forecast[p] for e in projects]) for p in LEVELS},
        within_p10_and_p90=mean(
            [e.forecast["p10"] <= e.recorded_end <= e.forecast["p90"] for e in projects]
        ),
        pinball=mean([each.pinball for each in projects]),
        projects=list(projects),
    )
