"""The money terms that schedule files lack, from the options."""

import math

from app.analysis.check.open_ends import HANDOVER_NAME
from app.importers.activities import Fields
from app.importers.clock import WEEKS_PER_YEAR
from app.importers.notes import Notes
from app.importers.options import ImportOptions, Payment
from app.importers.periods import Scale, nearest


def terms_of(options: ImportOptions, scale: Scale, has_calendar: bool) -> Fields:
    """The project's own fields."""
    per_week = scale.clock.week_minutes / scale.minutes
    terms: Fields = {
        "discount": {"annual_rate": options.annual_rate},
        "deadline": options.deadline,
        "deadline_risk": options.deadline_risk,
        "cost_timing": options.cost_timing,
        "revenue_delay": nearest(options.payment_delay_days / 7 * per_week),
        "overhead_per_period": options.overhead_per_day / scale.per_day,
    }
    if not has_calendar:
        terms["discount"]["periods_per_year"] = round(WEEKS_PER_YEAR * per_week)
    if options.retention:
        terms["retention"] = {"share": options.retention}
    terms |= payment_terms(options.payment, 0 if has_calendar else per_week * WEEKS_PER_YEAR)
    billing = terms.pop("billing") | {"advance": options.advance and {"share": options.advance}}
    if any(billing.values()):
        terms["billing"] = {part: term for part, term in billing.items() if term}
    return terms


def payment_terms(payment: Payment, periods_per_year: float) -> Fields:
    """As a merge patch. `periods_per_year` is 0 where a calendar gives the months."""
    if payment != "monthly":
        return {"revenue_timing": "finish", "billing": {"revenue": None}}
    every = max(1, nearest(periods_per_year / 12)) if periods_per_year else "month"
    return {"revenue_timing": "spread", "billing": {"revenue": {"every": every}}}


def price_of(options: ImportOptions, cost: float) -> float | None:
    if options.contract_value is not None:
        return round(options.contract_value, 2)
    return None if options.margin is None else round(max(cost, 0) / (1 - options.margin), 2)


def add_payments(
    activities: dict[str, Fields], costs: dict[str, float], options: ImportOptions, notes: Notes
) -> None:
    """Put the contract's value on a handover milestone, or on the activities, in place."""
    total = math.fsum(costs.values())
    if (price := price_of(options, total)) is None:
        return
    notes.add_for(
        "revenue_replaced",
        [name for name, fields in activities.items() if fields.pop("revenue", 0)],
        "The revenue that these activities had is replaced by the options' price.",
    )
    if not price:
        return
    if options.payment != "handover" and total > 0:
        for name, cost in costs.items():
            activities[name] |= {"revenue": price * cost / total} if cost else {}
        return
    if options.payment != "handover":
        notes.add("payment_assumed", "With no costs to go by, all is paid at handover.")
    name = "handover"
    while name in activities:
        name = f"_{name}"
    activities[name] = {
        "id": name,
        "name": HANDOVER_NAME,
        "duration": 0,
        "predecessors": last_activities(activities),
        "revenue": price,
    }


def last_activities(activities: dict[str, Fields]) -> list[str]:
    """Those whose finish no other's finish is sure to follow."""
    followed = {
        link if isinstance(link, str) else link["id"]
        for fields in activities.values()
        for link in fields.get("predecessors", ())
        if isinstance(link, str) or (link["type"][0] == "F" and link["lag"] >= 0)
    }
    return [name for name in activities if name not in followed]
