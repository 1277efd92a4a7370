"""What a briefing's figures rest on, in sentences."""

import math

from app.exporters.briefing import Briefing
from app.exporters.words import Words, counted
from core.model import Model
from core.project.schema import Billing, Cycle, Timing

_TIMINGS = {"start": "when it starts", "finish": "when it finishes", "spread": "as it runs"}


def assumptions_of(briefing: Briefing, words: Words) -> dict[str, str]:
    """By heading."""
    model = briefing.model
    project, planned = model.project, model.uncertainty.planned.tolist()
    cost = math.fsum(
        activity.cost(length) for activity, length in zip(model.activities, planned, strict=True)
    )
    revenue = math.fsum(activity.revenue for activity in model.activities)
    rate, billing = project.discount.annual_rate, project.billing or Billing()
    # What does not apply is left as the empty value that it was tested on.
    said: dict[str, list[object]] = {
        "Interest": [
            f"Money costs {100 * rate:.3g}% a year."
            if rate is not None
            else f"Money one {words.period} later is worth {project.discount.per_period:g} "
            "times as much."
        ],
        "Deadline": [
            f"{words.finish(model.deadline).replace('period', 'Period')}.",
            briefing.is_deadline_assumed and "This date was assumed, not given.",
            f"Waiting may add {100 * project.deadline_risk:.3g} percentage points to the chance of "
            "missing it."
            if project.deadline_risk
            else "Waiting may add nothing to the chance of missing it.",
            (penalty := project.late_penalty)
            and f"Lateness costs {words.money(penalty.per_period)} a {words.period} after "
            f"{words.finish(model.cash.penalty_after)}.",
        ],
        "Durations": [_durations(model)],
        "Costs": [
            f"{words.money(cost)} as planned." if cost else "None are given for the activities.",
            project.costs_assumed and "They were spread from a total, not estimated.",
            cost and _terms(model, words, "cost", billing.cost),
            project.overhead_per_period
            and f"Overhead is {words.money(project.overhead_per_period)} a {words.period}.",
        ],
        "Payments": [
            f"{words.money(revenue)} in all."
            if revenue
            else "None are given, so the value shown is that of the costs alone.",
            revenue and _terms(model, words, "revenue", billing.revenue),
            billing.advance and f"{100 * billing.advance.share:.3g}% is paid in advance.",
            (kept := project.retention)
            and f"{100 * kept.share:.3g}% is retained until "
            + (
                f"{words.span(kept.release_after)} after the end."
                if kept.release_after
                else "the end."
            ),
        ],
        "Limits": [
            project.min_worth
            and f"No hold is advised that earns less than {words.money(project.min_worth)}.",
            f"The limits of {counted(len(project.resources), 'resource')} are kept."
            if project.resources
            else "People and equipment are taken to be there when needed.",
        ],
    }
    return {
        heading: " ".join(sentence for sentence in sentences if isinstance(sentence, str))
        for heading, sentences in said.items()
    }


def _durations(model: Model) -> str:
    project = model.project
    if project.uncertainty == "calibrated":
        whose = "your own finished projects" if project.calibration else "finished projects"
        return f"They are estimates, which work misses as it has in {whose}."
    if project.scenarios:
        return f"They follow one of {counted(len(project.scenarios), 'scenario')}."
    if model.is_certain:
        return "They are taken as certain, so the forecast shows no risk."
    beyond = "beyond them only by the listed risks" if project.risks else "never beyond"
    return f"They vary within the ranges given, and {beyond}."


def _terms(model: Model, words: Words, kind: str, cycle: Cycle | None) -> str:
    project = model.project
    timing: Timing = getattr(project, f"{kind}_timing")
    delay = getattr(project, f"{kind}_delay")
    terms = f"An activity's {'cost falls due' if kind == 'cost' else 'payment is earned'} "
    terms += _TIMINGS[timing]
    if cycle:
        terms += (
            f", is invoiced every {'month' if cycle.every == 'month' else words.span(cycle.every)}"
        )
    if delay:
        terms += f" and is paid {words.span(delay)} later"
    own = sum(
        getattr(activity, f"{kind}_timing") is not None
        or getattr(activity, f"{kind}_delay") is not None
        for activity in model.activities
    )
    return f"{terms}; {own:,} with terms of their own." if own else f"{terms}."
