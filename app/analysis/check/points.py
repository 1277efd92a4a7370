"""Those of the DCMA's 14 points that need no baseline."""

from collections.abc import Collection, Iterator
from typing import Literal, NamedTuple

import numpy as np

from app.analysis.check.open_ends import is_added_handover, is_payment, open_ends
from core.arrays import UNKNOWN
from core.fields import Answer
from core.model import Model
from core.network.arcs import END
from core.network.links import planned_starts, precedences_of
from core.network.passes import backward_pass, forward_pass
from core.progress.situation import Situation

Code = Literal[
    "open_ends",
    "open_starts",
    "leads",
    "lags",
    "link_types",
    "hard_constraints",
    "high_float",
    "negative_float",
    "long_activities",
    "no_cost",
]
_LONG_DAYS, _WORKING_DAYS_PER_YEAR = 44, 261


class _Point(NamedTuple):
    number: int
    title: str
    limit: float
    what: str
    why: str
    counts: str = "activities"


_POINTS: dict[Code, _Point] = {
    "open_ends": _Point(
        1,
        "Open ends",
        0.05,
        "with no work linked to the finish",
        "Such work seems free to slip to the project's end, so a hold may use float that is not "
        "there. Link each to what needs it.",
    ),
    "open_starts": _Point(
        1,
        "Open starts",
        0.05,
        "with no predecessor",
        "Such work does not move when other work slips. Link each to what it needs.",
    ),
    "leads": _Point(
        2,
        "Leads",
        0,
        "with a negative lag",
        "A lead counts back from a date that is not yet known. Split the predecessor instead.",
        "links",
    ),
    "lags": _Point(
        3,
        "Lags",
        0.05,
        "with a lag",
        "A lag never overruns, so work that it stands for is missing from the forecast's risk.",
        "links",
    ),
    "link_types": _Point(
        4,
        "Link types",
        0.1,
        "other than finish-to-start",
        "Overlapping work hides which part of an activity the next one needs.",
        "links",
    ),
    "hard_constraints": _Point(
        5,
        "Hard constraints",
        0.05,
        "that the file binds to start or finish on or by a date",
        "The advice keeps only the project's deadline, so check any hold against those dates.",
    ),
    "high_float": _Point(
        6,
        "High float",
        0.05,
        f"with more than {_LONG_DAYS} working days of float",
        "So much float often comes from a missing link.",
    ),
    "negative_float": _Point(
        7,
        "Negative float",
        0,
        "too late for the deadline at the planned durations",
        "Shorten the work, or move the deadline.",
    ),
    "long_activities": _Point(
        8,
        "Long activities",
        0.05,
        f"longer than {_LONG_DAYS} working days",
        "A slip in one shows late. Split them.",
    ),
    "no_cost": _Point(
        10, "No cost", 0, "with a duration but no cost", "Holding such work seems to save nothing."
    ),
}


class Finding(Answer):
    code: Code
    title: str
    dcma_point: int
    count: int
    total: int
    """The unfinished activities, or the links into them."""
    limit: float
    """The share of `total` that passes."""
    passed: bool
    message: str
    activities: list[str]
    """For a link, its successor."""


class ScheduleCheck(Answer):
    """A point that does not apply is left out."""

    passed: bool
    message: str
    findings: list[Finding]


class FileFacts(Answer):
    """What only a project's file shows, by activity id."""

    hard_constraints: list[str] = []
    level_of_effort: list[str] = []


def check_schedule(
    model: Model, situation: Situation, deadline: int, facts: FileFacts | None
) -> ScheduleCheck:
    """Of the work that has not finished. `facts` is None for a project without a file."""
    efforts = set(facts.level_of_effort if facts else ())
    left = {
        j
        for j in np.flatnonzero(situation.reported.finish == UNKNOWN).tolist()
        if model.ids[j] not in efforts and not is_added_handover(model.activities[j])
    }
    links = [
        link
        for link in precedences_of(model.activities, model.index)
        if link.after in left and model.ids[link.before] not in efforts
    ]
    faulty: dict[Code, list[int]] = {
        "leads": [link.after for link in links if link.lag < 0],
        "lags": [link.after for link in links if link.lag > 0],
        "link_types": [link.after for link in links if link.type != "FS"],
        "open_starts": _open_starts(model, left - {link.after for link in links}),
    }
    for code, found in _by_activity(model, situation, deadline, facts):
        faulty[code] = sorted(left.intersection(found))
    totals = {"activities": len(left), "links": len(links)}
    findings = [
        _finding(code, [model.ids[j] for j in faulty[code]], totals[point.counts])
        for code, point in _POINTS.items()
        if code in faulty
    ]
    failed = [finding.title.lower() for finding in findings if not finding.passed]
    message = f"The schedule passes {len(findings) - len(failed)} of {len(findings)} checks."
    return ScheduleCheck(
        passed=not failed,
        message=f"{message} Look at: {', '.join(failed)}." if failed else message,
        findings=findings,
    )


def _open_starts(model: Model, unlinked: set[int]) -> list[int]:
    """One activity has to come first, and a payment may have only a date."""
    links = precedences_of(model.activities, model.index)
    first = int(np.argmin(planned_starts(links, model.uncertainty.planned, model.not_before)))
    return [j for j in sorted(unlinked - {first}) if not is_payment(model.activities[j])]


def _by_activity(
    model: Model, situation: Situation, deadline: int, facts: FileFacts | None
) -> Iterator[tuple[Code, Collection[int]]]:
    planned, now, state = model.uncertainty.planned, situation.model, situation.state
    yield "open_ends", open_ends(model).ends
    if facts is not None:
        yield "hard_constraints", [model.index.get(name, -1) for name in facts.hard_constraints]
    durations = np.ascontiguousarray(now.durations.planned(now.evidence(state)), np.int32)
    times = forward_pass(now.network, state, np.zeros_like(durations), durations.reshape(-1, 1))
    end = int(times[END, 0])
    slack = backward_pass(now.network, durations, end) - times[now.network.start_node, 0]
    is_unstarted = situation.reported.start == UNKNOWN
    yield "negative_float", np.flatnonzero(is_unstarted & (slack < end - deadline)).tolist()
    if long := _long_time(model):
        yield "high_float", np.flatnonzero(is_unstarted & (slack > long)).tolist()
        yield "long_activities", np.flatnonzero(planned > long).tolist()
    is_free = np.array([not (a.fixed_cost or a.cost_per_period) for a in model.activities])
    yield "no_cost", np.flatnonzero(is_free & (planned > 0)).tolist()


def _long_time(model: Model) -> float | None:
    """The DCMA's limit in periods; None where the length of a period is not known."""
    calendar = model.project.calendar
    if calendar and calendar.period in ("hour", "day"):
        return _LONG_DAYS * (calendar.day_minutes / 60 if calendar.period == "hour" else 1)
    per_year = model.timeline.periods_per_year() or model.project.discount.periods_per_year
    return per_year and per_year * _LONG_DAYS / _WORKING_DAYS_PER_YEAR


def _finding(code: Code, ids: list[str], total: int) -> Finding:
    point = _POINTS[code]
    message = f"{point.counts.capitalize()} {point.what}: {len(ids):,} of {total:,}."
    return Finding(
        code=code,
        title=point.title,
        dcma_point=point.number,
        count=len(ids),
        total=total,
        limit=point.limit,
        passed=len(ids) <= point.limit * total,
        message=f"{message} {point.why}" if ids else message,
        activities=list(dict.fromkeys(ids)),
    )
