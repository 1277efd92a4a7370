from typing import Annotated

from fastapi import Body, Response

from app.api.bodies import json_response
from app.api.problems import problems
from app.api.routing import AppContext, ProjectId, examples, keyed_router
from app.schemas.decisions import Batch, BatchRequest, Decision, DecisionRequest
from app.services import decisions

router = keyed_router("Decisions")
_ERRORS = problems(404, 409, 413, 415)
AT_1 = {"time": 1, "finished": [{"id": "1", "start": 0, "duration": 1}]}
_AT_2 = AT_1 | {"time": 2, "running": [{"id": "3", "start": 1}]}
DecisionBody = Annotated[
    DecisionRequest, Body(openapi_examples=examples(time_1=AT_1, time_2=_AT_2))
]
BatchBody = Annotated[
    BatchRequest, Body(openapi_examples=examples(two_states={"states": [AT_1, _AT_2]}))
]


@router.post("/projects/{project_id}/decisions", response_model=Decision, responses=_ERRORS)
def decide(context: AppContext, project_id: ProjectId, state: DecisionBody) -> Response:
    """Which activities to start now.

    Nothing is stored, and the same state and policy always give the same answer. An impossible
    report is refused; a surprising one is answered with a warning.
    """
    return json_response(decisions.decide(context, project_id, state))


@router.post("/projects/{project_id}/decisions/batch", response_model=Batch, responses=_ERRORS)
def decide_batch(context: AppContext, project_id: ProjectId, batch: BatchBody) -> Response:
    """A decision for each state, all by one policy. One impossible state refuses the batch."""
    return json_response(decisions.decide_batch(context, project_id, batch))
