"""The state of the whole service, as the database has it."""

from app.schemas.common import Page, Paging
from app.schemas.workers import Worker
from app.services.context import Context
from app.services.paging import page_of
from app.store import jobs, workers


def live_workers(context: Context) -> int:
    """Fails where the database does not answer, which is what readiness asks."""
    with context.database.read() as connection:
        return len(workers.alive(connection, context.settings.worker_timeout))


def list_workers(context: Context, paging: Paging) -> Page[Worker]:
    job_of = {worker_id: job_id for job_id, worker_id in context.queue.running().items()}
    with context.database.read() as connection:
        rows = workers.living(connection, context.settings.worker_timeout)
    shown = rows[paging.offset : paging.offset + paging.limit]
    described = [{**row, "job_id": job_of.get(row["id"])} for row in shown]
    return page_of(Worker, described, len(rows), paging)


def job_counts(context: Context) -> dict[str, int]:
    """By status."""
    with context.database.read() as connection:
        ended = jobs.count_outcomes(connection)
    return {
        "queued": context.queue.length(),
        "running": len(context.queue.running()),
        "succeeded": ended.get("succeeded", 0),
        "failed": ended.get("failed", 0) + len(context.queue.abandoned()),
        "cancelled": ended.get("cancelled", 0),
    }
