"""Importing schedule files."""

from typing import Any

from app.errors import ConflictError
from app.importers.importing import Outcome, import_after
from app.importers.options import ImportOptions
from app.importers.succession import Earlier, Remembered
from app.schemas.imports import Saved
from app.schemas.projects import ProjectInput
from app.schemas.updates import UpdateRequest
from app.services import projects, updates
from app.services.context import Context
from app.services.projects import ProjectDocument
from app.store import imports
from app.store import projects as project_store
from core.project import Project
from core.report import Caveat, Report

# In the shape of ImportAnswer.
ImportDocument = dict[str, Any]


def import_file(
    context: Context,
    data: bytes,
    file_name: str,
    options: ImportOptions,
    *,
    project_id: str | None = None,
    save: bool = False,
) -> ImportDocument:
    """With `project_id` it is a newer export of that project. A refused file stores nothing."""
    with context.heavy.turn():
        stored = None if project_id is None else projects.get(context, project_id)
        outcome = import_after(_earlier(context, stored), data, file_name, options)
        imported = outcome.imported
        answer = dict(imported) | {
            "project": imported.project.model_dump(
                mode="json", exclude_unset=True, exclude_none=True
            ),
            "state": imported.state.model_dump(mode="json", exclude_none=True),
            "saved": None,
        }
        if not save:
            return answer
        stored = _store(context, stored, outcome)
        update_id = _record(context, stored, imported.state, file_name, imported.warnings)
    saved = Saved(
        project_id=stored["id"],
        revision=stored["revision"],
        plan_changed=outcome.plan_changed,
        update_id=update_id,
    )
    return answer | {"project": stored, "saved": saved}


def _earlier(context: Context, stored: ProjectDocument | None) -> Earlier | None:
    if stored is None:
        return None
    with context.database.read() as connection:
        remembered = Remembered.model_validate(imports.get(connection, stored["id"]))
    if stored["deadline_defaulted"]:
        remembered.assumed_deadline = stored["deadline"]
    project: Project = ProjectInput.model_validate(stored)
    return Earlier(project, remembered)


def _store(context: Context, stored: ProjectDocument | None, outcome: Outcome) -> ProjectDocument:
    if stored is None:
        stored = projects.create(context, outcome.imported.project)
    else:
        with context.database.read() as connection:
            if project_store.summary(connection, stored["id"])["revision"] != stored["revision"]:
                raise ConflictError(
                    "The project was revised while the file was read. Send it again."
                )
        if outcome.plan_changed:
            stored = projects.revise(context, stored["id"], outcome.imported.project)
    with context.database.write() as connection:
        imports.put(connection, stored["id"], outcome.remembered.model_dump(mode="json"))
    return stored


def _record(
    context: Context, stored: ProjectDocument, state: Report, file_name: str, warnings: list[Caveat]
) -> str | None:
    latest = updates.latest(context, stored["id"])
    if state == Report(time=0):
        if latest:
            message = f"The file has no progress, so update {latest.number} stays the newest."
            warnings.append(Caveat(code="no_progress", message=message))
        return None
    if latest and (latest.revision, latest.state) == (stored["revision"], state):
        return latest.id
    request = UpdateRequest(**dict(state), note=f"Imported from {file_name}")
    update = updates.record(context, stored["id"], request).update
    about_history = ("earlier_than_last_update", "progress_missing")
    warnings += [caveat for caveat in update.warnings if caveat.code in about_history]
    return update.id
