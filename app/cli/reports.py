"""The service's answers as tables for people."""

from collections.abc import Mapping

from app.cli.import_options import as_flag, with_flags
from app.cli.output import Json, print_table, say
from app.cli.text import money, percent, span, when

Names = Mapping[str, str]
_NAMES_IN_A_WARNING = 5
_DRIVERS = 5


def names_in(project: Json) -> Names:
    return {item["id"]: item.get("name") or item["id"] for item in project["activities"]}


def show_warnings(warnings: list[Json], names: Names, title: str | None = "Warnings") -> None:
    if warnings and title:
        say()
        say(title, bold=True)
    for warning in warnings:
        affected = [names.get(id_, id_) for id_ in warning["activities"]]
        listed = "; ".join(affected[:_NAMES_IN_A_WARNING])
        if (more := len(affected) - _NAMES_IN_A_WARNING) > 0:
            listed += f"; and {more:,} more"
        say(f"- {warning['message']}" + (f" ({listed})" if listed else ""))


def show_import(imported: Json) -> None:
    project, summary = imported["project"], imported["summary"]
    finish = summary["planned_finish"]
    say(project.get("name", "Untitled project"), bold=True)
    say(
        f"{summary['activities']:,} activities ({summary['finished']:,} finished), "
        f"{summary['links']:,} links, total cost {money(summary['total_cost'])}, "
        f"planned finish {when(finish, finish if isinstance(finish, str) else None)}"
    )
    warnings = [one | {"message": with_flags(one["message"])} for one in imported["warnings"]]
    show_warnings(warnings, names_in(project))
    print_table(
        "Assumed, unless you give the option",
        ("Option", "Value", "Meaning"),
        (
            (as_flag(assumed["option"]), assumed["value"], assumed["message"])
            for assumed in imported["assumptions"]
        ),
    )


def show_decision(decision: Json, names: Names, sort: str = "worth") -> None:
    def place(wait: Json) -> tuple[float, float]:
        return (
            (-wait["worth"], wait["until"]) if sort == "worth" else (wait["until"], -wait["worth"])
        )

    decision = decision | {"wait": sorted(decision["wait"], key=place)}
    say(f"Advice for {when(decision['time'], decision['date'])}", bold=True)
    say(("" if decision["start"] else "Nothing is due to start. ") + decision["summary"]["message"])
    if learned := decision.get("learned"):
        say(learned["message"])
    print_table(
        "Start now",
        ("Id", "Activity", "Why"),
        (
            (start["id"], names[start["id"]], start["message"])
            for start in decision["start_reasons"]
        ),
    )
    print_table(
        "Hold back",
        ("Id", "Activity", "Until", "Latest", ">Worth", "Why"),
        (
            (
                wait["id"],
                names[wait["id"]],
                when(wait["until"], wait["until_date"]),
                when(wait["latest"], wait["latest_date"]),
                money(wait["worth"]),
                wait["code"].replace("_", " "),
            )
            for wait in decision["wait"]
            if wait["is_hold"]
        ),
    )
    print_table(
        "Not free to start yet",
        ("Id", "Activity", "Why"),
        (
            (wait["id"], names[wait["id"]], wait["message"])
            for wait in sorted(decision["wait"], key=lambda wait: wait["until"])
            if not wait["is_hold"]
        ),
    )
    if decision["review_at"] is not None:
        review = when(decision["review_at"], decision["review_date"])
        say()
        say(f"Ask again when an activity finishes, or by {review}.")
    show_warnings(decision["warnings"], names)


def show_forecast(forecast: Json, names: Names) -> None:
    def amounts(spread: Json) -> list[str]:
        return [money(spread[level]) for level in ("mean", "p10", "p50", "p90")]

    def times(spread: Json) -> list[str]:
        levels = ("p10", "p50", "p90")
        mean = when(round(spread["mean"]), spread["mean_date"])
        return [mean, *(when(spread[level], spread[f"{level}_date"]) for level in levels)]

    early, gain = forecast["early_start"], forecast["gain"]
    now = when(forecast["time"], forecast["date"])
    print_table(
        f"Forecast at {now}, from {forecast['runs']:,} runs ({forecast['method']})",
        ("", ">Mean", ">P10", ">P50", ">P90"),
        [
            ("NPV", *amounts(forecast["npv"])),
            ("  with early start", *amounts(early["npv"])),
            ("Finish", *times(forecast["finish"])),
            ("  with early start", *times(early["finish"])),
            ("Peak funding", *amounts(forecast["peak_funding"])),
            ("  with early start", *amounts(early["peak_funding"])),
        ],
    )
    say()
    say(f"Gain over early start: {_estimate(gain)}")
    say(
        f"Chance of finishing by {when(forecast['deadline'], forecast['deadline_date'])}"
        f"{' (an assumed deadline)' * forecast['deadline_assumed']}: "
        f"{percent(forecast['on_time'])}; with early start {percent(early['on_time'])}"
    )
    drivers = sorted(forecast["activities"], key=lambda driver: -abs(driver["influence"]))
    print_table(
        "Main drivers",
        ("Id", "Activity", ">NPV per period longer", ">Critical"),
        (
            (one["id"], names[one["id"]], money(one["npv_per_period"]), percent(one["criticality"]))
            for one in drivers[:_DRIVERS]
            if one["influence"]
        ),
    )
    print_table(
        "Main risks",
        ("Id", "Risk", ">Chance", ">NPV", ">Periods later"),
        (
            (
                one["id"],
                one["name"] or one["id"],
                percent(one["probability"]),
                money(one["npv_effect"]),
                f"{one['finish_effect']:.1f}",
            )
            for one in forecast["risks"][:_DRIVERS]
        ),
    )
    show_warnings(forecast["warnings"], names)


def show_training(outcome: Json) -> None:
    evaluation = outcome["evaluation"]
    cause = "was not tested enough against the active one"
    cause = "tested worse" if evaluation["worse_than_active"] else cause
    verdict = "is now active" if outcome["activated"] else f"{cause}, and is not active"
    say(f"Policy {outcome['policy_id']} {verdict}.", bold=True)
    say(f"Test runs: {evaluation['runs']:,}")
    for label, name in (("Gain over early start", "gain"), ("From learning", "learning_gain")):
        if evaluation[name]:
            say(f"{label}: {_estimate(evaluation[name])}")


def show_comparison(comparison: Json) -> None:
    print_table(
        f"Policies on the same {comparison['runs']:,} runs",
        ("Policy", ">NPV", ">Gain", ">95% interval", ">Of bound", ">On time"),
        (
            (
                score["policy"],
                money(score["npv"]),
                money(score["gain"]),
                span(score["gain_interval"]),
                percent(score["share_of_bound"]),
                percent(score["on_time"]),
            )
            for score in comparison["policies"]
        ),
    )
    bound = comparison["upper_bound"]
    say()
    say(f"Upper bound: {money(bound)}, a gain of {money(bound - comparison['early_start'])}")
    for score in comparison["policies"]:
        for warning in score["warnings"]:
            say(f"{score['policy']}: {warning['message']}")
    for refusal in comparison["refused"]:
        say(f"{refusal['policy']} was left out: {refusal['reason']}")


def _estimate(estimate: Json) -> str:
    return f"{money(estimate['mean'])} (95% interval {span(estimate['interval'])})"
