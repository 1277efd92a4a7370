"""A newer export of a stored project: what is kept from it, and whether the plan has changed."""

import math
from collections.abc import Container
from datetime import date
from typing import Any, NamedTuple

from pydantic import BaseModel

from app.importers.activities import Fields
from app.importers.clock import Clock
from app.importers.conversion import validated
from app.importers.money import last_activities
from app.importers.notes import Notes
from app.importers.options import ImportOptions
from app.importers.periods import nearest
from core.errors import InvalidInputError
from core.limits import MAX_HOLIDAYS, MAX_MONEY
from core.project.calendar import Calendar, Shutdown, Timeline
from core.project.report import Report
from core.project.schema import Activity, Project

# These describe one export, not the schedule. The stored project has the name and the deadline.
_PASSING = {"status_date", "progress", "source_project", "name", "deadline"}
PRICE = ("contract_value", "margin")
# The stored project's fields, and the option that replaces each.
_TERMS = {
    "name": "name",
    "external_id": "",
    "metadata": "",
    "currency": "",
    "discount": "annual_rate",
    "deadline": "deadline",
    "deadline_assumed": "deadline",
    "deadline_risk": "deadline_risk",
    "calibration": "calibration",
    "cost_timing": "cost_timing",
    "revenue_timing": "payment",
    "cost_delay": "",
    "revenue_delay": "payment_delay_days",
    "overhead_per_period": "overhead_per_day",
    "late_penalty": "",
    "retention": "retention",
}
_COSTS = ("fixed_cost", "cost_per_period")
_TIMINGS = ("cost_timing", "revenue_timing", "cost_delay", "revenue_delay")


class Remembered(BaseModel):
    """What an import leaves for the next. It is stored, so fields may be added but not changed."""

    options: dict[str, Any] = {}
    period: str | None = None
    source_project: str | None = None
    assumed_deadline: int | str | None = None
    """While the project still has this deadline, it follows the plan."""
    revenues: dict[str, float] | None = None
    """By activity, as imported. Where the stored ones differ they were edited, and then stay."""
    plan: dict[str, Fields] | None = None
    """The activities as they would be without edits."""
    capacities: dict[str, float] = {}
    """By resource, as imported."""
    days_off: list[date] | None = None
    """The file's own."""


class Earlier(NamedTuple):
    project: Project
    remembered: Remembered
    keeps_edits: bool = True

    @property
    def added_days_off(self) -> set[date]:
        calendar, own = self.project.calendar, self.remembered.days_off
        if calendar is None or own is None or not self.keeps_edits:
            return set()
        return {*days_off(calendar)} - {*own}

    @property
    def period(self) -> str | None:
        calendar = self.project.calendar
        return calendar.period if calendar else self.remembered.period

    @property
    def has_edited_revenue(self) -> bool:
        return revenues_of(self.project) != self.remembered.revenues


def revenues_of(project: Project) -> dict[str, float]:
    return {activity.id: activity.revenue for activity in project.activities if activity.revenue}


def lasting(options: ImportOptions, priced: Project) -> dict[str, Any]:
    """A margin is kept as the price that it led to: the client does not pay for an overrun."""
    kept = options.model_dump(mode="json", exclude_unset=True, exclude=_PASSING)
    price = math.fsum(revenues_of(priced).values())
    if options.margin is not None and 0 < price <= MAX_MONEY:
        del kept["margin"]
        kept["contract_value"] = round(price, 2)
    return kept


def options_after(earlier: Earlier, anew: ImportOptions) -> ImportOptions:
    kept = {k: v for k, v in earlier.remembered.options.items() if k in ImportOptions.model_fields}
    if anew.gives(*PRICE) or earlier.has_edited_revenue:
        kept = {option: value for option, value in kept.items() if option not in PRICE}
    kept.pop("uncertainty", None)
    if not anew.gives("optimistic", "pessimistic"):
        kept["uncertainty"] = earlier.project.uncertainty
    if earlier.period in ("hour", "day"):
        kept["period"] = earlier.period
    if calendar := earlier.project.calendar:
        kept |= {"working_days": list(calendar.working_days), "holidays": days_off(calendar)}
    return ImportOptions.model_validate(kept | anew.model_dump(exclude_unset=True))


