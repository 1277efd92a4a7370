"""The DBOS workflow that runs every job, and the recovery of a dead worker's jobs."""

import math
import time
from collections.abc import Mapping
from logging import getLogger
from typing import Any

from dbos import DBOS, DBOSPortableJSONSerializer
from pydantic_core import to_jsonable_python

from app.jobs.kind import Kind
from app.jobs.publishing import publish_once
from app.jobs.queue import APPLICATION, APPLICATION_VERSION, PROGRESS_EVENT, QUEUE, WORKFLOW
from app.services.context import Context
from app.store import jobs, workers

log = getLogger(__name__)
MAX_RECOVERIES = 3
_PROGRESS_SECONDS = 1.0


class _ThrottledProgress:
    def __init__(self) -> None:
        self._last_sent = -math.inf

    def __call__(self, share: float, **shown: object) -> None:
        if share >= 1 or time.monotonic() - self._last_sent >= _PROGRESS_SECONDS:
            fields = {"progress": share, **shown}
            DBOS.set_event(PROGRESS_EVENT, to_jsonable_python(fields, inf_nan_mode="null"))
            self._last_sent = time.monotonic()


def launch(context: Context, worker_id: str, kinds: Mapping[str, Kind]) -> None:
    """Begin to take jobs, one at a time. `worker_id` must be new at every start."""
    DBOS(
        config={
            "name": APPLICATION,
            "system_database_url": context.database.url_with_password,
            "application_version": APPLICATION_VERSION,
            "executor_id": worker_id,
            "serializer": DBOSPortableJSONSerializer(),
            "run_migrations": False,
            "log_level": "WARNING",
        }
    )

    @DBOS.step(name="compute")
    def compute(job_id: str) -> tuple[str, dict[str, Any]] | None:
        with context.database.read() as connection:
            job = jobs.get(connection, job_id)
        if job["outcome"]:
            return None
        log.info("Job %s (%s) started", job_id, job["kind"])
        return job["kind"], kinds[job["kind"]].compute(context, job, _ThrottledProgress())

    @DBOS.step(name="publish")
    def publish(job_id: str, kind: str, computed: dict[str, Any]) -> None:
        publish_once(context.database, kinds[kind], job_id, computed)
        log.info("Job %s ended", job_id)

    @DBOS.workflow(name=WORKFLOW, max_recovery_attempts=MAX_RECOVERIES)
    def run_job(job_id: str) -> None:
        if work := compute(job_id):
            publish(job_id, *work)

    DBOS.launch()
    DBOS.register_queue(QUEUE, worker_concurrency=1, polling_interval_sec=0.25)


def recover_orphans(context: Context) -> None:
    """Queue again the jobs whose worker is gone. DBOS fences that worker, should it return."""
    # Jobs before heartbeats: a worker beats before it takes a job, so a new one is not missed.
    running = DBOS.list_workflows(status="PENDING", load_input=False, load_output=False)
    with context.database.read() as connection:
        alive = workers.alive(connection, context.settings.worker_timeout)
    if gone := {job.executor_id for job in running if job.executor_id} - alive:
        for job in DBOS.recover_workflows(sorted(gone)):
            log.warning("Job %s lost its worker and is queued again", job.workflow_id)


def stop_taking_jobs() -> None:
    """A step that is running goes on; only the end of the process stops it."""
    DBOS.destroy()
