"""Generated projects to pretrain on: all sizes, links, cash terms, uncertainties and limits."""

import math
import random
from typing import Any

from core.model import Model, compile_project
from core.project.schema import Project

Document = dict[str, Any]
_FEWEST, _MOST = 6, 300
_MOST_WITH_RESOURCES = 30


def generated(seed: str, size: int | None = None, **fixed: object) -> Model:
    """`fixed` sets fields of the project. The same seed always gives the same project."""
    rng = random.Random(seed)
    size = size or round(_FEWEST * (_MOST / _FEWEST) ** (rng.random() ** 1.2))
    is_calibrated = fixed.get("uncertainty", rng.choice(["as_given"] * 2 + ["calibrated"]))
    is_calibrated = is_calibrated == "calibrated"
    lengths = _lengths(rng, size)
    activities = [
        {"id": str(number), "duration": duration, "predecessors": links}
        for number, (duration, links) in enumerate(
            zip(_durations(rng, lengths, is_calibrated), _links(rng, lengths), strict=True)
        )
    ]
    project: Document = {"discount": {"per_period": 1}, "activities": activities}
    cost = _add_cash(rng, project, lengths)
    if fixed.get("resources", rng.random() < 0.07 and size <= _MOST_WITH_RESOURCES):
        _add_resources(rng, project)
    fixed.pop("resources", None)
    length = max(compile_project(Project.model_validate(project)).deadline, 1)
    _add_terms(rng, project, cost, length, is_calibrated)
    if is_calibrated:
        project |= {"uncertainty": "calibrated", "deadline_risk": rng.choice([0.05, 0.05, 0.2])}
    elif rng.random() < 0.08:
        project["risks"] = [_risk(rng, number, size) for number in range(rng.randint(1, 4))]
    return compile_project(Project.model_validate(project | fixed))


def _lengths(rng: random.Random, size: int) -> list[int]:
    if rng.random() < 0.55:
        longest = rng.choice([6, 10, 10, 15])
        return [rng.randint(1, longest) for _ in range(size)]
    usual, spread = rng.choice([3, 5, 10, 20, 40]), rng.uniform(0.4, 1.1)
    return [max(1, round(rng.lognormvariate(math.log(usual), spread))) for _ in range(size)]


def _durations(rng: random.Random, lengths: list[int], is_calibrated: bool) -> list[object]:
    form = rng.choices(["range", "three points", "two values", "single"], [5, 3, 1, 0])[0]
    form = rng.choice(["single", "single", form]) if is_calibrated else form
    below, above = rng.choice([(0.5, 2), (0.5, 2), (0.5, 1.5), (0.8, 1.2), (0.8, 1.6), (0.3, 2.5)])
    certain = rng.choice([0, 0, 0, 0.3])

    def duration(usual: int) -> object:
        least, most = max(1, round(below * usual)), math.ceil(above * usual)
        if form == "single" or rng.random() < certain:
            return usual
        if form == "two values":
            chance = rng.choice([0.125, 0.25, 0.5])
            return {"values": [usual, most], "probabilities": [1 - chance, chance]}
        return {"min": least, "max": most} | ({"likely": usual} if form != "range" else {})

    return [*map(duration, lengths[:-1]), 0]


