"""Projects and their revisions."""

from dataclasses import asdict, dataclass

import sqlalchemy as sa

from app.errors import ConflictError, NotFoundError
from app.store.rows import Row, check_format, one_page
from app.store.tables import new_id, policies, projects, revisions
from core.errors import InvalidInputError

FORMAT_VERSION = 1
IS_CURRENT = sa.and_(
    revisions.c.project_id == projects.c.id, revisions.c.number == projects.c.revision
)
_SUMMARIES = sa.select(
    projects.c.id,
    revisions.c.id.label("revision_id"),
    revisions.c.number.label("revision"),
    revisions.c.name,
    revisions.c.external_id,
    revisions.c.activity_count,
    revisions.c.deadline_defaulted,
    revisions.c.active_policy,
    revisions.c.format_version,
    projects.c.created_at,
    revisions.c.created_at.label("updated_at"),
).join_from(projects, revisions)


@dataclass(frozen=True)
class NewRevision:
    document: str
    name: str
    external_id: str | None
    activity_count: int
    deadline_defaulted: bool
    active_policy: str


def missing(project_id: str) -> NotFoundError:
    return NotFoundError(f"There is no project {project_id!r}. GET /v1/projects lists them.")


def add(connection: sa.Connection, project_id: str, revision: NewRevision) -> None:
    connection.execute(projects.insert().values(id=project_id, revision=0))
    revise(connection, project_id, revision)


def revise(
    connection: sa.Connection, project_id: str, revision: NewRevision, same_as: str | None = None
) -> None:
    """`same_as` is the id of a revision with the same model, whose policies this one shares."""
    carried = carried_policy(connection, project_id)
    try:
        number = connection.scalar(
            projects.update()
            .where(projects.c.id == project_id)
            .values(
                revision=projects.c.revision + 1,
                external_id=revision.external_id,
                folded_name=revision.name.casefold(),
            )
            .returning(projects.c.revision)
        )
    except sa.exc.IntegrityError:
        raise ConflictError(
            f"Another project has the external_id {revision.external_id!r}. Choose another, or "
            "find that project with GET /v1/projects?external_id=.",
            field="external_id",
        ) from None
    if number is None:
        raise missing(project_id)
    revision_id = new_id()
    values = asdict(revision) | {"id": revision_id, "model_id": revision_id}
    values["active_policy"] = carried or revision.active_policy
    if same_as:
        shared = sa.select(revisions.c.model_id, revisions.c.active_policy)
        values |= connection.execute(shared.where(revisions.c.id == same_as)).one()._asdict()
    connection.execute(
        revisions.insert().values(
            project_id=project_id, number=number, format_version=FORMAT_VERSION, **values
        )
    )


def carried_policy(connection: sa.Connection, project_id: str) -> str | None:
    """The id of the active policy, if it is a trained one that the next revision keeps."""
    query = sa.select(policies.c.id).where(
        IS_CURRENT,
        projects.c.id == project_id,
        policies.c.id == revisions.c.active_policy,
        policies.c.carries_over,
    )
    found: str | None = connection.scalar(query)
    return found


def lock(connection: sa.Connection, project_id: str) -> None:
    """Hold off every other change to the project until this transaction ends."""
    query = sa.select(projects.c.id).where(projects.c.id == project_id).with_for_update()
    if connection.scalar(query) is None:
        raise missing(project_id)


def delete(connection: sa.Connection, project_id: str) -> None:
    connection.execute(projects.delete().where(projects.c.id == project_id))


def summary(connection: sa.Connection, project_id: str, number: int | None = None) -> Row:
    """One revision without its document; by default the current one."""
    wanted = IS_CURRENT if number is None else revisions.c.number == number
    query = _SUMMARIES.where(projects.c.id == project_id, wanted)
    if row := connection.execute(query).mappings().first():
        return row
    if number is None:
        raise missing(project_id)
    newest = summary(connection, project_id)["revision"]
    raise NotFoundError(f"Project {project_id!r} has revisions 1 to {newest}, but not {number}.")


def document(connection: sa.Connection, revision_id: str) -> str:
    """The project as JSON, in the current format."""
    query = sa.select(revisions.c.format_version, revisions.c.document)
    row = connection.execute(query.where(revisions.c.id == revision_id)).first()
    if row is None:
        raise NotFoundError("The project has been deleted.")
    check_format("project", row.format_version, FORMAT_VERSION)
    return str(row.document)


def document_length(connection: sa.Connection, revision_id: str) -> int:
    query = sa.select(sa.func.length(revisions.c.document)).where(revisions.c.id == revision_id)
    return connection.scalar(query) or 0


def check_known(connection: sa.Connection, project_ids: list[str]) -> None:
    """For the field `projects` of a request."""
    known = set(connection.scalars(sa.select(projects.c.id).where(projects.c.id.in_(project_ids))))
    if unknown := [project_id for project_id in project_ids if project_id not in known]:
        raise InvalidInputError(
            f"There is no project {unknown[0]!r}. Give ids from GET /v1/projects.", field="projects"
        )


def page(
    connection: sa.Connection,
    limit: int,
    offset: int,
    within: list[str] | None,
    *,
    external_id: str | None = None,
    name: str | None = None,
) -> tuple[list[Row], int]:
    """`within` has the ids of the only projects to list; None is all. `name` is a part of one."""
    query = _SUMMARIES.where(IS_CURRENT).order_by(projects.c.created_at.desc(), projects.c.id)
    if within is not None:
        query = query.where(projects.c.id.in_(within))
    if external_id is not None:
        query = query.where(projects.c.external_id == external_id)
    if name:
        query = query.where(projects.c.folded_name.contains(name.casefold(), autoescape=True))
    return one_page(connection, query, limit, offset)


def revision_page(
    connection: sa.Connection, project_id: str, limit: int, offset: int
) -> tuple[list[Row], int]:
    query = _SUMMARIES.where(projects.c.id == project_id).order_by(revisions.c.number.desc())
    rows, total = one_page(connection, query, limit, offset)
    if not total:
        raise missing(project_id)
    return rows, total
