"""What each job was asked to do, and how it ended."""

from typing import Any

import sqlalchemy as sa

from app.errors import NotFoundError
from app.store.rows import Row, one_page
from app.store.tables import jobs, new_id


def add(connection: sa.Connection, kind: str, project: Row, settings: dict[str, Any]) -> str:
    """`project` is a row from `app.store.projects.summary`."""
    job_id = new_id()
    connection.execute(
        jobs.insert().values(
            id=job_id,
            kind=kind,
            project_id=project["id"],
            revision_id=project["revision_id"],
            revision=project["revision"],
            settings=settings,
        )
    )
    return job_id


def get(connection: sa.Connection, job_id: str) -> Row:
    if row := connection.execute(jobs.select().where(jobs.c.id == job_id)).mappings().first():
        return row
    raise NotFoundError(f"There is no job {job_id!r}. GET /v1/jobs lists them.")


def page(
    connection: sa.Connection, project_id: str | None, kind: str | None, limit: int, offset: int
) -> tuple[list[Row], int]:
    query = jobs.select().order_by(jobs.c.created_at.desc(), jobs.c.id)
    if project_id is not None:
        query = query.where(jobs.c.project_id == project_id)
    if kind is not None:
        query = query.where(jobs.c.kind == kind)
    return one_page(connection, query, limit, offset)


def without_outcome(connection: sa.Connection, project_id: str) -> list[str]:
    query = sa.select(jobs.c.id).where(jobs.c.project_id == project_id, jobs.c.outcome.is_(None))
    return list(connection.scalars(query))


def settle(connection: sa.Connection, job_id: str, outcome: str) -> bool:
    """True for the first outcome only, so that a job is never both published and cancelled."""
    statement = jobs.update().where(jobs.c.id == job_id, jobs.c.outcome.is_(None))
    return connection.execute(statement.values(outcome=outcome)).rowcount == 1


def set_result(connection: sa.Connection, job_id: str, result: dict[str, Any]) -> None:
    connection.execute(jobs.update().where(jobs.c.id == job_id).values(result=result))
