"""The projects that a new database starts with. A file's name is its project's id."""

import json
from importlib.resources import files
from typing import Any

PAPER_EXAMPLE = "example-1"
REALISTIC_EXAMPLE = "example-cold-store"
EXAMPLE_IDS = (PAPER_EXAMPLE, REALISTIC_EXAMPLE)


def example(example_id: str) -> dict[str, Any]:
    project: dict[str, Any] = json.loads((files(__name__) / f"{example_id}.json").read_bytes())
    return project
