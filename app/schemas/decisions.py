from typing import Annotated

from pydantic import Field

from app.analysis.advice.advice import Advice
from app.schemas.common import Reference
from app.schemas.policies import ServingPolicy
from core.fields import Answer, Schema
from core.project.report import Report

MAX_BATCH = 1_000
# States times activities.
MAX_BATCH_CELLS = 2_000_000
PolicyName = Annotated[
    Reference,
    Field(description="A stored policy's id, a kind, or `auto` for the project's active policy."),
]


class DecisionRequest(Report):
    """The state of the project now. Activities that it does not list have not started."""

    policy: PolicyName = "auto"


class Decision(Advice):
    """What to start now, what to hold back, and when to ask again."""

    policy: ServingPolicy


class BatchRequest(Schema):
    policy: PolicyName = "auto"
    states: Annotated[list[Report], Field(max_length=MAX_BATCH)]


class Batch(Answer):
    decisions: list[Decision]
    """One for each state, in the same order."""