def days_off(calendar: Calendar) -> list[date]:
    spans = ((d.start, d.end) if isinstance(d, Shutdown) else (d, d) for d in calendar.holidays)
    days = {
        date.fromordinal(day)
        for first, last in spans
        for day in range(first.toordinal(), last.toordinal() + 1)
    }
    return sorted(days)[:MAX_HOLIDAYS]


def with_stored_terms(
    project: Project, period: str | None, earlier: Earlier, anew: ImportOptions, notes: Notes
) -> Project:
    """The new plan under the stored project's money terms, but for those given anew."""
    stored, fields = earlier.project.model_dump(), project.model_dump(exclude_unset=True)
    if project.calendar != earlier.project.calendar or period != earlier.period:
        _restate(stored, earlier, project.calendar, period)
    stored["discount"] = {key: rate for key, rate in stored["discount"].items() if rate is not None}
    fields |= {term: stored[term] for term, option in _TERMS.items() if not anew.gives(option)}
    fields["billing"] = _billing(stored["billing"] or {}, fields.get("billing") or {}, anew)
    if stored["retention"] and fields.get("retention"):
        fields["retention"]["release_after"] = stored["retention"]["release_after"]
    old = {activity["id"]: activity for activity in stored["activities"]}
    new = {activity["id"]: activity for activity in fields["activities"]}
    if 2 * len(old.keys() & new.keys()) < min(len(old), len(new)):
        notes.add(
            "different_schedule",
            "Most of the file's activity ids are not in the stored project, so this may be another "
            "schedule. The earlier revision is kept.",
        )
    if not anew.gives("min_worth") and project.uncertainty == earlier.project.uncertainty:
        fields["min_worth"] = stored["min_worth"]
    if stored["scenarios"]:
        notes.add(
            "scenarios_dropped",
            "The stored project's scenarios do not carry over: durations now come from the file. "
            "The earlier revision keeps them.",
        )
    carried = ["metadata", "wbs", *(term for term in _TIMINGS if not anew.gives(_TERMS[term]))]
    if not any(activity.get(cost) for activity in new.values() for cost in _COSTS):
        carried += _COSTS
        fields["costs_assumed"] = stored["costs_assumed"]
        if anew.gives("margin") and any(each[cost] for each in old.values() for cost in _COSTS):
            raise InvalidInputError(
                "The file has no costs to add a margin to; the stored project's were added later. "
                "Give contract_value instead.",
                field="margin",
            )
    if (earlier.has_edited_revenue or not revenues_of(project)) and not anew.gives(*PRICE):
        carried.append("revenue")
        for name in old.keys() & new.keys():
            new[name].pop("revenue", None)
        _keep_payments(old, new, notes, earlier.remembered.plan if earlier.keeps_edits else None)
    for name in old.keys() & new.keys():
        kept = _without_defaults(old[name])
        new[name] |= {f: kept[f] for f in carried if f in kept and f not in new[name]}
    fields["activities"], fields["risks"] = list(new.values()), stored["risks"]
    return validated({field: value for field, value in fields.items() if value is not None})


def _billing(stored: Fields, imported: Fields, anew: ImportOptions) -> Fields | None:
    given = {"revenue": anew.gives("payment"), "advance": anew.gives("advance")}
    parts = stored | {part: imported.get(part) for part, is_new in given.items() if is_new}
    return {part: terms for part, terms in parts.items() if terms} or None


def _without_defaults(activity: Fields) -> Fields:
    return {f: value for f, value in activity.items() if value != Activity.model_fields[f].default}