def _links(rng: random.Random, lengths: list[int]) -> list[list[Document]]:
    """From nearly serial to nearly parallel. All loose ends lead to the last activity."""
    size = len(lengths)
    reach = max(2, round(size ** rng.uniform(0.35, 1)))
    firsts, merging = rng.randint(1, 1 + reach // 3), rng.uniform(0.1, 0.9)
    others, links = rng.choice([0, 0, 0, 0.15, 0.4]), []
    loose: set[int] = set()
    for number in range(size - 1):
        earlier = range(max(0, number - reach), number if number >= firsts else 0)
        chosen = {*rng.choices(earlier, k=bool(earlier))}
        while earlier and rng.random() < merging and len(chosen) < 3 < len(earlier):
            chosen.add(rng.choice(sorted(loose) if loose and rng.random() < 0.6 else earlier))
        own: list[Document] = [{"id": str(before)} for before in sorted(chosen)]
        for link in own:
            if rng.random() < others:
                kind = rng.choice(["FS", "FS", "SS", "SS", "FF"])
                lag = round(rng.uniform(-0.4 * (kind == "FS"), 0.8) * lengths[int(link["id"])])
                link |= {"type": kind, "lag": lag}
        loose -= {int(link["id"]) for link in own if link.get("type") != "SS"}
        loose.add(number)
        links.append(own)
    return [*links, [{"id": str(before)} for before in sorted(loose)]]


def _add_cash(rng: random.Random, project: Document, lengths: list[int]) -> float:
    """Returns the whole cost. Payment is at handover, in stages, or by some of the activities."""
    *work, handover = project["activities"]
    is_even, free, by_time = rng.random() < 0.5, rng.choice([0, 0, 0.2]), rng.choice([0, 0, 0.5])
    form, margin = (
        rng.choices(["handover", "stages", "mixed"], [7, 2, 1])[0],
        rng.uniform(1.05, 1.8),
    )
    total = unpaid = 0.0
    for activity, length in zip(work, lengths, strict=False):
        cost = rng.uniform(10, 100) if is_even else length * rng.lognormvariate(2, 1)
        cost *= rng.random() >= free
        activity |= {"fixed_cost": cost * (1 - by_time), "cost_per_period": cost * by_time / length}
        total, unpaid = total + cost, unpaid + margin * cost
        if form != "handover" and rng.random() < (0.4 if form == "mixed" else 3 / len(work)):
            activity |= {"revenue": unpaid * rng.uniform(0.3, 0.9), "revenue_timing": "finish"}
            unpaid -= activity["revenue"]
    handover["revenue"] = unpaid
    return total + 1


def _add_resources(rng: random.Random, project: Document) -> None:
    names, share = [str(number) for number in range(rng.randint(1, 4))], rng.uniform(0.2, 1)
    project["resources"] = [{"id": name, "capacity": rng.randint(10, 28)} for name in names]
    for activity in project["activities"]:
        needed = [name for name in names if rng.random() < share] or [rng.choice(names)]
        activity["demands"] = {name: rng.randint(1, 10) for name in needed}


def _add_terms(
    rng: random.Random, project: Document, cost: float, length: int, is_calibrated: bool
) -> None:
    rate = math.exp(rng.uniform(math.log(0.02), math.log(0.8))) / length
    project["discount"] = {"per_period": math.exp(-rate)}
    project["deadline"] = round(length * rng.choice([1, 1.1, 1.25, 1.4, 1.6, 2]))
    project["deadline_risk"] = rng.choice([0, 0, 0.05])
    project["cost_timing"] = rng.choice(["start", "start", "finish", "spread"])
    terms: list[Document] = [
        {"overhead_per_period": cost * rate * rng.uniform(0.1, 2)},
        {"late_penalty": {"after": length, "per_period": cost * rate * rng.uniform(0.5, 5)}},
        {"retention": {"share": 0.1, "release_after": length // 4}},
        {"revenue_delay": length // 10},
    ]
    for term in terms:
        project |= term if rng.random() < 0.15 else {}
    if rng.random() < (0.6 if is_calibrated else 0.1):
        project["min_worth"] = cost * rate * length * rng.choice([0.0001, 0.0003, 0.001])


def _risk(rng: random.Random, number: int, size: int) -> Document:
    touched = rng.sample(range(size - 1), rng.randint(1, max(1, size // 3)))
    chance, factor = rng.uniform(0.1, 0.6), rng.uniform(1.2, 2)
    names = [str(activity) for activity in touched]
    return {"id": str(number), "probability": chance, "activities": names, "factor": factor}
