"""Trained policies, and which policy is active."""

from typing import Any, NamedTuple

import sqlalchemy as sa

from app.errors import NotFoundError
from app.store.projects import IS_CURRENT, missing
from app.store.rows import Row, check_format, one_page
from app.store.tables import new_id, policies, projects, revisions

FORMAT_VERSION = 2
_CURRENT = revisions.alias("current")
_ACTIVE_NOW = (
    sa.select(_CURRENT.c.active_policy)
    .where(_CURRENT.c.project_id == revisions.c.project_id)
    .order_by(_CURRENT.c.number.desc())
    .limit(1)
    .scalar_subquery()
)
_ACTIVE = sa.case((policies.c.carries_over, _ACTIVE_NOW), else_=revisions.c.active_policy)
_SUMMARIES = sa.select(
    policies.c.id,
    policies.c.kind,
    revisions.c.project_id,
    revisions.c.number.label("revision"),
    (policies.c.id == _ACTIVE).label("active"),
    policies.c.carries_over,
    policies.c.job_id,
    policies.c.format_version,
    policies.c.created_at,
    policies.c.settings,
    policies.c.evaluation,
).join_from(policies, revisions)

_TRAINED_FOR = revisions.alias("trained_for")
_SERVES = sa.or_(
    _TRAINED_FOR.c.model_id == revisions.c.model_id,
    policies.c.carries_over,
)
_NAMED = (
    sa.select(policies.c.id)
    .join(_TRAINED_FOR, _TRAINED_FOR.c.id == policies.c.revision_id)
    .where(
        _TRAINED_FOR.c.project_id == revisions.c.project_id,
        _SERVES,
        sa.or_(policies.c.id == sa.bindparam("name"), policies.c.kind == sa.bindparam("name")),
    )
    .order_by(policies.c.created_at.desc(), policies.c.id)
    .limit(1)
    .scalar_subquery()
)
# Built once, since every decision runs it.
_CANDIDATES = sa.select(revisions.c.id, revisions.c.active_policy, _NAMED).where(
    IS_CURRENT, projects.c.id == sa.bindparam("project_id")
)


class Candidates(NamedTuple):
    revision_id: str
    active: str
    stored: str | None
    """Of the policies that serve the revision: the one asked for, or the newest of a kind."""


def candidates(connection: sa.Connection, project_id: str, name: str) -> Candidates:
    """In one query, the project's current revision and the policies that `name` may mean."""
    row = connection.execute(_CANDIDATES, {"project_id": project_id, "name": name}).first()
    if row is None:
        raise missing(project_id)
    return Candidates(*row)


def add(
    connection: sa.Connection,
    *,
    revision_id: str,
    job_id: str,
    kind: str,
    weights: bytes,
    carries_over: bool,
    settings: dict[str, Any],
    curve: list[dict[str, Any]],
    evaluation: dict[str, Any],
) -> str:
    policy_id = new_id()
    connection.execute(
        policies.insert().values(
            id=policy_id,
            revision_id=revision_id,
            job_id=job_id,
            kind=kind,
            format_version=FORMAT_VERSION,
            weights=weights,
            carries_over=carries_over,
            settings=settings,
            curve=curve,
            evaluation=evaluation,
        )
    )
    return policy_id


def active(connection: sa.Connection, revision_id: str) -> str:
    name = connection.scalar(
        sa.select(revisions.c.active_policy).where(revisions.c.id == revision_id)
    )
    if name is None:
        raise NotFoundError("The project has been deleted.")
    return str(name)


def activate(connection: sa.Connection, revision_id: str, name: str) -> None:
    """For every revision that has the same model."""
    connection.execute(revisions.update().where(_is_like(revision_id)).values(active_policy=name))


def take_over(connection: sa.Connection, policy_id: str, rival: str) -> bool:
    """Replace the rival that it was tested against, wherever that is still active.

    That is in the revisions with the same model and, if it carries over, in later ones. Returns
    whether it is active now.
    """
    policy = connection.execute(
        sa.select(
            revisions.c.id, revisions.c.project_id, revisions.c.number, policies.c.carries_over
        )
        .join_from(policies, revisions)
        .where(policies.c.id == policy_id)
    ).one()
    is_later = sa.and_(revisions.c.number > policy.number, policy.carries_over)
    connection.execute(
        revisions.update()
        .where(revisions.c.project_id == policy.project_id, revisions.c.active_policy == rival)
        .where(sa.or_(_is_like(policy.id), is_later))
        .values(active_policy=policy_id)
    )
    return bool(connection.execute(_SUMMARIES.where(policies.c.id == policy_id)).one().active)


def is_own(connection: sa.Connection, policy_id: str, revision_id: str) -> bool:
    """True where the stored policy was trained for this revision's model."""
    query = sa.select(policies.c.id).join_from(policies, revisions).where(_is_like(revision_id))
    return connection.scalar(query.where(policies.c.id == policy_id)) is not None


def _is_like(revision_id: str) -> sa.ColumnElement[bool]:
    given = revisions.alias("given")
    model_id = sa.select(given.c.model_id).where(given.c.id == revision_id)
    return revisions.c.model_id == model_id.scalar_subquery()


def find(connection: sa.Connection, policy_id: str) -> Row | None:
    query = _SUMMARIES.add_columns(policies.c.curve).where(policies.c.id == policy_id)
    return connection.execute(query).mappings().first()


def weights(connection: sa.Connection, policy_id: str) -> bytes:
    query = sa.select(policies.c.format_version, policies.c.weights)
    row = connection.execute(query.where(policies.c.id == policy_id)).first()
    if row is None:
        raise NotFoundError("The policy has been deleted with its project.")
    check_format("policy", row.format_version, FORMAT_VERSION)
    return bytes(row.weights)


def page(
    connection: sa.Connection, project_id: str, limit: int, offset: int
) -> tuple[list[Row], int]:
    query = _SUMMARIES.where(revisions.c.project_id == project_id)
    return one_page(
        connection, query.order_by(policies.c.created_at.desc(), policies.c.id), limit, offset
    )
