from typing import Annotated

from fastapi import Body, Path

from app.api.problems import problems
from app.api.routing import AppContext, PagingQuery, ProjectId, examples, keyed_router
from app.schemas.common import Page, Reference
from app.schemas.policies import ActivePolicy, PolicyChoice, PolicySummary, StoredPolicy
from app.services import policies

router = keyed_router("Policies")
PolicyId = Annotated[Reference, Path(description="The `policy_id` in a training's result.")]
ChoiceBody = Annotated[PolicyChoice, Body(openapi_examples=examples(kind={"policy": "lookahead"}))]


@router.get("/projects/{project_id}/policies", responses=problems(404))
def list_policies(
    context: AppContext, project_id: ProjectId, paging: PagingQuery
) -> Page[PolicySummary]:
    """The trained policies of all the project's revisions, without their learning curves."""
    return policies.list_all(context, project_id, paging)


@router.get("/policies/{policy_id}", responses=problems(404))
def get_policy(context: AppContext, policy_id: PolicyId) -> StoredPolicy:
    """A trained policy's settings, learning curve and evaluation."""
    return policies.get(context, policy_id)


@router.put("/projects/{project_id}/active-policy", responses=problems(404, 409, 413, 415))
def set_active_policy(
    context: AppContext, project_id: ProjectId, choice: ChoiceBody
) -> ActivePolicy:
    """Choose what `auto` means for the current revision, or go back to an earlier choice."""
    return policies.activate(context, project_id, choice.policy)
