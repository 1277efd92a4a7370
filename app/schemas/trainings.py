from app.schemas.common import Reference
from core.fields import Answer
from policies.ddqn.results import Evaluation
from policies.ddqn.settings import TrainingSettings


class TrainingRequest(TrainingSettings):
    """A project and how to train for it. A setting that is left out takes its preset's value."""

    project_id: Reference


class TrainingOutcome(Answer):
    policy_id: str
    activated: bool
    """False where the paired test showed it worse than the active policy, or had no time to run."""
    evaluation: Evaluation
