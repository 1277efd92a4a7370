"""The last step of every job."""

import time
from logging import getLogger
from typing import Any

from app.errors import NotFoundError
from app.jobs.kind import Kind
from app.store import jobs, projects
from app.store.database import UNREACHABLE, Database

log = getLogger(__name__)
_RETRY_SECONDS = 2


def publish_once(database: Database, kind: Kind, job_id: str, computed: dict[str, Any]) -> None:
    """Store a job's work, unless that has been done or the job was cancelled."""
    while True:
        try:
            return _publish(database, kind, job_id, computed)
        except UNREACHABLE:
            log.warning("The database does not answer; job %s waits to be stored", job_id)
            time.sleep(_RETRY_SECONDS)


def _publish(database: Database, kind: Kind, job_id: str, computed: dict[str, Any]) -> None:
    with database.write() as connection:
        job = jobs.get(connection, job_id)
        try:
            projects.lock(connection, job["project_id"])
        except NotFoundError:
            return  # Deleting the project has cancelled the job.
        if jobs.settle(connection, job_id, "succeeded"):
            result = kind.publish(connection, job, computed)
            jobs.set_result(connection, job_id, result.model_dump(mode="json"))
