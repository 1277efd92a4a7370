"""Storing, reading and deleting projects."""

import json
from typing import Any, NamedTuple

from app.errors import StaleError
from app.examples import EXAMPLE_IDS, example
from app.project_record import ProjectRecord
from app.schemas.common import Page, Paging
from app.schemas.projects import ProjectFilter, ProjectSummary
from app.services import jobs as job_service
from app.services.context import Context
from app.services.idempotency import WITHOUT_KEY, Once
from app.services.loader import LIGHT_ACTIVITIES
from app.services.paging import page_of
from app.store import jobs, projects, setup_steps, webhooks
from app.store.rows import Row
from app.store.tables import new_id
from core.model import Model, compile_project
from core.project.calendar import Calendar, Timeline
from core.project.schema import Project
from policies.catalog import first_kind

# Activities times scenarios. Above this, checking a project is heavy work.
_LIGHT_DURATIONS = 300
# In the shape of StoredProject. It was validated when stored, and may be large.
ProjectDocument = dict[str, Any]


class Checked(NamedTuple):
    """A project that has compiled, ready to be stored."""

    model: Model
    revision: projects.NewRevision


def create(context: Context, project: Project, once: Once = WITHOUT_KEY) -> ProjectDocument:
    checked, project_id = check(context, project), new_id()
    with context.database.write() as connection:
        projects.add(connection, project_id, checked.revision)
        once.claim(connection, project_id, id=project_id)
        row = projects.summary(connection, project_id)
    return written(context, row, checked)


def check(context: Context, project: Project) -> Checked:
    with context.heavy.turn_if(_is_large(project)):
        model = compile_project(project)
        return Checked(model, _revision(model))


def written(context: Context, row: Row, checked: Checked) -> ProjectDocument:
    """Call it once the revision, whose summary is `row`, has been committed."""
    # Small projects compile in a moment, and would only crowd the cache.
    if _is_large(checked.model.project):
        context.loader.keep(row["revision_id"], checked.model)
    return _document(row, checked.revision.document)


def get(context: Context, project_id: str, revision: int | None = None) -> ProjectDocument:
    with context.database.read() as connection:
        row = projects.summary(connection, project_id, revision)
    with context.heavy.turn_if(row["activity_count"] > LIGHT_ACTIVITIES):
        with context.database.read() as connection:
            text = projects.document(connection, row["revision_id"])
        return _document(row, text)


def entity_tag(revision: int) -> str:
    return f'"{revision}"'


def check_unrevised(revision: int, if_match: str | None) -> None:
    """`if_match` is the header's value, and `revision` the current one."""
    current = entity_tag(revision)
    if if_match is not None and not {"*", current} & {tag.strip() for tag in if_match.split(",")}:
        raise StaleError(
            f"The project is now at revision {revision}, whose ETag is {current}, and "
            "If-Match has another. Nothing was changed. Get the project, and make the edit again.",
            field="If-Match",
        )


def list_all(
    context: Context, wanted: ProjectFilter, within: list[str] | None
) -> Page[ProjectSummary]:
    """`within` has the ids of the only projects to list; None is all."""
    with context.database.read() as connection:
        rows, total = projects.page(
            connection,
            wanted.limit,
            wanted.offset,
            within,
            external_id=wanted.external_id,
            name=wanted.name,
        )
    return page_of(ProjectSummary, rows, total, wanted)


def list_revisions(context: Context, project_id: str, paging: Paging) -> Page[ProjectSummary]:
    with context.database.read() as connection:
        rows, total = projects.revision_page(connection, project_id, paging.limit, paging.offset)
    return page_of(ProjectSummary, rows, total, paging)


def delete(context: Context, project_id: str, if_match: str | None = None) -> None:
    """Delete the project with all that belongs to it. Its unfinished jobs stay, as cancelled."""
    with context.database.write() as connection:
        projects.lock(connection, project_id)
        check_unrevised(projects.summary(connection, project_id)["revision"], if_match)
        webhooks.erase_messages_of(connection, project_id)
        unfinished = job_service.mark_cancelled(
            context, connection, jobs.without_outcome(connection, project_id)
        )
        jobs.erase(connection, project_id, keep=unfinished)
        projects.delete(connection, project_id)
    job_service.withdraw(context, unfinished)


def store_examples(context: Context) -> None:
    """Only at a database's first start, so that a deleted example stays deleted."""
    models = {name: compile_project(Project.model_validate(example(name))) for name in EXAMPLE_IDS}
    with context.database.write() as connection:
        if setup_steps.claim(connection, "examples"):
            for example_id, model in models.items():
                projects.add(connection, example_id, _revision(model))


def _revision(model: Model) -> projects.NewRevision:
    project = model.project
    # The project's own defaults are written out; its activities stay as they were given.
    shown = {field: value for field, value in project if value is not None}
    complete = project.model_copy(update={"deadline": model.deadline} | shown)
    return projects.NewRevision(
        document=complete.model_dump_json(exclude_unset=True),
        name=project.name,
        external_id=project.external_id,
        activity_count=len(project.activities),
        deadline_defaulted=project.deadline is None,
        active_policy=first_kind(model),
    )


def _is_large(project: Project) -> bool:
    return len(project.activities) * len(project.scenarios or [None]) > _LIGHT_DURATIONS


def _document(row: Row, text: str) -> ProjectDocument:
    given: ProjectDocument = json.loads(text)
    calendar = given.get("calendar")
    timeline = Timeline(None if calendar is None else Calendar.model_validate(calendar))
    period = timeline.period_of(given["deadline"], "deadline", closing=True)
    deadline = {"deadline_period": period, "deadline_date": timeline.date_of(period, closing=True)}
    return {field: row[field] for field in ProjectRecord.model_fields} | deadline | given
