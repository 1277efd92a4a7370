"""Tiny projects that between them reach every kernel but those for resources."""

from collections.abc import Iterator

from core.model import Model, compile_project
from core.project.schema import Project


def warm_up_models() -> Iterator[Model]:
    uncertain = {"id": "a", "duration": {"min": 1, "max": 9}, "fixed_cost": 1}
    others = [
        {"id": "b", "duration": 1, "fixed_cost": 5},
        {"id": "c", "duration": 0, "revenue": 9, "predecessors": ["a", "b"]},
    ]
    base = {
        "discount": {"per_period": 0.9},
        "deadline_risk": 0.1,
        "activities": [uncertain, *others],
    }
    scenarios = {"deadline": 15, "scenarios": [{"durations": {"a": 2}}, {"durations": {"a": 3}}]}
    calibrated = {"uncertainty": "calibrated", "deadline": 15, "min_worth": 0.01}
    for project in base, base | scenarios, base | calibrated:
        yield compile_project(Project.model_validate(project))
