"""A comparison is kept in the row of its job."""

import sqlalchemy as sa

from app.store.rows import Row, one_page
from app.store.tables import jobs


def page(
    connection: sa.Connection, project_id: str, limit: int, offset: int
) -> tuple[list[Row], int]:
    query = jobs.select().where(
        jobs.c.project_id == project_id, jobs.c.kind == "comparison", jobs.c.outcome == "succeeded"
    )
    return one_page(connection, query.order_by(jobs.c.created_at.desc(), jobs.c.id), limit, offset)
