"""Warnings about the project's money and deadline, beside those about the report itself."""

from collections.abc import Iterator

import numpy as np

from app.analysis.advice.reasons import Reasons
from app.analysis.advice.wording import when
from core.arrays import UNKNOWN
from core.model import Model
from core.project.report import Caveat


def cautions(model: Model, reasons: Reasons) -> list[Caveat]:
    """All warnings of a decision. `model` is the project before any assumptions."""
    situation = reasons.situation
    found = [*situation.caveats, *reasons.policy.caveats_at(situation.model, situation.state)]
    if reasons.situation.reported.finish.min() == UNKNOWN:
        found += [*_about_time(reasons), *_about_money(model, reasons)]
    return found


def _about_time(reasons: Reasons) -> Iterator[Caveat]:
    model, choice, worth = reasons.situation.model, reasons.choice, reasons.worth
    is_late = choice.starts & (
        np.maximum(choice.ready, choice.latest) < reasons.situation.state.time
    )
    if model.pools:
        # Work that needs a resource may have had to queue.
        is_late[model.demands.activity] = False
    if reasons.policy.keeps_deadline_rule and is_late.any():
        yield Caveat(
            code="past_latest_start",
            message="These activities were free to start and are past their latest start. They are "
            "taken to start now, and the delay may have added to the risk of missing the deadline.",
            activities=[model.ids[activity] for activity in np.flatnonzero(is_late).tolist()],
        )
    if worth.early_ends.min() > model.deadline:
        end = round(float(worth.early_ends @ worth.chances))
        yield Caveat(
            code="deadline_lost",
            message=f"The {'assumed ' * model.project.deadline_assumed}deadline, "
            f"{when(model, model.deadline, closing=True)}, is out of reach: "
            f"with everything as early as it can be, the expected end is "
            f"{when(model, end, closing=True)}. The deadline is taken to stand, so work that is "
            "past its latest start is not held back. Revise it to plan for another.",
        )


def _about_money(model: Model, reasons: Reasons) -> Iterator[Caveat]:
    if model.project.costs_assumed:
        yield Caveat(
            code="costs_assumed",
            message="Costs were spread from a total by duration, and not estimated. What each hold "
            "is worth rests on that. Give the dearest activities their own costs.",
        )
    if model.has_only_costs:
        yield Caveat(
            code="no_revenue",
            message="The project has costs but no revenue, so the advice keeps their present cost "
            "as low as the deadline allows. To weigh waiting against being paid later, give "
            "`revenue` to the activities or milestones that are paid for.",
        )
    choice, worth = reasons.choice, reasons.worth
    if worth.unstarted >= -reasons.negligible or reasons.gain <= 0:
        return
    held = np.flatnonzero(choice.waits & (choice.until > choice.ready))
    if worth.delay > 1 - 1e-9 or (choice.until[held] >= choice.latest[held]).any():
        yield Caveat(
            code="negative_value",
            message="The work that has not started costs more than it brings in, so it is put off "
            "as far as the deadline and any penalty make worthwhile. It is taken to be obligatory. "
            "If a payment, an overhead or a late penalty is missing, add it.",
            activities=[model.ids[activity] for activity in held.tolist()],
        )
