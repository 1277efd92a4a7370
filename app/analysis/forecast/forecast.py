"""Play the rest of a project many times, under a policy and under early start."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import chain
from operator import call
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from app.analysis.advice.cautions import cautions
from app.analysis.advice.choice import PolicyChoice, choose
from app.analysis.advice.reasons import reasons_for
from app.analysis.forecast import statistics
from app.analysis.forecast.causes import ranked_risks
from app.analysis.forecast.influence import Influence
from app.analysis.forecast.results import (
    ActivityForecast,
    Forecast,
    Method,
    RiskForecast,
    Status,
    Times,
)
from app.analysis.forecast.runs import BudgetedPlay, OverBudgetError, Runs, runs_of
from app.analysis.forecast.tallies import Piece, Played
from app.analysis.forecast.usage import resource_forecasts
from core.arrays import UNKNOWN, Floats, Ints
from core.durations.sampling import stream
from core.errors import InvalidInputError, UnsupportedError
from core.fields import NUMBER, Schema
from core.model import Model
from core.progress.situation import situation_of
from core.project.report import Caveat, Report
from core.simulation.episodes import Outcomes, critical_shares
from core.state import State
from core.work import on_all_cores
from policies.base import Policy

DEFAULT_RUNS, MAX_RUNS = 2_000, 100_000
# Runs times activities.
MAX_CELLS = 50_000_000
# The work that a replay may take, as `BudgetedPlay` counts it: a second's, or ten when asked for.
_BUDGET, _BUDGET_ON_REQUEST = 250_000, 2_500_000
# The same for runs with resources, in the steps of their dispatching.
_QUEUE_WORK, _MORE_ON_REQUEST = 100_000_000, 20
# With fewer replayed runs than this, many runs on the release dates say more.
_LEAST_RUNS, _LEAST_RUNS_ON_REQUEST = 500, 20
# Played first, to find how much work a run takes.
_PILOT_RUNS = 10
LATER_WAITS = Caveat(
    code="later_waits_left_out",
    message="This policy chooses its later waits as the project unfolds, and was not replayed. The "
    "forecast keeps to its present dates, so it may understate the policy. Ask for the method "
    "'replay', or start a comparison.",
)


class ForecastSettings(Schema):
    runs: Annotated[int, Field(ge=2, le=MAX_RUNS), NUMBER] | None = None
    """By default 2,000, or fewer where that lets the policy be replayed. Where there are fewer
    possible outcomes, and with `scenarios`, each outcome is run once."""
    seed: Annotated[int, Field(ge=0, lt=2**63), NUMBER] = 0
    method: Literal["auto", "replay", "release_dates"] = "auto"
    """`auto` replays the policy where that is quick. `replay` allows ten times the work."""


def forecast(
    model: Model, policy: Policy, report: Report, settings: ForecastSettings | None = None
) -> Forecast:
    """The same input always gives the same forecast.

    Raises InvalidInputError for a report that cannot be true or for too many runs, and
    UnsupportedError where a replay is demanded that would take too long.
    """
    settings = settings or ForecastSettings()
    if (settings.runs or 0) * len(model.ids) > MAX_CELLS:
        raise InvalidInputError(
            f"Runs times activities is past the limit of {MAX_CELLS:,}. "
            f"Ask for at most {MAX_CELLS // len(model.ids):,} runs.",
            field="runs",
        )
    count = run_count([model], settings)
    situation = situation_of(model, report)
    choice = choose(situation, policy)
    reasons = reasons_for(situation, policy, choice)
    warnings = cautions(model, reasons)
    runs = runs_of(situation, stream("forecast", settings.seed), count)
    follow = partial(choice.follow, situation)
    risks = ranked_risks(model, runs, follow)
    if settings.method != "release_dates" and not policy.has_fixed_dates:
        with suppress(OverBudgetError):
            fewer, replay = affordable(runs, policy, settings)
            return _forecast(model, fewer, replay.play, "replay", choice, risks, warnings)
        if settings.method == "replay":
            raise UnsupportedError(
                "Replaying the policy on these runs would take too long. Ask for fewer runs or "
                "for the method 'auto', or start a comparison, which replays in the background.",
                field="method",
            )
    if not (reasons.plans_ahead or policy.has_fixed_dates):
        warnings.append(LATER_WAITS)
    holds_nothing = not model.pools and choice.release.max() <= situation.state.time
    play = None if holds_nothing else follow
    return _forecast(model, runs, play, "release_dates", choice, risks, warnings)


def run_count(models: Sequence[Model], settings: ForecastSettings) -> int:
    """Raises InvalidInputError where queues for resources make the runs asked for too slow."""
    most = _QUEUE_WORK // max(model.pools.run_work if model.pools else 1 for model in models)
    if (settings.runs or 0) > _MORE_ON_REQUEST * most:
        raise InvalidInputError(
            "With this project's queues for resources, so many runs would take too long. "
            f"Ask for at most {_MORE_ON_REQUEST * most:,}.",
            field="runs",
        )
    return settings.runs or min(DEFAULT_RUNS, most)


def statuses(reported: State) -> list[Status]:
    return [
        "not_started" if start == UNKNOWN else "running" if finish == UNKNOWN else "finished"
        for start, finish in zip(reported.start.tolist(), reported.finish.tolist(), strict=True)
    ]


def affordable(runs: Runs, policy: Policy, settings: ForecastSettings) -> tuple[Runs, BudgetedPlay]:
    """As many of the runs as a pilot says can be replayed. Raises OverBudgetError."""
    on_request, situation = settings.method == "replay", runs.situation
    budget = _BUDGET_ON_REQUEST if on_request else _BUDGET
    least = _LEAST_RUNS_ON_REQUEST if on_request else _LEAST_RUNS
    if runs.exact or settings.runs:
        least = runs.count
    pilot = BudgetedPlay(situation, policy, 2 * budget * _PILOT_RUNS / least + budget / 20)
    if pilot.least_work() * least > budget:
        raise OverBudgetError
    if not runs.exact and runs.count > _PILOT_RUNS:
        pilot.play(situation.model.draw(stream("forecast pilot"), _PILOT_RUNS, 0, situation.state))
        count = budget * _PILOT_RUNS // max(pilot.work, 1)
        if count < least:
            raise OverBudgetError
        runs = replace(runs, count=min(runs.count, count))
    return runs, BudgetedPlay(situation, policy, 2 * budget)


def _durations_and_results(piece: Piece) -> tuple[Ints, Floats]:
    own = piece.durations - piece.causes.twins() if piece.causes else piece.durations
    return own, np.array([piece.advised.npv, piece.advised.end])


def _forecast(
    model: Model,
    runs: Runs,
    play: Callable[[Ints], Outcomes] | None,
    method: Method,
    choice: PolicyChoice,
    risks: list[RiskForecast],
    warnings: list[Caveat],
) -> Forecast:
    situation, timeline = runs.situation, model.timeline
    played = Played(model, runs, play)
    pieces, critical = played.pieces(), np.zeros(len(model.ids))
    first, starts = next(pieces), list[Times]()
    influence = Influence(*_durations_and_results(first), is_paired=bool(first.causes))

    def go_through_all() -> None:
        for piece in chain([first], pieces):
            shares = critical_shares(situation.model, situation.state, *piece[:2])
            np.add(critical, shares, out=critical)
            influence.add(*_durations_and_results(piece), piece.chances)

    def sum_up_the_first() -> None:
        played.sum_up_cash()
        starts.extend(statistics.times(timeline, played.advised.first.start, played.first_chances))

    on_all_cores(call, [go_through_all, sum_up_the_first])
    critical[situation.reported.finish != UNKNOWN] = 0
    advised, early = played.advised, played.early
    own_prospects, early_prospects = played.prospects()
    by_activity = zip(
        model.ids,
        statuses(situation.reported),
        starts,
        critical.round(12).tolist(),
        *(column.T.tolist() for column in influence.correlations_and_slopes()),
        strict=True,
    )
    return Forecast(
        **dict(own_prospects),
        time=situation.state.time,
        date=timeline.date_of(situation.state.time),
        deadline=model.deadline,
        deadline_date=timeline.date_of(model.deadline, closing=True),
        deadline_assumed=model.project.deadline_assumed,
        method=method,
        runs=runs.count,
        exact=runs.exact,
        early_start=early_prospects,
        gain=played.mean(played.gain),
        activities=[
            ActivityForecast(
                id=name,
                status=status,
                start=start,
                criticality=share,
                influence=on_npv,
                npv_per_period=slope,
                finish_influence=on_finish,
            )
            for name, status, start, share, (on_npv, on_finish), (slope, _) in by_activity
        ],
        risks=risks,
        resources=resource_forecasts(
            situation, choice, advised.first, early.first, played.first_chances
        ),
        warnings=warnings,
    )
