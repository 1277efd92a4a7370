"""The projects that are trained again after each revision."""

from typing import Any

import sqlalchemy as sa

from app.store.rows import Row
from app.store.tables import retrainings


def find(connection: sa.Connection, project_id: str) -> Row | None:
    query = retrainings.select().where(retrainings.c.project_id == project_id)
    return connection.execute(query).mappings().first()


def put(
    connection: sa.Connection, project_id: str, settings: dict[str, Any], job_id: str | None
) -> None:
    """The caller holds the project's lock."""
    delete(connection, project_id)
    connection.execute(
        retrainings.insert().values(project_id=project_id, settings=settings, job_id=job_id)
    )


def delete(connection: sa.Connection, project_id: str) -> None:
    connection.execute(retrainings.delete().where(retrainings.c.project_id == project_id))
