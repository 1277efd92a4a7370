"""Other people's data, which lies beside the checkout and is never committed."""

import json
import os
from pathlib import Path

import pytest

SHARED = Path(__file__).resolve().parents[3] / "shared"


def shared_path(relative):
    path = SHARED / relative
    if not path.exists():
        stop = pytest.fail if os.environ.get("CI") == "true" else pytest.skip
        stop(f"../shared/{relative} is missing")
    return path


def load_case(name):
    return json.loads(shared_path(f"cases/{name}.json").read_text(encoding="utf-8"))
