from datetime import datetime

from pydantic import AliasChoices, Field

from app.schemas.common import Reference
from core.fields import Answer, Schema
from policies.ddqn.results import CurvePoint, Evaluation
from policies.ddqn.settings import TrainingSettings


class PolicyReference(Answer):
    id: str
    """Send it as `policy` to get this policy again. A built-in policy's id is its name."""
    kind: str


class ServingPolicy(PolicyReference):
    trained_for_revision: int | None = Field(None, exclude_if=lambda number: number is None)
    """Given where the policy is carried over from a revision that had another plan."""


class PolicySummary(PolicyReference):
    project_id: str
    revision: int
    """The revision that it was trained for, which it serves, with any that has the same model."""
    carries_over: bool
    """True where it serves the project's other revisions too."""
    active: bool
    """True where it is active: now if it carries over, and else for the revision above."""
    job_id: str
    format_version: int
    created_at: datetime
    settings: TrainingSettings
    evaluation: Evaluation


class StoredPolicy(PolicySummary):
    curve: list[CurvePoint]


class PolicyChoice(Schema):
    policy: Reference = Field(validation_alias=AliasChoices("policy", "policy_id"))
    """A stored policy's id, or a kind. `policy_id` is another name for this field."""


class ActivePolicy(PolicyReference):
    previous: PolicyReference
    """What was active until now. Send its id to go back."""
