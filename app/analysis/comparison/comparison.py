"""Play several policies on the same scenarios, and measure them against the bounds."""

import threading
import time
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from typing import TypeVar

import numpy as np

from app.analysis.comparison.scores import Comparison, Refusal, Score
from app.analysis.forecast.runs import as_it_happened
from core.arrays import UNKNOWN, Flags, Floats, Ints
from core.durations.sampling import stream
from core.durations.source import Scenarios
from core.errors import UnsupportedError
from core.model import Model
from core.progress.situation import situation_of
from core.project.report import Report
from core.simulation.bounds import bounds_of, control_variate
from core.simulation.episodes import Outcomes, start_early
from core.simulation.evaluation import Estimate, estimate, simulate
from core.state import States
from core.work import work_check
from policies.base import Policy
from policies.catalog import PRETRAINED
from policies.ddqn.policy import has_a_say

# Differences below this share of the money at stake are rounding.
_ROUNDING = 1e-9
_Answer = TypeVar("_Answer")


@dataclass(frozen=True)
class Played:
    """A policy's runs. `value` is `npv` less its `control_variate`: the same mean, less noisy."""

    npv: Floats
    value: Floats
    end: Floats
    decision_seconds: float = 0.0


@dataclass
class Arena:
    """The scenarios that all policies meet, with early start and the bounds on each."""

    model: Model
    scenarios: Scenarios
    on_progress: Callable[[float], None] = lambda _share: None
    """Gets the share done of the work in hand, on any thread, and may raise to stop."""
    report: Report = field(default_factory=lambda: Report(time=0))
    """The progress from which the runs set out."""
    early_start: Played = field(init=False)
    perfect_information: Floats = field(init=False)
    upper_bound: Floats = field(init=False)

    def __post_init__(self) -> None:
        self._situation = now = situation_of(self.model, self.report)
        self._at_best = best = situation_of(self.model.at_best, self.report)

        def measure(piece: Ints, _share: float) -> list[Floats]:
            early = self._columns(piece, start_early(now.model, piece, now.state))
            bounds = bounds_of(best.model, piece, best.state)
            return [*early, *(np.array(bounds) + self._cash_out_of_sequence(piece))]

        npv, value, end, perfect, self.upper_bound = self._by_piece(measure)
        self.early_start = Played(npv, value, end)
        # Early start's luck has mean 0 and moves with that of perfect information.
        self.perfect_information = perfect - (npv - value)

    def _cash_out_of_sequence(self, piece: Ints) -> Floats | float:
        """What a situation's model leaves out. No policy can change it."""
        best = self._at_best
        if not best.is_out_of_sequence.any():
            return 0.0
        early = start_early(best.model, piece, best.state)
        return as_it_happened(self.model.at_best, best, piece, early)[1].npv - early.npv

    def play(self, policy: Policy) -> Played:
        model, state = self._situation.model, self._situation.state
        timed = _Timed(policy, self._situation.is_out_of_sequence)

        def measure(piece: Ints, share: float) -> list[Floats]:
            with work_check(lambda: self.on_progress(share)):
                return self._columns(piece, simulate(model, timed, piece, state))

        npv, value, end = self._by_piece(measure)
        return Played(npv, value, end, timed.seconds / timed.decisions)

    def estimate(self, values: Floats) -> Estimate:
        return estimate(values, self.scenarios.weights if self.scenarios.exact else None)

    def score(self, name: str, policy: Policy, played: Played | None = None) -> Score:
        played, weights = played or self.play(policy), self.scenarios.weights
        npv, gain = (
            self.estimate(played.value),
            self.estimate(played.value - self.early_start.value),
        )
        perfect = self.estimate(self.perfect_information).mean
        room = self.estimate(self.upper_bound - self.early_start.value).mean
        noise = _ROUNDING * float(np.abs(self.upper_bound).max())
        levels = np.array([0.1, 0.5, 0.9]) - 1e-9
        p10, p50, p90 = np.quantile(played.npv, levels, weights=weights, method="inverted_cdf")
        return Score(
            policy=name,
            kind=policy.kind,
            npv=npv.mean,
            npv_interval=npv.interval,
            gain=gain.mean,
            gain_interval=gain.interval,
            gap=100 * (perfect - npv.mean) / abs(perfect) if abs(perfect) > noise else None,
            share_of_bound=gain.mean / room if room > noise else None,
            p10=p10,
            p50=p50,
            p90=p90,
            on_time=np.average(played.end <= self.model.deadline, weights=weights),
            decision_seconds=played.decision_seconds,
            warnings=list(policy.caveats),
        )

    def _columns(self, piece: Ints, outcomes: Outcomes) -> list[Floats]:
        luck = control_variate(self._at_best.model, piece, outcomes, self._at_best.state)
        outcomes = as_it_happened(self.model, self._situation, piece, outcomes)[1]
        return [outcomes.npv, outcomes.npv - luck, outcomes.end.astype(np.float64)]

    def _by_piece(self, measure: Callable[[Ints, float], list[Floats]]) -> Floats:
        durations = self.scenarios.durations
        activities, runs = durations.shape
        size, pieces = int(np.clip(200_000 // activities**2, 2, 500)), []
        for first in range(0, runs, size):
            self.on_progress(first / runs)
            pieces.append(measure(durations[:, first : first + size].copy(), first / runs))
        return np.hstack(pieces)


class _Timed:
    """A policy that counts its decisions and their processor time, which load hardly distorts."""

    def __init__(self, policy: Policy, has_begun: Flags) -> None:
        """`has_begun` marks work out of sequence, whose rest is not the policy's to hold."""
        self._has_begun = has_begun
        self.keeps_deadline_rule = policy.keeps_deadline_rule
        self.own_runs = policy.own_runs
        self.seconds, self.decisions = 0.0, 0
        self._policy, self._lock = policy, threading.Lock()

    def decide(self, model: Model, states: States) -> Ints:
        releases = self._timed(self._policy.decide, model, states)
        releases[:, self._has_begun] = 0
        return releases

    def orders(self, model: Model, states: States) -> tuple[Ints, Floats]:
        releases, priorities = self._timed(self._policy.orders, model, states)
        releases[:, self._has_begun] = 0
        return releases, priorities

    def _timed(
        self, ask: Callable[[Model, States], _Answer], model: Model, states: States
    ) -> _Answer:
        began = time.thread_time()
        answer = ask(model, states)
        with self._lock:
            self.seconds += time.thread_time() - began
            self.decisions += len(states.time)
        return answer


def default_runs(model: Model, kinds: Collection[str]) -> int:
    """As many as these policies play in about a minute. Own scenarios are played in full."""
    effort = 200_000 if "dynamic" in kinds else 400_000 if model.pools else 4_000_000
    return int(np.clip(effort // len(model.ids) ** 2, 10, 2_000))


def default_kinds(model: Model) -> list[str]:
    """The policies that need no training, less those that would be slow or are sure to refuse."""
    looking = ["lookahead", *[PRETRAINED] * has_a_say(model)]
    if model.pools:
        return ["early_start", *looking, *["exact"] * (model.is_certain and len(model.ids) <= 40)]
    is_small = model.is_certain or len(model.ids) <= 40
    return ["early_start", "rigid", *["dynamic"] * is_small, *looking, *["exact"] * is_small]


def compare(
    model: Model,
    builders: Mapping[str, Callable[[], Policy]],
    runs: int,
    seed: int = 0,
    on_progress: Callable[[float], None] = lambda _share: None,
    report: Report | None = None,
) -> Comparison:
    """`on_progress` gets the share done, on any thread; what it raises stops the comparison."""
    scores: list[Score] = []
    refused: list[Refusal] = []
    stage, optimum = 0, None

    def check(share: float) -> None:
        on_progress((stage + share) / (len(builders) + 1))

    situation = situation_of(model, report := report or Report(time=0))
    state, source = situation.state, stream("comparison", seed)
    arena = Arena(
        model, situation.model.scenarios(source, runs, state, list_up_to=runs), check, report
    )
    is_outset = not state.time and situation.reported.start.max() == UNKNOWN
    for name, build in builders.items():
        stage += 1
        check(0)
        try:
            policy = build()
            scores.append(arena.score(name, policy))
            optimum = optimum if policy.optimum is None else policy.optimum
        except UnsupportedError as refusal:
            refused.append(Refusal(policy=name, reason=refusal.message))
    perfect, bound = arena.estimate(arena.perfect_information), arena.estimate(arena.upper_bound)
    return Comparison(
        time=state.time,
        date=model.timeline.date_of(state.time),
        runs=len(arena.scenarios.weights),
        exact=arena.scenarios.exact,
        deadline=model.deadline,
        early_start=arena.estimate(arena.early_start.value).mean,
        perfect_information=perfect.mean,
        perfect_information_interval=perfect.interval,
        upper_bound=bound.mean,
        upper_bound_interval=bound.interval,
        bound_gain_interval=arena.estimate(arena.upper_bound - arena.early_start.value).interval,
        optimum=optimum if is_outset else None,
        policies=scores,
        refused=refused,
    )
