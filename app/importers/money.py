"""The money terms that schedule files lack, from the options."""

import math

from app.importers.activities import Fields
from app.importers.notes import Notes
from app.importers.options import ImportOptions
from app.importers.periods import Scale, nearest

_WEEKS_PER_YEAR = 365.25 / 7


def terms_of(options: ImportOptions, scale: Scale, has_calendar: bool) -> Fields:
    """The project's own fields."""
    per_week = scale.clock.week_minutes / scale.minutes
    terms: Fields = {
        "discount": {"annual_rate": options.annual_rate},
        "deadline": options.deadline,
        "deadline_risk": options.deadline_risk,
        "cost_timing": options.cost_timing,
        "revenue_timing": "finish",
        "revenue_delay": nearest(options.payment_delay_days / 7 * per_week),
        "overhead_per_period": options.overhead_per_day / scale.per_day,
    }
    if not has_calendar:
        terms["discount"]["periods_per_year"] = round(_WEEKS_PER_YEAR * per_week)
    if options.retention:
        terms["retention"] = {"share": options.retention}
    return terms


def add_payments(
    activities: dict[str, Fields], costs: dict[str, float], options: ImportOptions, notes: Notes
) -> None:
    """Put the contract's value on a handover milestone, or on the activities, in place."""
    total = math.fsum(costs.values())
    if options.contract_value is not None:
        price = round(options.contract_value, 2)
    elif options.margin is not None:
        price = round(max(total, 0) / (1 - options.margin), 2)
    else:
        return
    notes.add_for(
        "revenue_replaced",
        [name for name, fields in activities.items() if fields.pop("revenue", 0)],
        "The revenue that the file gives these activities is replaced by the options' price.",
    )
    if not price:
        return
    if options.payment == "progress" and total > 0:
        for name, cost in costs.items():
            activities[name] |= {"revenue": price * cost / total} if cost else {}
        return
    if options.payment == "progress":
        notes.add("payment_assumed", "With no costs to go by, all is paid at handover.")
    name = "handover"
    while name in activities:
        name = f"_{name}"
    activities[name] = {
        "id": name,
        "name": "Handover payment",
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
