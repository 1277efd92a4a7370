from typing import Annotated

from fastapi import Body, Path, Response

from app.api.bodies import json_response
from app.api.problems import problems
from app.api.routing import (
    AppContext,
    CurrentCaller,
    PagingQuery,
    ProjectId,
    examples,
    keyed_router,
)
from app.examples import PAPER_EXAMPLE, REALISTIC_EXAMPLE, example
from app.schemas.common import MAX_INTEGER, Page
from app.schemas.projects import ProjectInput, ProjectSummary, StoredProject
from app.services import projects

router = keyed_router("Projects")
_EXAMPLES = examples(paper=example(PAPER_EXAMPLE), cold_store=example(REALISTIC_EXAMPLE))
ProjectBody = Annotated[ProjectInput, Body(openapi_examples=_EXAMPLES)]
RevisionNumber = Annotated[
    int, Path(ge=1, le=MAX_INTEGER, description="From 1.", openapi_examples=examples(first=1))
]


@router.post(
    "/projects", status_code=201, response_model=StoredProject, responses=problems(413, 415)
)
def create_project(context: AppContext, project: ProjectBody) -> Response:
    """Check a project and store it. It can be asked for decisions at once, without training."""
    stored = projects.create(context, project)
    response = json_response(stored, 201)
    response.headers["Location"] = f"/v1/projects/{stored['id']}"
    return response


@router.get("/projects")
def list_projects(
    context: AppContext, caller: CurrentCaller, paging: PagingQuery
) -> Page[ProjectSummary]:
    """The current revision of each project that the key reaches, without its activities."""
    return projects.list_all(context, paging, caller.projects)


@router.get("/projects/{project_id}", response_model=StoredProject, responses=problems(404, 409))
def get_project(context: AppContext, project_id: ProjectId) -> Response:
    """The current revision. It can be edited and sent back with PUT."""
    return json_response(projects.get(context, project_id))


@router.put(
    "/projects/{project_id}", response_model=StoredProject, responses=problems(404, 413, 415)
)
def revise_project(context: AppContext, project_id: ProjectId, project: ProjectBody) -> Response:
    """Store a new revision. Trained policies stay with the old one, so `lookahead` is active."""
    return json_response(projects.revise(context, project_id, project))


@router.delete("/projects/{project_id}", status_code=204, responses=problems(404))
def delete_project(context: AppContext, project_id: ProjectId) -> None:
    """Delete the project with its revisions, policies, updates and results.

    Its unfinished jobs are cancelled.
    """
    projects.delete(context, project_id)


@router.get("/projects/{project_id}/revisions", responses=problems(404))
def list_revisions(
    context: AppContext, project_id: ProjectId, paging: PagingQuery
) -> Page[ProjectSummary]:
    """Every revision of the project, without its activities."""
    return projects.list_revisions(context, project_id, paging)


@router.get(
    "/projects/{project_id}/revisions/{revision}",
    response_model=StoredProject,
    responses=problems(404, 409),
)
def get_revision(context: AppContext, project_id: ProjectId, revision: RevisionNumber) -> Response:
    """The project as it was in one revision."""
    return json_response(projects.get(context, project_id, revision))
