"""Runs on the connection that `app.store.migrate.alembic_config` was given."""

from alembic import context

from app.store.tables import metadata


def _is_ours(name: str | None, kind: str, _parents: object) -> bool:
    # On SQLite, the tables of DBOS share the file.
    return kind != "table" or name in metadata.tables


context.configure(
    connection=context.config.attributes["connection"],
    target_metadata=metadata,
    include_name=_is_ours,
    transactional_ddl=True,
)
with context.begin_transaction():
    context.run_migrations()
