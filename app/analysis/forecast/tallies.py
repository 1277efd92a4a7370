"""A forecast's runs, played under a policy and under early start, and what is kept of them."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from app.analysis.forecast import statistics
from app.analysis.forecast.causes import Causes, causes_of
from app.analysis.forecast.results import Prospects
from app.analysis.forecast.runs import Runs, as_it_happened
from core.arrays import Floats, Ints
from core.model import Model
from core.simulation.balances import balances
from core.simulation.episodes import Outcomes, start_early
from core.simulation.evaluation import Estimate, estimate
from core.work import check_work


class Tally:
    """Every run's NPV and end, and the first piece of runs in full."""

    def __init__(self) -> None:
        self.npv: Floats = np.empty(0)
        self.ends: Ints = np.empty(0, np.int32)
        self.peak_funding: Floats = np.empty(0)

    def add(self, durations: Ints, outcomes: Outcomes) -> None:
        if not len(self.npv):
            self.first_durations, self.first = durations, outcomes
        self.npv, self.ends = np.append(self.npv, outcomes.npv), np.append(self.ends, outcomes.end)


class Piece(NamedTuple):
    durations: Ints
    chances: Floats
    advised: Outcomes
    causes: Causes | None


class Played:
    """Its figures are whole once `pieces` has been gone through."""

    def __init__(self, model: Model, runs: Runs, play: Callable[[Ints], Outcomes] | None) -> None:
        """`model` is the project before any assumptions. Without `play`, nothing is held."""
        self.model, self.runs, self._play = model, runs, play
        self.early = Tally()
        self.advised = Tally() if play else self.early
        self.chances: Floats = np.empty(0)
        self._first_causes: Causes | None = None
        self._cash: dict[Tally, dict[str, Any]] = {}

    def pieces(self) -> Iterator[Piece]:
        model, situation = self.model, self.runs.situation
        for durations, chances in self.runs.pieces():
            check_work()
            causes = causes_of(situation, self.runs.source, len(self.chances), len(chances))
            stretch = causes.stretch(durations) if causes else np.empty(0)
            self._first_causes = self._first_causes or causes
            sides = [(self.early, start_early(situation.model, durations, situation.state))]
            sides += [(self.advised, self._play(durations))] if self._play else []
            for tally, planned in sides:
                lengths, outcomes = as_it_happened(model, situation, durations, planned)
                if causes:
                    lengths, outcomes = causes.real_outcomes(model, lengths, outcomes, stretch)
                tally.add(lengths, outcomes)
            self.chances = np.append(self.chances, chances)
            yield Piece(durations, chances, outcomes, causes)

    @property
    def first_chances(self) -> Floats:
        some = self.chances[: len(self.early.first.npv)]
        return some / float(some.sum())

    @property
    def gain(self) -> Floats:
        return self.advised.npv - self.early.npv

    def on_time(self, tally: Tally) -> Floats:
        return (tally.ends <= self.model.deadline).astype(np.float64)

    def mean(self, values: Floats | Ints) -> Estimate:
        return estimate(values.astype(np.float64), self.chances if self.runs.exact else None)

    def sum_up_cash(self) -> None:
        """This needs only the first piece, so it can be done while the others are played."""
        for tally in {self.advised, self.early} - self._cash.keys():
            self._cash[tally] = self._cash_of(tally)

    def prospects(self) -> tuple[Prospects, Prospects]:
        """Under the advice, and under early start."""
        model, chances = self.model, self.chances
        self.sum_up_cash()
        found = {
            tally: Prospects(
                npv=statistics.amounts(tally.npv, chances, self.runs.exact),
                finish=statistics.finish(model.timeline, tally.ends, chances),
                on_time=float(chances[tally.ends <= model.deadline].sum() / chances.sum()),
                **cash,
            )
            for tally, cash in self._cash.items()
        }
        return found[self.advised], found[self.early]

    def _cash_of(self, tally: Tally) -> dict[str, Any]:
        model, causes, chances = self.model, self._first_causes, self.first_chances
        last_end = int(max(self.advised.first.end.max(), self.early.first.end.max()))
        risk_costs = causes.risk_payments(model, tally.first.start) if causes else None
        cash = balances(model, tally.first_durations, tally.first, last_end, risk_costs)
        tally.peak_funding = cash.peak_funding
        return {
            "cash_curve": statistics.cash_curve(model.timeline, cash, chances),
            "cash_by_month": statistics.cash_by_month(cash.months, chances),
            "peak_funding": statistics.amounts(cash.peak_funding, chances, self.runs.exact),
        }
