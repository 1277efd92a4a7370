"""Put costs and payments on a project: from a sheet, from totals, or from both."""

import math
from collections.abc import Mapping, Sequence

from app.analysis.check.open_ends import is_added_handover
from app.importers.activities import Fields
from app.importers.clock import Clock
from app.importers.money import add_payments, payment_terms, price_of
from app.importers.notes import Notes, refusal
from app.importers.options import Payment
from app.importers.prudence import default_min_worth
from app.importers.registers.matching import Matcher
from app.importers.registers.opening import headings_of, open_register
from app.importers.registers.options import PriceOptions
from app.importers.registers.price_sheet import PRICE_LAYOUT, Group, PriceSheet, read_prices
from app.importers.registers.results import Prices
from app.importers.results import Assumption
from core.model import Model

# By activity.
Amounts = dict[str, float]
_PRICES = ("total_cost", "contract_value", "margin")


def price(model: Model, data: bytes | None, options: PriceOptions) -> Prices:
    """What the sheet and the options do not reach keeps its money. Raises InvalidInputError."""
    if data is None and not options.model_fields_set.intersection(_PRICES):
        raise refusal(
            "Send a sheet of costs or payments, or give `total_cost`, `contract_value` or `margin`."
        )
    pricing, sheet, table = _Pricing(model), PriceSheet(), None
    if data is not None:
        table = open_register(data, PRICE_LAYOUT, Clock.office(), options, pricing.notes)
        sheet = read_prices(table, Matcher(model.project.activities))
    pricing.take_sheet(sheet)
    if options.total_cost is not None:
        pricing.take_total(options.total_cost)
    pricing.take_price(options)
    pricing.set_min_worth()
    return Prices(
        patch=pricing.patch(),
        sheet=table.sheet.name if table else None,
        columns=headings_of(table) if table else {},
        matched=sheet.matched,
        unmatched=sheet.unmatched,
        assumptions=pricing.assumptions,
        warnings=pricing.notes.warnings(),
        total_cost=round(math.fsum(pricing.costs.values()), 2),
        total_revenue=round(math.fsum(pricing.revenues().values()), 2),
        unpriced=[
            name for name, cost in pricing.costs.items() if pricing.lengths[name] and not cost
        ],
    )


