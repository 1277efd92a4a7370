"""Projects on which a network has something to learn, and networks that are set by hand."""

import torch

from policies.ddqn.network import QNetwork
from policies.ddqn.policy import build_learned
from tests.support.projects import paid_at_the_end

# The dear activity is best started when the long one has about its own length to go.
RACE = {
    "discount": {"per_period": 0.99},
    "deadline": 60,
    "activities": [
        {"id": "long", "duration": {"min": 8, "max": 24}},
        {"id": "dear", "duration": {"min": 2, "max": 4}, "fixed_cost": 300},
        {"id": "pay", "duration": 0, "revenue": 1000, "predecessors": ["long", "dear"]},
    ],
}
# Look-ahead misjudges this one, as it holds its later releases fixed.
_WORK = {
    "a": (1, 4, 21, ""),
    "b": (1, 4, 56, ""),
    "c": (2, 8, 42, ""),
    "d": (3, 12, 97, "a"),
    "e": (3, 12, 57, "cd"),
    "f": (1, 4, 56, "b"),
    "g": (3, 12, 32, "abcd"),
}
REPLANNED = {
    "discount": {"per_period": 0.99},
    "deadline": 40,
    "activities": paid_at_the_end(_WORK, 542),
}


# Two jobs want the one crane, and which should have it first depends on how the third is going.
CRANE = {
    "discount": {"per_period": 0.98},
    "deadline": 80,
    "resources": [{"id": "crane", "capacity": 1}],
    "activities": [
        activity | ({"demands": {"crane": 1}} if activity["id"] in "bcef" else {})
        for activity in REPLANNED["activities"]
    ],
}


def untrained(model, for_waiting=0.0):
    network = QNetwork((4,))
    with torch.no_grad():
        network.layers[-1].bias[1] = for_waiting
    return build_learned(model, network.export())
