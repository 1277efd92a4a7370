"""The workers' heartbeats."""

import sqlalchemy as sa

from app.store.rows import upsert
from app.store.tables import workers

_NOW = sa.cast(sa.extract("epoch", sa.func.current_timestamp()), sa.BigInteger)


def beat(connection: sa.Connection, worker_id: str) -> None:
    statement = upsert(connection, workers).values(id=worker_id, last_seen=_NOW)
    connection.execute(
        statement.on_conflict_do_update(index_elements=["id"], set_={"last_seen": _NOW})
    )


def alive(connection: sa.Connection, timeout: int) -> set[str]:
    query = sa.select(workers.c.id).where(workers.c.last_seen >= _NOW - timeout)
    return set(connection.scalars(query))


def forget(connection: sa.Connection, worker_id: str) -> None:
    connection.execute(workers.delete().where(workers.c.id == worker_id))


def forget_silent(connection: sa.Connection, timeout: int) -> None:
    connection.execute(workers.delete().where(workers.c.last_seen < _NOW - timeout))
