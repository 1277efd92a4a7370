"""Queueing, watching and cancelling jobs of any kind."""

from typing import Any

import sqlalchemy as sa

from app.errors import BusyError, ConflictError
from app.schemas.common import Page
from app.schemas.jobs import Job, JobFilter, JobKind, JobSummary
from app.services import webhooks
from app.services.context import Context
from app.services.health import live_workers
from app.services.idempotency import WITHOUT_KEY, Once
from app.services.job_queue import QueueState
from app.services.paging import page_of
from app.store import jobs, projects
from app.store.rows import Row
from core.errors import InvalidInputError

_NO_WORKER = (
    "No worker is alive, so this job waits. Unless one is still starting, run `floatwise worker`."
)


def submit(
    context: Context,
    kind: JobKind,
    project_id: str,
    settings: dict[str, Any],
    once: Once = WITHOUT_KEY,
) -> Job:
    """Queue a job for the project's current revision."""
    limits = context.settings
    check_time_limit(context, settings)
    with context.database.write() as connection:
        projects.lock(connection, project_id)
        jobs.lock_queue(connection)
        if context.queue.length() >= limits.max_queued_jobs:
            raise BusyError(
                f"The queue is at its limit of {limits.max_queued_jobs:,} jobs. Wait, cancel some, "
                "or start more workers."
            )
        job_id = jobs.add(connection, kind, projects.summary(connection, project_id), settings)
        once.claim(connection, project_id, id=job_id)
        context.queue.enqueue(connection, job_id)
    return get(context, job_id)


def check_time_limit(context: Context, settings: dict[str, Any]) -> None:
    if (settings.get("time_limit") or 0) > (most := context.settings.max_job_seconds):
        raise InvalidInputError(
            f"A job may take {most:,} seconds at most. Ask for less, or raise "
            "FLOATWISE_MAX_JOB_SECONDS.",
            field="time_limit",
        )


def get(context: Context, job_id: str) -> Job:
    with context.database.read() as connection:
        row = jobs.get(connection, job_id)
    return Job.model_validate(_described(context, [row])[0])


def list_all(
    context: Context, wanted: JobFilter, within: list[str] | None = None
) -> Page[JobSummary]:
    """`within` has the ids of the only projects whose jobs to list; None is all."""
    with context.database.read() as connection:
        rows, total = jobs.page(
            connection, wanted.project_id, wanted.kind, wanted.limit, wanted.offset, within
        )
    return page_of(JobSummary, _described(context, rows), total, wanted)


def cancel(context: Context, job_id: str) -> Job:
    with context.database.write() as connection:
        mark_cancelled(context, connection, [job_id])
    job = get(context, job_id)
    if job.status != "cancelled":
        raise ConflictError(f"The job has already {job.status}, so there is nothing to cancel.")
    withdraw(context, [job_id])
    return job


def mark_cancelled(context: Context, connection: sa.Connection, job_ids: list[str]) -> list[str]:
    """Keep unfinished jobs from publishing. After the commit, `withdraw` them."""
    return [
        job_id
        for job_id, state in context.queue.states(job_ids).items()
        if state.status != "failed" and settle(connection, job_id, "cancelled")
    ]


def withdraw(context: Context, job_ids: list[str]) -> None:
    if job_ids:
        context.queue.cancel(job_ids)
        clear_ended(context)


def settle(connection: sa.Connection, job_id: str, outcome: str, error: str | None = None) -> bool:
    """End a job that has no result. False where it had ended already."""
    if is_first := jobs.settle(connection, job_id, outcome, error):
        announce_end(connection, job_id)
    return is_first


def announce_end(connection: sa.Connection, job_id: str) -> None:
    row = jobs.get(connection, job_id)
    job = _in_state(row, QueueState(row["outcome"], row["error"]))
    webhooks.announce(connection, "job.ended", row["project_id"], lambda: JobSummary(**job))


def clear_ended(context: Context) -> None:
    """Take from DBOS the jobs that it is done with, once their own rows say how they ended."""
    if ended := context.queue.ended():
        with context.database.write() as connection:
            for job_id, state in sorted(ended.items()):
                settle(connection, job_id, *state)
        context.queue.forget(list(ended))


def _described(context: Context, rows: list[Row]) -> list[dict[Any, Any]]:
    states = context.queue.states([row["id"] for row in rows if not row["outcome"]])
    is_staffed = not states or live_workers(context) > 0
    described = []
    for row in rows:
        if not row["outcome"] and row["id"] not in states:
            # It has ended, and been cleared, since its row was read.
            with context.database.read() as connection:
                row = jobs.find(connection, row["id"]) or row
        state = states.get(row["id"], QueueState(row["outcome"] or "cancelled", row["error"]))
        described.append(job := _in_state(row, state))
        if state.status in ("queued", "running") and not is_staffed:
            job["notice"] = _NO_WORKER
    return described


def _in_state(row: Row, state: QueueState) -> dict[Any, Any]:
    job: dict[Any, Any] = {**row, **state._asdict(), "progress": 0.0}
    # What a lost worker reported no longer holds for a job that is queued again.
    if state.status != "queued":
        job |= row["reported"] or {}
    if state.status == "succeeded":
        job["progress"] = 1.0
    return job
