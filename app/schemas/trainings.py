from app.schemas.common import Reference
from core.fields import Answer
from policies.ddqn.results import Evaluation
from policies.ddqn.settings import TrainingSettings


class TrainingRequest(TrainingSettings):
    """A project and how to train for it. A setting that is left out takes its preset's value."""

    project_id: Reference


class Retraining(Answer):
    settings: TrainingSettings | None
    """Those of the training that follows each revision of the plan; null where none does."""
    job_id: str | None
    """The newest training that a revision queued."""


class TrainingOutcome(Answer):
    policy_id: str
    activated: bool
    """False where the paired test showed it worse than the active policy or had too few runs,
    and where another policy was made active meanwhile."""
    evaluation: Evaluation
