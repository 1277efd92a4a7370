"""The training job. It imports torch, so only the worker may import it."""

import base64
from typing import Any

import sqlalchemy as sa
from pydantic_core import to_jsonable_python

from app.jobs.kind import Progress
from app.schemas.trainings import TrainingOutcome
from app.services.context import Context
from app.services.loader import TRAINED_KIND
from app.store import policies
from app.store.rows import Row
from policies.ddqn.results import Evaluation
from policies.ddqn.settings import TrainingSettings
from policies.ddqn.training import train


def compute(context: Context, job: Row, progress: Progress) -> dict[str, Any]:
    with context.database.read() as connection:
        active_id = policies.active(connection, job["revision_id"])
    active = context.loader.policy(job["revision_id"], active_id)
    result = train(
        active.model,
        TrainingSettings.model_validate(job["settings"]),
        active.policy,
        lambda share, curve: progress(share, curve=curve),
    )
    progress(1.0, curve=result.curve)
    return {
        "rival": active_id,
        "weights": base64.b64encode(result.weights).decode(),
        "settings": to_jsonable_python(result.settings),
        "curve": to_jsonable_python(result.curve, inf_nan_mode="null"),
        "evaluation": to_jsonable_python(result.evaluation),
    }


def publish(connection: sa.Connection, job: Row, computed: dict[str, Any]) -> TrainingOutcome:
    evaluation = Evaluation.model_validate(computed["evaluation"])
    policy_id = policies.add(
        connection,
        revision_id=job["revision_id"],
        job_id=job["id"],
        kind=TRAINED_KIND,
        weights=base64.b64decode(computed["weights"]),
        carries_over=computed["settings"]["preset"] == "default",
        settings=computed["settings"],
        curve=computed["curve"],
        evaluation=computed["evaluation"],
    )
    activated = evaluation.has_passed and policies.take_over(
        connection, policy_id, computed["rival"]
    )
    return TrainingOutcome(policy_id=policy_id, activated=activated, evaluation=evaluation)
