"""The workbook: the schedule with its money and reasons, the cash flow, and a summary."""

from datetime import date

from app.exporters.assumptions import assumptions_of
from app.exporters.briefing import Briefing
from app.exporters.spreadsheets import Rows, Sheet, Value, as_xlsx, table_of
from app.exporters.words import Words, percent
from app.exporters.write_back.holds import holds_in


def workbook_of(briefing: Briefing) -> bytes:
    currency = briefing.model.project.currency
    unit = f" ({currency})" if currency else ""
    headings, rows = table_of(briefing.schedule)
    headings += ["WBS", f"Cost{unit}", f"Revenue{unit}", f"Worth of waiting{unit}", "Reason"]
    details = _details(briefing)
    rows = [[*row, *details[str(row[0])]] for row in rows]
    return as_xlsx(headings, rows, _cash_flow(briefing, unit), _summary(briefing, unit))


def _details(briefing: Briefing) -> dict[str, list[Value]]:
    model, advice, schedule = briefing.model, briefing.advice, briefing.schedule
    words, worths = Words(model), {wait.id: wait.worth for wait in advice.wait}
    reasons = {
        model.ids[number]: f"Planned to wait until {words.start(schedule.activities[number].start)}"
        ". That is decided when its predecessors free it."
        for number in holds_in(model, schedule).held
    }
    reasons |= {start.id: start.message for start in advice.start_reasons}
    reasons |= {wait.id: wait.message for wait in advice.wait}
    details: dict[str, list[Value]] = {}
    for activity, row, planned in zip(
        model.activities, schedule.activities, model.uncertainty.planned.tolist(), strict=True
    ):
        is_open = row.status == "not_started"
        length = planned if is_open else row.finish - row.start
        details[activity.id] = [
            activity.wbs,
            float(activity.cost(length)),
            float(activity.revenue),
            worths.get(activity.id),
            reasons.get(activity.id, "It starts as soon as its links allow." if is_open else None),
        ]
    return details


def _cash_flow(briefing: Briefing, unit: str) -> Sheet:
    """Without a calendar there are no months, and the balance is given by period."""
    forecast, early = briefing.forecast, briefing.forecast.early_start
    balances = [f"Balance{level}{unit}" for level in ("", ", P10", ", P90")]
    if not forecast.cash_by_month:
        points = [[p.time, p.mean, p.p10, p.p90] for p in forecast.cash_curve]
        return Sheet("Cash by period", ["Period", *balances], points, frozen="B2")
    flows = [f"{name}{unit}" for name in ("Received", "Paid", "Net", "Net, P10", "Net, P90")]
    if_early = {month.month: month.balance.mean for month in early.cash_by_month}
    rows: Rows = [
        [
            month.month,
            *(month.received, month.paid, month.net.mean, month.net.p10, month.net.p90),
            *(month.balance.mean, month.balance.p10, month.balance.p90),
            if_early.get(month.month),
        ]
        for month in forecast.cash_by_month
    ]
    headings = ["Month", *flows, *balances, f"Balance with early start{unit}"]
    return Sheet("Cash flow by month", headings, rows, frozen="B2")


def _summary(briefing: Briefing, unit: str) -> Sheet:
    model, advice, forecast = briefing.model, briefing.advice, briefing.forecast
    words, both = Words(model), (forecast, forecast.early_start)

    def finishes(level: str) -> list[Value]:
        dates = [getattr(each.finish, f"{level}_date") for each in both]
        periods = [getattr(each.finish, level) for each in both]
        return [date.fromisoformat(d[:10]) if d else p for d, p in zip(dates, periods, strict=True)]

    figures: list[list[Value]] = [
        [f"Net present value, mean{unit}", *(each.npv.mean for each in both)],
        [f"Net present value, P10{unit}", *(each.npv.p10 for each in both)],
        [f"Net present value, P90{unit}", *(each.npv.p90 for each in both)],
        [f"Peak funding, mean{unit}", *(each.peak_funding.mean for each in both)],
        ["Finish, P50", *finishes("p50")],
        ["Finish, P80", *finishes("p80")],
        ["Chance of meeting the deadline", *(percent(each.on_time) for each in both)],
    ]
    texts = [
        ("Project", model.project.name),
        ("As of", words.start(advice.time)),
        ("Advice", advice.summary.message),
        *assumptions_of(briefing, words).items(),
        *(("Warning", warning.message) for warning in forecast.warnings),
    ]
    rows = [[*row, None] for row in figures] + [[label, None, None, text] for label, text in texts]
    return Sheet(
        "Summary", ["Item", "With the advice", "With early start", "Text"], rows, frozen="B2"
    )
