"""Importing schedule files."""

from typing import Any, BinaryIO, NamedTuple

import sqlalchemy as sa

from app.errors import ConflictError
from app.importers.importing import Outcome, import_after
from app.importers.options import ImportOptions
from app.importers.reimport import Earlier, Remembered
from app.importers.results import Imported
from app.importers.source import source_of
from app.schemas.imports import Saved
from app.schemas.projects import ProjectInput
from app.schemas.updates import Update, UpdateContent, UpdateRequest
from app.services import jobs, policies, projects, trainings, updates
from app.services.context import Context
from app.services.idempotency import WITHOUT_KEY, Once
from app.services.loader import Loaded
from app.services.projects import Checked, ProjectDocument
from app.store import imports, source_files
from app.store import projects as project_store
from app.store.tables import new_id
from core.project.report import Caveat, Report
from core.project.schema import Project

# In the shape of ImportAnswer.
ImportDocument = dict[str, Any]
_NOTE = "Imported from "
_ABOUT_HISTORY = ("earlier_than_last_update", "progress_missing")


class _Progress(NamedTuple):
    """A file's state: recorded already, or to be recorded, or neither where it has no progress."""

    recorded_id: str | None = None
    new: UpdateContent | None = None
    loaded: Loaded | None = None
    """The policy that decided `new`."""


class _Upload(NamedTuple):
    name: str
    packed: bytes


def import_file(
    context: Context,
    file: BinaryIO,
    file_name: str,
    options: ImportOptions,
    *,
    project_id: str | None = None,
    save: bool = False,
    keep_edits: bool = True,
    replace_progress: bool = False,
    if_match: str | None = None,
    once: Once = WITHOUT_KEY,
) -> ImportDocument:
    """With `project_id` it is a newer export of that project. It is stored whole or not at all."""
    # The upload waits on disk until it is its turn.
    with context.heavy.turn():
        stored = None if project_id is None else projects.get(context, project_id)
        if stored:
            projects.check_unrevised(stored["revision"], if_match)
        earlier = _earlier(context, stored, keep_edits)
        content = file.read()
        outcome = import_after(earlier, content, file_name, options)
        imported, saved = outcome.imported, None
        latest = updates.latest(context, stored["id"]) if stored else None
        objection = latest and _objection(latest, imported, replace_progress)
        imported.warnings += [objection] if objection else []
        if save:
            note = None if objection else _NOTE + file_name
            upload = _Upload(file_name, source_files.packed(content))
            project, saved = _save(context, stored, outcome, latest, note, once, upload)
        else:
            project = imported.project.model_dump(
                mode="json", exclude_unset=True, exclude_none=True
            )
        return _answer(imported, saved) | {"project": project}


def answered_again(context: Context, answer: ImportDocument) -> ImportDocument:
    """For a retry, from what its Idempotency-Key was claimed with."""
    saved = answer["saved"]
    return answer | {"project": projects.get(context, saved["project_id"], saved["revision"])}


def _answer(imported: Imported, saved: Saved | None) -> ImportDocument:
    """All of it but the project."""
    return imported.model_dump(mode="json", exclude={"project", "state"}) | {
        "state": imported.state.model_dump(mode="json", exclude_none=True),
        "saved": saved.model_dump(mode="json") if saved else None,
    }


def _earlier(context: Context, stored: ProjectDocument | None, keep_edits: bool) -> Earlier | None:
    if stored is None:
        return None
    with context.database.read() as connection:
        remembered = Remembered.model_validate(imports.get(connection, stored["id"]))
    if stored["deadline_defaulted"]:
        remembered.assumed_deadline = stored["deadline"]
    project: Project = ProjectInput.model_validate(stored)
    return Earlier(project, remembered, keep_edits)


def _objection(latest: Update, imported: Imported, replace_progress: bool) -> Caveat | None:
    """Why the file's progress is not to become the newest update."""
    state, stays = imported.state, f"update {latest.number} stays the newest"
    if state == Report(time=0):
        return Caveat(code="no_progress", message=f"The file has no progress, so {stays}.")
    if replace_progress:
        return None
    mend = f"Its progress is not recorded, and {stays}. `replace_progress=true` records it."
    day = imported.summary.status_date
    # The period may have changed since, but dates have not.
    is_dated = day and latest.date and day[:10] != latest.date[:10]
    if (str(day) < str(latest.date)) if is_dated else int(state.time) < latest.time:
        message = f"The file's status is older than update {latest.number}. {mend}"
        return Caveat(code="earlier_than_last_update", message=message)
    # A later export may correct an earlier one, but knows nothing of what was reported here.
    if not (latest.note or "").startswith(_NOTE) and (undone := _undone(latest, imported)):
        message = (
            f"The file lacks progress that update {latest.number} reported for these activities. "
        )
        return Caveat(code="progress_missing", message=message + mend, activities=undone)
    return None