def _keep_payments(
    old: dict[str, Fields], new: dict[str, Fields], notes: Notes, imported: Container[str] | None
) -> None:
    """Payment milestones that were added to the stored project are in no export."""
    lost, last = [], last_activities(new)
    work = {name: each for name, each in old.items() if name in new or not each["revenue"]}
    stored_last = set(last_activities(work))
    for name, activity in old.items():
        if name in new or not activity["revenue"]:
            continue
        links = [
            k for k in activity["predecessors"] if (k if isinstance(k, str) else k["id"]) in new
        ]
        if activity["duration"] != 0:
            # Work that was added in Floatwise is kept as an edit.
            lost += [name] if imported is None or name in imported else []
            continue
        # The payment that ended the stored project ends the new one too.
        is_final = stored_last <= {k for k in activity["predecessors"] if isinstance(k, str)}
        is_final |= bool(activity["predecessors"]) and not links
        new[name] = _without_defaults(activity)
        new[name]["predecessors"] = last if is_final else links
    notes.add_for(
        "revenue_dropped",
        lost,
        "These activities had revenue in the stored project, and are not in the file.",
    )


def _restate(
    stored: Fields, earlier: Earlier, calendar: Calendar | None, period: str | None
) -> None:
    """Put the stored terms into the periods of another calendar, in place."""
    before = Clock.usual_week(earlier.project.calendar).minutes_in(earlier.period)
    ratio = before / Clock.usual_week(calendar).minutes_in(period)
    timeline = Timeline(earlier.project.calendar)

    def moment(when: int | str) -> int | str:
        if isinstance(when, str):
            return when
        return timeline.date_of(when, closing=True) or nearest(when * ratio)

    discount, penalty, retention = stored["discount"], stored["late_penalty"], stored["retention"]
    if discount["per_period"]:
        discount["per_period"] **= 1 / ratio
    elif discount["periods_per_year"]:
        discount["periods_per_year"] *= ratio
    stored["deadline"] = moment(stored["deadline"])
    stored["overhead_per_period"] /= ratio
    if penalty:
        penalty |= {"after": moment(penalty["after"]), "per_period": penalty["per_period"] / ratio}
    if retention:
        retention["release_after"] = nearest(retention["release_after"] * ratio)
    billing = stored["billing"] or {}
    for cycle in (billing.get("cost"), billing.get("revenue")):
        if cycle and cycle["every"] != "month":
            cycle["every"] = max(1, nearest(cycle["every"] * ratio))
    if (advance := billing.get("advance")) and isinstance(advance["at"], int):
        advance["at"] = nearest(advance["at"] * ratio)
    for owner in (stored, *stored["activities"]):
        for delay in ("cost_delay", "revenue_delay"):
            owner[delay] = owner[delay] and nearest(owner[delay] * ratio)
    for activity in stored["activities"]:
        activity["cost_per_period"] /= ratio


def is_same_plan(stored: Project, project: Project, state: Report) -> bool:
    """Tools rewrite the start and duration of work that has begun, and with that its cost.

    That is progress, which the state carries, and no change of plan.
    """
    if any(value != getattr(project, field) for field, value in stored if field != "activities"):
        return False
    old = {activity.id: activity for activity in stored.activities}
    begun = {each.id for each in state.finished} | {each.id for each in state.running}
    for activity in project.activities:
        if (before := old.pop(activity.id, None)) is None:
            return False
        changed = {field for field, value in before if value != getattr(activity, field)}
        if "predecessors" in changed and _links(before) == _links(activity):
            changed.remove("predecessors")
        if activity.id in begun:
            changed -= {"not_before", "duration", *(_COSTS if "duration" in changed else ())}
        if changed:
            return False
    return not old


def _links(activity: Activity) -> set[tuple[str, str, int]]:
    return {(link.id, link.type, link.lag) for link in activity.links}
