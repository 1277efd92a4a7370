"""Storing, revising, reading and deleting projects."""

import json
from typing import Any

from app.examples import EXAMPLE_IDS, example
from app.schemas.common import Page, Paging
from app.schemas.projects import ProjectRecord, ProjectSummary
from app.services import jobs as job_service
from app.services.context import Context
from app.services.loader import LIGHT_ACTIVITIES
from app.services.paging import page_of
from app.store import jobs, projects, setup_steps
from app.store.rows import Row
from app.store.tables import new_id
from core.calendar import Calendar, Timeline
from core.model import Model, compile_project
from core.project import Project

FIRST_POLICY = "lookahead"
# Activities times scenarios. Above this, checking a project is heavy work.
_LIGHT_DURATIONS = 300
# In the shape of StoredProject. It was validated when stored, and may be large.
ProjectDocument = dict[str, Any]


def create(context: Context, project: Project) -> ProjectDocument:
    with context.heavy.turn_if(_is_large(project)):
        model, project_id = compile_project(project), new_id()
        revision = _revision(model)
    with context.database.write() as connection:
        projects.add(connection, project_id, revision)
        row = projects.summary(connection, project_id)
    _keep_if_dear(context, row, model)
    return _document(row, revision.document)


def revise(context: Context, project_id: str, project: Project) -> ProjectDocument:
    with context.heavy.turn_if(_is_large(project)):
        model = compile_project(project)
        revision = _revision(model)
    with context.database.write() as connection:
        projects.revise(connection, project_id, revision)
        row = projects.summary(connection, project_id)
    _keep_if_dear(context, row, model)
    return _document(row, revision.document)


def get(context: Context, project_id: str, revision: int | None = None) -> ProjectDocument:
    with context.database.read() as connection:
        row = projects.summary(connection, project_id, revision)
    with context.heavy.turn_if(row["activity_count"] > LIGHT_ACTIVITIES):
        with context.database.read() as connection:
            text = projects.document(connection, row["revision_id"])
        return _document(row, text)


def list_all(context: Context, paging: Paging, within: list[str] | None) -> Page[ProjectSummary]:
    """`within` has the ids of the only projects to list; None is all."""
    with context.database.read() as connection:
        rows, total = projects.page(connection, paging.limit, paging.offset, within)
    return page_of(ProjectSummary, rows, total, paging)


def list_revisions(context: Context, project_id: str, paging: Paging) -> Page[ProjectSummary]:
    with context.database.read() as connection:
        rows, total = projects.revision_page(connection, project_id, paging.limit, paging.offset)
    return page_of(ProjectSummary, rows, total, paging)


def delete(context: Context, project_id: str) -> None:
    """Delete the project with all that belongs to it. Its unfinished jobs stay, as cancelled."""
    with context.database.write() as connection:
        projects.lock(connection, project_id)
        unfinished = job_service.mark_cancelled(
            context, connection, jobs.without_outcome(connection, project_id)
        )
        jobs.erase(connection, project_id, keep=unfinished)
        projects.delete(connection, project_id)
    context.queue.cancel(unfinished)


def store_examples(context: Context) -> None:
    """Only at a database's first start, so that a deleted example stays deleted."""
    models = {name: compile_project(Project.model_validate(example(name))) for name in EXAMPLE_IDS}
    with context.database.write() as connection:
        if setup_steps.claim(connection, "examples"):
            for example_id, model in models.items():
                projects.add(connection, example_id, _revision(model))


def _keep_if_dear(context: Context, row: Row, model: Model) -> None:
    """Small projects compile in a moment, and would only crowd the cache."""
    if _is_large(model.project):
        context.loader.keep(row["revision_id"], model)


def _revision(model: Model) -> projects.NewRevision:
    project = model.project
    # The project's own defaults are written out; its activities stay as they were given.
    shown = {field: value for field, value in project if value is not None}
    complete = project.model_copy(update={"deadline": model.deadline} | shown)
    return projects.NewRevision(
        document=complete.model_dump_json(exclude_unset=True),
        name=project.name,
        activity_count=len(project.activities),
        deadline_defaulted=project.deadline is None,
        active_policy=FIRST_POLICY,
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
