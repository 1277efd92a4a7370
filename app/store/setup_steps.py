"""Steps that are taken once in a database's life."""

import sqlalchemy as sa

from app.store.rows import upsert
from app.store.tables import setup_steps


def claim(connection: sa.Connection, step: str) -> bool:
    """True for the first transaction to ask, which must then take the step."""
    statement = upsert(connection, setup_steps).values(id=step).on_conflict_do_nothing()
    return connection.scalar(statement.returning(setup_steps.c.id)) is not None
