"""The projects that are measured: the reference cases, and generated ones of any size."""

import json
import random
import sys
from pathlib import Path
from typing import Any

from core.model import Model, compile_project
from core.project.schema import Project

SHARED = Path(__file__).resolve().parents[2] / "shared"
Document = dict[str, Any]


def shared_file(relative: str) -> Path:
    if not (SHARED / relative).exists():
        sys.exit(f"This benchmark needs ../shared/{relative}, which is missing.")
    return SHARED / relative


def case(name: str) -> Document:
    document: Document = json.loads(shared_file(f"cases/{name}.json").read_bytes())
    return document


def names_of(family: str) -> list[str]:
    return [name for name in case("expected") if name.startswith(family)]


def compiled(document: Document) -> Model:
    return compile_project(Project.model_validate(document))


def contractor(size: int, seed: int = 0, *, certain: bool = False) -> Document:
    """Every activity costs, and the handover pays. It grows both wider and longer with its size."""
    rng, reach = random.Random(seed), 3 * round(size**0.5)
    activities: list[Document] = []
    for number in range(size - 1):
        earlier = range(max(0, number - reach), number if number > reach // 3 else 0)
        usual = rng.randint(2, 10)
        activities.append(
            {
                "id": str(number),
                "duration": usual if certain else {"min": usual // 2, "max": 2 * usual},
                "fixed_cost": rng.randint(10, 100),
                "cost_per_period": 0,
                "revenue": 0,
                "predecessors": [str(i) for i in {*rng.choices(earlier, k=2 * bool(earlier))}],
            }
        )
    followed = {name for activity in activities for name in activity["predecessors"]}
    handover = activities[0] | {
        "id": "handover",
        "duration": 0,
        "fixed_cost": 0,
        "revenue": round(1.6 * sum(activity["fixed_cost"] for activity in activities)),
        "predecessors": [a["id"] for a in activities if a["id"] not in followed],
    }
    project = {"discount": {"per_period": 0.999}, "activities": [*activities, handover]}
    return project | {"deadline": round(1.5 * compiled(project).deadline)}
