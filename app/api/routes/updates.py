from typing import Annotated

from fastapi import Body, Header, Path, Response

from app.api.bodies import json_response
from app.api.problems import problems
from app.api.routes.decisions import AT_1
from app.api.routing import AppContext, PagingQuery, ProjectId, examples, keyed_router
from app.schemas.common import MAX_INTEGER, Page
from app.schemas.updates import Update, UpdateRequest
from app.services import updates

router = keyed_router("Updates")
UpdateBody = Annotated[
    UpdateRequest, Body(openapi_examples=examples(time_1=AT_1 | {"note": "Weekly meeting"}))
]
IdempotencyKey = Annotated[
    str | None,
    Header(
        alias="Idempotency-Key",
        description="Up to 255 printable ASCII characters, such as a UUID, new for each update.",
    ),
]
UpdateNumber = Annotated[
    int, Path(ge=1, le=MAX_INTEGER, description="From 1.", openapi_examples=examples(first=1))
]


@router.post(
    "/projects/{project_id}/updates",
    status_code=201,
    response_model=Update,
    responses=problems(404, 409, 413, 415),
)
def record_update(
    context: AppContext, project_id: ProjectId, state: UpdateBody, key: IdempotencyKey = None
) -> Response:
    """A decision that is also recorded, with its state.

    A retry with the same `Idempotency-Key` records nothing, and gets the first answer with the
    header `Idempotent-Replayed: true`. The same key with another body is a 409.
    """
    update, is_repeat = updates.record(context, project_id, state, key)
    response = json_response(update, 201)
    response.headers["Location"] = f"/v1/projects/{update.project_id}/updates/{update.number}"
    if is_repeat:
        response.headers["Idempotent-Replayed"] = "true"
    return response


@router.get(
    "/projects/{project_id}/updates", response_model=Page[Update], responses=problems(404, 409)
)
def list_updates(context: AppContext, project_id: ProjectId, paging: PagingQuery) -> Response:
    """The recorded updates of all revisions. A page of very large ones has a lower `limit`."""
    return json_response(updates.list_all(context, project_id, paging))


@router.get(
    "/projects/{project_id}/updates/{number}", response_model=Update, responses=problems(404, 409)
)
def get_update(context: AppContext, project_id: ProjectId, number: UpdateNumber) -> Response:
    """One update, as it was answered."""
    return json_response(updates.get(context, project_id, number))
