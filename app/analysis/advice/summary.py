"""The advice as a whole: what waiting earns, and what it costs in time."""

from typing import Literal

import numpy as np

from app.analysis.advice.reasons import Reasons, Wait
from app.analysis.advice.wording import money
from core.arrays import UNKNOWN
from core.cash.terms import NO_RATE
from core.fields import Answer
from core.model import Model
from core.simulation.perfect_information import solve_informed
from core.state import repeated

# Activities times runs that are solved with hindsight, to see whether any later wait could pay.
_HINDSIGHT_CELLS, _MOST_HINDSIGHT_RUNS = 4_000, 32

SummaryCode = Literal[
    "complete",
    "all_started",
    "nothing_to_weigh",
    "early_start_is_best",
    "hold",
    "hold_later",
    "nothing_held",
]


class Summary(Answer):
    """The figures are for keeping to today's dates, against starting everything as early as it can.

    Deciding anew as the work goes on usually earns more, which a forecast shows.
    """

    code: SummaryCode
    message: str
    gain: float = 0
    """In today's money."""
    delay: float = 0
    """The periods by which the end is expected to come later."""
    added_lateness: float = 0
    """What is added to the chance of missing the deadline."""


def summary_of(reasons: Reasons, waits: list[Wait]) -> Summary:
    model, reported, worth = reasons.situation.model, reasons.situation.reported, reasons.worth
    if reported.finish.min() != UNKNOWN:
        return Summary(code="complete", message="Every activity has finished.")
    if reported.start.min() != UNKNOWN:
        message = "Every activity has started, so nothing is left to decide."
        return Summary(code="all_started", message=message)
    held = sum(wait.is_hold for wait in waits)
    if not held and reasons.gain <= 0:
        return _without_holds(reasons)
    was_on_time, is_on_time = (ends <= model.deadline for ends in (worth.early_ends, worth.ends))
    lateness = float(worth.chances @ was_on_time - worth.chances @ is_on_time)
    gain = f"is worth {money(reasons.gain)} against starting everything as early as it can."
    if model.pools:
        hold = f"Hold back {held} {'activity' if held == 1 else 'activities'}."
        sentences = [hold if held else "Hold nothing back now."]
        sentences += [f"The advised order of work, with its waits, {gain}"] * (reasons.gain > 0)
    elif held:
        sentences = [f"Hold back {held} {'activity' if held == 1 else 'activities'}."]
        sentences += [f"Waiting, now and later, {gain}"] * (reasons.gain > 0)
    else:
        sentences = [f"Hold nothing back now. Waiting later on {gain}"]
    return Summary(
        code="hold" if held else "hold_later",
        message=" ".join([*sentences, _cost_in_time(model, worth.delay, lateness)]),
        gain=reasons.gain,
        delay=round(worth.delay, 9),
        added_lateness=round(lateness, 9),
    )


def _cost_in_time(model: Model, delay: float, lateness: float) -> str:
    unit = model.project.calendar.period if model.project.calendar else "period"
    if delay < 0.05 and lateness <= 0:
        return "It is not expected to delay the end."
    chance = (
        f"{100 * lateness:.0f} percentage points"
        if lateness >= 0.015
        else "1 percentage point or less"
    )
    cost = (
        f"It is expected to delay the end by {max(delay, 0.1):,.1f} {unit}s, and adds "
        f"{chance if lateness > 0 else 'nothing'} to the chance of missing the "
        f"{'assumed ' * model.project.deadline_assumed}deadline."
    )
    if model.cash.overhead or model.cash.penalty:
        return cost
    return f"{cost} Delay itself has no price here: add an overhead or a late penalty."


def _without_holds(reasons: Reasons) -> Summary:
    model = reasons.situation.model
    if (
        not any(a.fixed_cost or a.cost_per_period or a.revenue < 0 for a in model.activities)
        and not (model.net_cash < 0).any()
    ):
        return Summary(
            code="nothing_to_weigh",
            message="The project has no costs, so there is nothing to weigh: waiting cannot save "
            "anything. Add the costs to learn what is worth holding back.",
        )
    if _could_a_wait_pay(reasons):
        return Summary(
            code="nothing_held",
            message="Hold nothing back now. A later wait may pay, depending on how the work goes.",
        )
    least = model.project.min_worth
    pays = f"earns {least:,g} or more" if least else "pays"
    return Summary(
        code="early_start_is_best",
        message=f"Early start is already best: no wait was found that {pays} and keeps the "
        "deadline rule. Start everything as soon as it can.",
    )


def _could_a_wait_pay(reasons: Reasons) -> bool:
    """Dates that are fixed today may gain nothing, and dates that follow the progress still can."""
    model, state = reasons.situation.model, reasons.situation.state
    if model.cash.rate <= NO_RATE or (reasons.plans_ahead and len(reasons.worth.chances) == 1):
        return False
    if model.pools:
        return True
    if (
        not model.has_scenarios
        and not (model.weights[state.finish[model.network.activity] == UNKNOWN] < 0).any()
    ):
        return False
    count = int(np.clip(_HINDSIGHT_CELLS // len(model.ids), 2, _MOST_HINDSIGHT_RUNS))
    durations, chances, _ = model.spread_of_runs(state, count)
    states, at_once = repeated(state, len(chances)), np.zeros(len(model.ids), np.int32)
    free, early = (
        solve_informed(model, states, durations.T.copy(), window).value
        for window in (None, (at_once, at_once))
    )
    return bool(chances @ (free - early) > max(reasons.negligible, model.project.min_worth))
