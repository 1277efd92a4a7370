"""Queueing a training: when asked, or after each revision."""

from typing import Any

import sqlalchemy as sa

from app.schemas.jobs import Job
from app.schemas.trainings import Retraining, TrainingRequest
from app.services import jobs
from app.services.context import Context
from app.services.idempotency import WITHOUT_KEY, Once
from app.store import jobs as job_store
from app.store import projects, retrainings
from app.store.rows import Row
from policies.ddqn.paper.process import check_trainable
from policies.ddqn.settings import TrainingSettings


def submit(context: Context, request: TrainingRequest, once: Once = WITHOUT_KEY) -> Job:
    settings = _checked(context, request.project_id, request)
    return jobs.submit(context, "training", request.project_id, settings, once)


def retraining(context: Context, project_id: str) -> Retraining:
    with context.database.read() as connection:
        projects.summary(connection, project_id)
        row = retrainings.find(connection, project_id)
    return Retraining(settings=row and row["settings"], job_id=row and row["job_id"])


def set_retraining(context: Context, project_id: str, settings: TrainingSettings) -> Retraining:
    stored = _checked(context, project_id, settings)
    jobs.check_time_limit(context, stored)
    with context.database.write() as connection:
        projects.lock(connection, project_id)
        before = retrainings.find(connection, project_id)
        retrainings.put(connection, project_id, stored, before["job_id"] if before else None)
    return retraining(context, project_id)


def stop_retraining(context: Context, project_id: str) -> None:
    with context.database.write() as connection:
        projects.lock(connection, project_id)
        retrainings.delete(connection, project_id)


def follow_revision(context: Context, connection: sa.Connection, revision: Row) -> list[str]:
    """Queue the training that the project asks for. After the commit, `withdraw` the jobs returned.

    It replaces the last such training, so a project has one at most, and a full queue need not
    refuse the revision.
    """
    if (asked := retrainings.find(connection, revision["id"])) is None:
        return []
    superseded = jobs.mark_cancelled(context, connection, [*filter(None, [asked["job_id"]])])
    job_id = job_store.add(connection, "training", revision, asked["settings"])
    context.queue.enqueue(connection, job_id)
    retrainings.put(connection, revision["id"], asked["settings"], job_id)
    return superseded


def _checked(context: Context, project_id: str, settings: TrainingSettings) -> dict[str, Any]:
    """What the preset cannot take is refused now, not after a wait in the queue."""
    with context.database.read() as connection:
        revision_id = projects.summary(connection, project_id)["revision_id"]
    if settings.preset != "default":
        check_trainable(context.loader.model(revision_id), settings.hyperparameters().replay_size)
    return settings.model_dump(mode="json", exclude={"project_id"}, exclude_none=True)
