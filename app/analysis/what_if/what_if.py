"""Play a project and its alternatives on the same runs, so that luck cancels in the differences."""

from collections import deque
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from app.analysis.advice.cautions import cautions
from app.analysis.advice.choice import choose
from app.analysis.advice.reasons import reasons_for
from app.analysis.forecast import statistics
from app.analysis.forecast.forecast import (
    LATER_WAITS,
    MAX_CELLS,
    ForecastSettings,
    affordable,
    run_count,
)
from app.analysis.forecast.results import Method
from app.analysis.forecast.runs import OverBudgetError, Runs, runs_of
from app.analysis.forecast.tallies import Played
from app.analysis.what_if.results import (
    AlternativeForecast,
    CaseForecast,
    Difference,
    RiskPoint,
    WhatIfs,
)
from core.arrays import Floats, Ints
from core.durations.sampling import stream
from core.errors import InvalidInputError, UnsupportedError
from core.model import Model
from core.progress.situation import situation_of
from core.project.report import Caveat, Report
from core.simulation.episodes import Outcomes
from core.simulation.evaluation import Estimate
from policies.base import Policy

_OTHER_CALENDAR = Caveat(
    code="other_calendar",
    message="This alternative has another calendar. The difference in the finish counts each "
    "one's own periods, so compare the dates.",
)


def with_luck_of(today: Model, other: Model) -> Model:
    """`other`, drawing for each activity and risk the random numbers that it has in `today`."""
    own, wanted = _drawn(today), _drawn(other)
    if own == wanted:
        return other
    row_of = {key: row for row, key in enumerate(dict.fromkeys(own + wanted))}
    rows = np.array([row_of[key] for key in wanted], np.int32)
    return replace(other, durations=replace(other.durations, stream_rows=rows))


def _drawn(model: Model) -> list[tuple[str, str]]:
    risks = [("risk", risk.id) for risk in model.project.risks or ()]
    return [*(("activity", name) for name in model.ids), ("kind", ""), *risks]


class Case:
    """A project under its policy, in a reported state."""

    def __init__(self, model: Model, policy: Policy, report: Report, name: str = "") -> None:
        """Raises InvalidInputError for a report that cannot be true."""
        self.model, self.policy, self.name = model, policy, name
        self.situation = situation_of(model, report)
        self.choice = choose(self.situation, policy)


def what_if(
    today: Case, alternatives: Sequence[Case], risks: Sequence[Case], settings: ForecastSettings
) -> WhatIfs:
    """`risks` differ from `today` only in their `deadline_risk`.

    Raises InvalidInputError for too many runs, and UnsupportedError as a forecast does.
    """
    cases = [today, *alternatives, *risks]
    if (settings.runs or 0) > (most := MAX_CELLS // sum(len(case.model.ids) for case in cases)):
        raise InvalidInputError(
            f"Runs times the activities of all alternatives is past the limit of {MAX_CELLS:,}. "
            f"Ask for at most {most:,} runs.",
            field="runs",
        )
    method, (base, *others) = _play_all(cases, settings)
    time = today.situation.state.time
    return WhatIfs(
        time=time,
        date=today.model.timeline.date_of(time),
        method=method,
        runs=len(base.chances),
        exact=base.runs.exact,
        today=_forecast(today, base, method),
        alternatives=[
            _alternative(case, each, base, method)
            for case, each in zip(alternatives, others, strict=False)
        ],
        deadline_risks=[_risk_point(each) for each in others[len(alternatives) :]],
    )


def _play_all(cases: list[Case], settings: ForecastSettings) -> tuple[Method, list[Played]]:
    """By one method: a replay gains more than fixed dates do, which is no merit of a change."""
    source, count = stream("forecast", settings.seed), run_count([c.model for c in cases], settings)
    runs = [runs_of(case.situation, source, count) for case in cases]
    if not all(each.exact for each in runs):
        runs = [replace(each, count=count, outcomes=None) for each in runs]
    if settings.method != "release_dates" and not cases[0].policy.has_fixed_dates:
        with suppress(OverBudgetError):
            plans = [affordable(r, c.policy, settings) for c, r in zip(cases, runs, strict=True)]
            count = min(fewer.count for fewer, _ in plans)
            return "replay", [
                _play(case, fewer if fewer.exact else replace(fewer, count=count), replay.play)
                for case, (fewer, replay) in zip(cases, plans, strict=True)
            ]
        if settings.method == "replay":
            raise UnsupportedError(
                "Replaying the policy on these runs would take too long. Ask for fewer runs or "
                "for the method 'auto'.",
                field="method",
            )
    return "release_dates", [_play(c, r) for c, r in zip(cases, runs, strict=True)]


def _play(case: Case, runs: Runs, play: Callable[[Ints], Outcomes] | None = None) -> Played:
    played = Played(case.model, runs, play or partial(case.choice.follow, case.situation))
    deque(played.pieces(), maxlen=0)
    return played


def _forecast(case: Case, played: Played, method: Method) -> CaseForecast:
    model, (advised, early) = case.model, played.prospects()
    reasons = reasons_for(case.situation, case.policy, case.choice)
    is_whole = method == "replay" or reasons.plans_ahead or case.policy.has_fixed_dates
    return CaseForecast(
        **dict(advised),
        deadline=model.deadline,
        deadline_date=model.timeline.date_of(model.deadline, closing=True),
        deadline_assumed=model.project.deadline_assumed,
        deadline_risk=model.project.deadline_risk,
        early_start=early,
        gain=played.mean(played.gain),
        warnings=cautions(model, reasons) + [LATER_WAITS] * (not is_whole),
    )


def _alternative(case: Case, played: Played, base: Played, method: Method) -> AlternativeForecast:
    forecast, less = _forecast(case, played, method), partial(_paired, played, base)
    if played.model.project.calendar != base.model.project.calendar:
        forecast.warnings.append(_OTHER_CALENDAR)
    difference = Difference(
        npv=less(lambda each: each.advised.npv),
        finish=less(lambda each: each.advised.ends),
        on_time=less(lambda each: each.on_time(each.advised)),
        peak_funding=less(lambda each: each.advised.peak_funding),
        gain=less(lambda each: each.gain),
    )
    return AlternativeForecast(**dict(forecast), name=case.name, difference=difference)


def _paired(one: Played, other: Played, values: Callable[[Played], Floats | Ints]) -> Estimate:
    mine, theirs = values(one), values(other)
    if one.runs.exact:
        mean = one.mean(mine).mean - other.mean(theirs).mean
        return Estimate(mean=mean, interval=(mean, mean))
    # Funding is known for the first runs only, whose number depends on the project's size.
    shared = min(len(mine), len(theirs))
    return one.mean(mine[:shared] - theirs[:shared])


def _risk_point(played: Played) -> RiskPoint:
    model, advised, early = played.model, played.advised, played.early
    return RiskPoint(
        deadline_risk=model.project.deadline_risk,
        gain=played.mean(played.gain),
        delay=played.mean(advised.ends - early.ends),
        added_lateness=played.mean(played.on_time(early) - played.on_time(advised)),
        on_time=played.mean(played.on_time(advised)).mean,
        finish=statistics.finish(model.timeline, advised.ends, played.chances),
    )
