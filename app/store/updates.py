"""Recorded updates. A row never changes, and goes with its project."""

from dataclasses import asdict, dataclass
from itertools import accumulate

import sqlalchemy as sa

from app.store.rows import Row, one_page
from app.store.tables import new_id, revisions, updates

FORMAT_VERSION = 1
# A page of very large updates ends early rather than fill the memory.
PAGE_SIZE = 16_000_000


@dataclass(frozen=True)
class NewUpdate:
    project_id: str
    idempotency_key: str | None
    fingerprint: str
    document: str


def add(connection: sa.Connection, revision_id: str, update: NewUpdate) -> Row:
    """The caller holds the project's lock, which keeps numbers and keys unique."""
    last = sa.select(sa.func.max(updates.c.number)).where(updates.c.project_id == update.project_id)
    revision = sa.select(revisions.c.number).where(revisions.c.id == revision_id)
    insert = updates.insert().values(
        id=new_id(),
        number=(connection.scalar(last) or 0) + 1,
        revision=revision.scalar_subquery(),
        format_version=FORMAT_VERSION,
        size=len(update.document),
        **asdict(update),
    )
    return connection.execute(insert.returning(updates)).mappings().one()


def with_key(connection: sa.Connection, project_id: str, key: str) -> Row | None:
    return _newest(connection, project_id, updates.c.idempotency_key == key)


def find(connection: sa.Connection, project_id: str, number: int | None = None) -> Row | None:
    """One update; by default the newest."""
    wanted = sa.true() if number is None else updates.c.number == number
    return _newest(connection, project_id, wanted)


def page(
    connection: sa.Connection, project_id: str, limit: int, offset: int
) -> tuple[list[Row], int, int]:
    """Some updates, newest first; the number of all; and the limit, lowered if they are large."""
    own, newest_first = updates.c.project_id == project_id, updates.c.number.desc()
    index = sa.select(updates.c.number, updates.c.size).where(own).order_by(newest_first)
    listed, total = one_page(connection, index, limit, offset)
    if not listed:
        return [], total, limit
    fitting = max(1, sum(size <= PAGE_SIZE for size in accumulate(row["size"] for row in listed)))
    wanted = updates.c.number.between(listed[fitting - 1]["number"], listed[0]["number"])
    rows = connection.execute(updates.select().where(own, wanted).order_by(newest_first))
    return list(rows.mappings()), total, limit if fitting == len(listed) else fitting


def _newest(
    connection: sa.Connection, project_id: str, wanted: sa.ColumnElement[bool]
) -> Row | None:
    query = updates.select().where(updates.c.project_id == project_id, wanted)
    return connection.execute(query.order_by(updates.c.number.desc()).limit(1)).mappings().first()
