"""Making a project's next revision: from a whole project, a patch, or an earlier revision."""

from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager
from dataclasses import replace
from typing import Any, NamedTuple

from app.services import jobs, projects, trainings
from app.services.context import Context
from app.services.idempotency import WITHOUT_KEY, Once
from app.services.patching import has_same_model, patched
from app.services.projects import Checked, ProjectDocument
from app.services.turns import in_turn
from app.store import projects as store
from app.store.rows import Row
from core.project.schema import Project
from core.work import check_work


class _Edit(NamedTuple):
    checked: Checked
    same_as: str | None
    """The id of a revision that has the same model."""


def put(
    context: Context, project_id: str, project: Project, if_match: str | None = None
) -> ProjectDocument:
    def edit(current: Row) -> _Edit:
        return _compared(context, project, current, stored_project(context, current))

    return _revise(context, project_id, edit, if_match)


def patch(
    context: Context,
    project_id: str,
    changes: Mapping[str, Any],
    if_match: str | None = None,
    once: Once = WITHOUT_KEY,
) -> ProjectDocument:
    def edit(current: Row) -> _Edit:
        before = stored_project(context, current)
        edit = _compared(context, patched(before, changes), current, before)
        return edit if "deadline" in changes else _with_deadline_as_in(current, edit)

    return _revise(context, project_id, edit, if_match, once)


def revert(
    context: Context,
    project_id: str,
    number: int,
    if_match: str | None = None,
    once: Once = WITHOUT_KEY,
) -> ProjectDocument:
    """A copy of an earlier revision becomes the newest, so that nothing is lost."""

    def edit(_current: Row) -> _Edit:
        with context.database.read() as connection:
            earlier = store.summary(connection, project_id, number)
        checked = projects.check(context, stored_project(context, earlier))
        return _with_deadline_as_in(earlier, _Edit(checked, earlier["revision_id"]))

    return _revise(context, project_id, edit, if_match, once)


def _revise(
    context: Context,
    project_id: str,
    edit: Callable[[Row], _Edit],
    if_match: str | None,
    once: Once = WITHOUT_KEY,
) -> ProjectDocument:
    """The edit is worked out with no lock held, and again if another was stored meanwhile."""
    while True:
        check_work()
        with in_turn(project_id):
            with context.database.read() as connection:
                current = store.summary(connection, project_id)
            projects.check_unrevised(current["revision"], if_match)
            with _turn_for(context, current):
                checked, same_as = edit(current)
            with context.database.write() as connection:
                store.lock(connection, project_id)
                if store.summary(connection, project_id)["revision"] != current["revision"]:
                    continue
                store.revise(connection, project_id, checked.revision, same_as)
                row = store.summary(connection, project_id)
                once.claim(connection, project_id, revision=row["revision"])
                is_new = same_as != current["revision_id"]
                superseded = trainings.follow_revision(context, connection, row) if is_new else []
        jobs.withdraw(context, superseded)
        return projects.written(context, row, checked)


def _turn_for(context: Context, row: Row) -> AbstractContextManager[None]:
    return context.heavy.turn_if(context.loader.is_large(row["revision_id"]))


def stored_project(context: Context, row: Row) -> Project:
    with _turn_for(context, row):
        with context.database.read() as connection:
            document = store.document(connection, row["revision_id"])
        return Project.model_validate_json(document)


def _compared(context: Context, project: Project, current: Row, before: Project) -> _Edit:
    if before.deadline_assumed and project.deadline != before.deadline:
        project = project.model_copy(update={"deadline_assumed": False})
    checked = projects.check(context, project)
    if project.deadline is None:
        project = project.model_copy(update={"deadline": checked.model.deadline})
    return _Edit(checked, current["revision_id"] if has_same_model(before, project) else None)


def _with_deadline_as_in(row: Row, edit: _Edit) -> _Edit:
    """A deadline that was worked out still is, for as long as the model stays."""
    if edit.same_as is None:
        return edit
    revision = replace(edit.checked.revision, deadline_defaulted=row["deadline_defaulted"])
    return edit._replace(checked=edit.checked._replace(revision=revision))