class _Pricing:
    def __init__(self, model: Model) -> None:
        self._project, self.notes, self.assumptions = model.project, Notes(), list[Assumption]()
        planned = model.durations.stated.arrays.planned
        self.lengths = {a.id: int(planned[model.index[a.id]]) for a in self._project.activities}
        self.costs = {
            each.id: each.cost(self.lengths[each.id]) for each in self._project.activities
        }
        self._stored_costs, self._terms = dict(self.costs), Fields()
        self._stored = self._as_fields()
        self._activities = self._as_fields()

    def _as_fields(self) -> dict[str, Fields]:
        return {
            each.id: each.model_dump(include={"name", "predecessors", "revenue"})
            for each in self._project.activities
        }

    def revenues(self) -> Amounts:
        return {name: each.get("revenue", 0) for name, each in self._activities.items()}

    def take_sheet(self, sheet: PriceSheet) -> None:
        costs = self._by_activity(sheet.cost, "cost")
        self.costs |= costs
        for name, amount in self._by_activity(sheet.revenue, "revenue").items():
            self._activities[name]["revenue"] = amount
        is_all = all(name in costs for name, cost in self.costs.items() if cost)
        if self._project.costs_assumed and is_all:
            self._terms["costs_assumed"] = False

    def _by_activity(self, groups: Mapping[Group, float], money: str) -> Amounts:
        """A part's amount includes those that the sheet gives within it."""
        amounts: Amounts = {}
        for key in sorted(groups, key=lambda g: (len(g.ids), bool(g.part), -len(g.part))):
            group, amount = key.ids, groups[key]
            within = math.fsum(amounts.get(name, 0) for name in group)
            if within and abs(amount - within) <= 1e-3 * abs(within):
                continue
            if within > max(amount, 0):
                message = f"A part of the WBS shows less {money} than its rows, whose sum is used."
                self.notes.add("summary_money_dropped", message, group)
                continue
            shares = _shares(amount, group, amounts, self.lengths)
            amounts |= shares
            if len(group) > 1:
                message = f"These activities share the {money} of their part of the WBS."
                self.notes.add("summary_money_shared", message, shares)
        return amounts

    def take_total(self, total: float) -> None:
        known = {name: cost for name, cost in self.costs.items() if cost}
        shares = _shares(total, list(self.costs), known, self.lengths)
        self.costs |= shares
        if known.keys() & shares.keys():
            message = f"All costs are scaled alike, so that they add up to {total:,.0f}."
        else:
            self._terms["costs_assumed"] = bool(total)
            message = (
                f"{math.fsum(shares.values()):,.0f} is shared by duration among the "
                f"{len(shares):,} activities that had no cost, as if each cost the same for a day."
            )
        self.assumptions.append(Assumption(option="total_cost", value=total, message=message))

    def take_price(self, options: PriceOptions) -> None:
        terms, revenues = options.for_import(), self.revenues()
        if (price := price_of(terms, math.fsum(self.costs.values()))) is None:
            if options.payment:
                raise refusal("`payment` goes with `contract_value` or `margin`.", "payment")
            return
        if not options.payment and (so_far := math.fsum(revenues.values())) > 0:
            for name, revenue in revenues.items():
                self._activities[name]["revenue"] = revenue * price / so_far
            message = f"The payments keep their places, and are scaled to add up to {price:,.0f}."
            self.assumptions.append(Assumption(option="payment", value="", message=message))
            return
        for activity in self._project.activities:
            if is_added_handover(activity) and not self.costs[activity.id]:
                del self._activities[activity.id], self.costs[activity.id]
        add_payments(self._activities, self.costs, terms, self.notes)
        self._set_terms(terms.payment)
        if not options.payment:
            message = "The client pays everything at handover."
            self.assumptions.append(Assumption(option="payment", value="handover", message=message))

    def _set_terms(self, payment: Payment) -> None:
        project = self._project
        periods_per_year = 0 if project.calendar else project.discount.periods_per_year
        if payment == "monthly" and periods_per_year is None:
            raise refusal(
                "The project has neither a calendar nor periods_per_year to tell how long a month "
                "is. Add one, or set `billing` in periods.",
                "payment",
            )
        self._terms |= payment_terms(payment, periods_per_year or 0)
        if payment != "monthly" and project.billing is None:
            del self._terms["billing"]

    def set_min_worth(self) -> None:
        """An import without costs had nothing to base its default on."""
        project, costs = self._project, list(self.costs.values())
        was_uncosted = not (project.min_worth or any(self._stored_costs.values()))
        least = default_min_worth(project.discount.annual_rate or 0, costs)
        if was_uncosted and least and project.uncertainty == "calibrated":
            self._terms["min_worth"] = least
            message = f"No hold is advised that is expected to earn less than {least:,g}."
            self.assumptions.append(Assumption(option="min_worth", value=least, message=message))

    def patch(self) -> Fields:
        changes: dict[str, Fields | None] = dict.fromkeys(self._stored.keys() - self._activities)
        for name, fields in self._activities.items():
            if (stored := self._stored.get(name)) is None:
                changes[name] = fields
                continue
            fields["revenue"] = round(fields.get("revenue", 0), 6)
            change = {f: fields[f] for f in ("revenue", "predecessors") if fields[f] != stored[f]}
            if self.costs.get(name, 0) != self._stored_costs[name]:
                change |= {"fixed_cost": round(self.costs[name], 6), "cost_per_period": None}
            if change:
                changes[name] = change
        return self._terms | ({"activities": changes} if changes else {})


def _shares(
    total: float, group: Sequence[str], known: Amounts, lengths: Mapping[str, int]
) -> Amounts:
    """What is left of a total goes by duration to the work without an amount.

    Where there is no such work, or nothing is left, the known amounts are scaled to the total.
    """
    within = math.fsum(known.get(name, 0) for name in group)
    weights: Amounts = {n: lengths[n] for n in group if n not in known and lengths[n]}
    if within and not (weights and total > within):
        return {name: known[name] * total / within for name in group if name in known}
    weights = weights or dict.fromkeys(group, 1)
    whole = sum(weights.values())
    return {name: (total - within) * weight / whole for name, weight in weights.items()}
