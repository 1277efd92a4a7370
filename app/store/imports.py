"""What a project's last import left for the next: its options, and what it assumed."""

from typing import Any

import sqlalchemy as sa

from app.store.rows import check_format
from app.store.tables import import_settings

FORMAT_VERSION = 1


def get(connection: sa.Connection, project_id: str) -> dict[str, Any]:
    """Empty for a project that was not imported."""
    query = import_settings.select().where(import_settings.c.project_id == project_id)
    row = connection.execute(query).first()
    if row is None:
        return {}
    check_format("last import", row.format_version, FORMAT_VERSION)
    return dict(row.document)


def put(connection: sa.Connection, project_id: str, document: dict[str, Any]) -> None:
    """The caller holds the project's lock."""
    connection.execute(import_settings.delete().where(import_settings.c.project_id == project_id))
    connection.execute(
        import_settings.insert().values(
            project_id=project_id, format_version=FORMAT_VERSION, document=document
        )
    )