def _undone(latest: Update, imported: Imported) -> list[str]:
    state, reported = imported.state, latest.state
    unfinished = {each.id for each in imported.project.activities} - {e.id for e in state.finished}
    running = {each.id: each for each in state.running}
    return [each.id for each in reported.finished if each.id in unfinished] + [
        each.id
        for each in reported.running
        if each.id in unfinished
        and (
            each.id not in running
            or (
                state.time == latest.time
                and each.remaining not in (None, running[each.id].remaining)
            )
        )
    ]


def _save(
    context: Context,
    stored: ProjectDocument | None,
    outcome: Outcome,
    latest: Update | None,
    note: str | None,
    once: Once,
    upload: _Upload,
) -> tuple[ProjectDocument, Saved]:
    """All the slow work comes first, so that one short transaction stores its results.

    `note` is that of the update. Without one, the file's progress is not recorded.
    """
    project_id = stored["id"] if stored else new_id()
    checked = projects.check(context, outcome.imported.project) if outcome.plan_changed else None
    update_id, new, loaded = _Progress()
    if note and outcome.imported.state != Report(time=0):
        update_id, new, loaded = _progress(context, stored, checked, outcome.imported, latest, note)
    with context.database.write() as connection:
        if stored:
            _lock_unchanged(connection, stored, latest)
        if checked:
            write = project_store.revise if stored else project_store.add
            write(connection, project_id, checked.revision)
        row = project_store.summary(connection, project_id)
        superseded = trainings.follow_revision(context, connection, row) if checked else []
        imports.put(connection, project_id, outcome.remembered.model_dump(mode="json"))
        if new:
            update_id = updates.add(connection, row["revision_id"], new).id
        source = source_of(outcome.imported, upload.name, row["revision"], update_id)
        source_files.put(connection, project_id, source.model_dump(mode="json"), upload.packed)
        saved = Saved(
            project_id=project_id,
            revision=row["revision"],
            plan_changed=outcome.plan_changed,
            update_id=update_id,
        )
        once.claim(connection, project_id, **_answer(outcome.imported, saved))
    jobs.withdraw(context, superseded)
    if checked and loaded:
        context.loader.keep_policy(row["revision_id"], loaded)
    if checked:
        return projects.written(context, row, checked), saved
    assert stored is not None
    return stored, saved


def _progress(
    context: Context,
    stored: ProjectDocument | None,
    checked: Checked | None,
    imported: Imported,
    latest: Update | None,
    note: str,
) -> _Progress:
    """Adds to the import's warnings those about the project's history."""
    # A schedule file says nothing of risks, so what was reported of them stays.
    known = {risk.id for risk in imported.project.risks}
    risks = imported.state.risks or [
        r for r in (latest.state.risks if latest else ()) if r.id in known
    ]
    state = imported.state.model_copy(update={"risks": risks})
    request = UpdateRequest(**dict(state), note=note)
    if checked:
        with context.database.read() as connection:
            carried = project_store.carried_policy(connection, stored["id"]) if stored else None
        loaded = context.loader.build(checked.model, carried or checked.revision.active_policy)
    else:
        assert stored is not None
        if latest and (latest.revision, latest.state) == (stored["revision"], state):
            return _Progress(recorded_id=latest.id)
        loaded = policies.load(context, stored["id"], request.policy)
    content = updates.decide(context, loaded, request, latest)
    imported.warnings += [caveat for caveat in content.warnings if caveat.code in _ABOUT_HISTORY]
    return _Progress(new=content, loaded=loaded)


def _lock_unchanged(
    connection: sa.Connection, stored: ProjectDocument, latest: Update | None
) -> None:
    project_store.lock(connection, stored["id"])
    if project_store.summary(connection, stored["id"])["revision"] != stored["revision"]:
        raise ConflictError("The project was revised while the file was read. Send it again.")
    newest = updates.newest(connection, stored["id"])
    if newest and (latest is None or newest.id != latest.id):
        raise ConflictError("Progress was reported while the file was read. Send it again.")
