"""What a project's last import left for the next: its options, and what it assumed."""

from typing import Any

import sqlalchemy as sa

from app.errors import ConflictError
from app.store import projects
from app.store.tables import metadata

FORMAT_VERSION = 1

import_settings = sa.Table(
    "import_settings",
    metadata,
    sa.Column("project_id", sa.ForeignKey("projects.id", ondelete="CASCADE"), primary_key=True),
    sa.Column("format_version", sa.Integer, nullable=False),
    sa.Column("document", sa.JSON, nullable=False),
)


def get(connection: sa.Connection, project_id: str) -> dict[str, Any]:
    """Empty for a project that was not imported."""
    query = import_settings.select().where(import_settings.c.project_id == project_id)
    row = connection.execute(query).first()
    if row is not None and row.format_version > FORMAT_VERSION:
        raise ConflictError("The project was imported by a newer Floatwise. Upgrade this one.")
    return {} if row is None else dict(row.document)


def put(connection: sa.Connection, project_id: str, document: dict[str, Any]) -> None:
    projects.lock(connection, project_id)
    connection.execute(import_settings.delete().where(import_settings.c.project_id == project_id))
    connection.execute(
        import_settings.insert().values(
            project_id=project_id, format_version=FORMAT_VERSION, document=document
        )
    )
