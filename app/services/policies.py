"""Finding the policy that a request means, and choosing the active one."""

import sqlalchemy as sa

from app.errors import ConflictError, NotFoundError
from app.schemas.common import Page, Paging
from app.schemas.policies import ActivePolicy, PolicySummary, StoredPolicy
from app.services.context import Context
from app.services.loader import TRAINED_KIND, Loaded, reference_to
from app.services.paging import page_of
from app.store import policies, projects
from core.errors import FloatwiseError, InvalidInputError
from policies.catalog import BUILT_IN_KINDS

AUTO = "auto"


def resolve(connection: sa.Connection, project_id: str, name: str) -> tuple[str, str]:
    """The ids of the project's current revision and of the policy that `name` means now."""
    revision_id, active, stored = policies.candidates(connection, project_id, name)
    if name == AUTO:
        return revision_id, active
    if name in BUILT_IN_KINDS:
        return revision_id, name
    if stored is None:
        raise _unusable(connection, project_id, name)
    return revision_id, stored


def load(context: Context, project_id: str, name: str) -> Loaded:
    with context.database.read() as connection:
        revision_id, policy_id = resolve(connection, project_id, name)
    return context.loader.policy(revision_id, policy_id)


def activate(context: Context, project_id: str, name: str) -> ActivePolicy:
    # A policy that cannot take the project is refused here, not at every later decision.
    load(context, project_id, name)
    with context.database.write() as connection:
        projects.lock(connection, project_id)
        revision_id, policy_id = resolve(connection, project_id, name)
        previous = policies.active(connection, revision_id)
        policies.activate(connection, revision_id, policy_id)
    return ActivePolicy(**reference_to(policy_id).model_dump(), previous=reference_to(previous))


def get(context: Context, policy_id: str) -> StoredPolicy:
    with context.database.read() as connection:
        if row := policies.find(connection, policy_id):
            return StoredPolicy.model_validate(dict(row))
    raise NotFoundError(
        f"There is no stored policy {policy_id!r}. GET /v1/projects/{{id}}/policies lists them."
    )


def list_all(context: Context, project_id: str, paging: Paging) -> Page[PolicySummary]:
    with context.database.read() as connection:
        projects.summary(connection, project_id)
        rows, total = policies.page(connection, project_id, paging.limit, paging.offset)
    return page_of(PolicySummary, rows, total, paging)


def _unusable(connection: sa.Connection, project_id: str, name: str) -> FloatwiseError:
    mend = "Train one with POST /v1/admin/trainings, or ask for 'auto'."
    if name == TRAINED_KIND:
        return ConflictError(
            f"The project's current revision has no trained policy. {mend}", field="policy"
        )
    policy = policies.find(connection, name)
    if policy and policy["project_id"] == project_id:
        return ConflictError(
            f"This policy was trained for revision {policy['revision']}, and the current revision "
            f"needs its own. {mend}",
            field="policy",
        )
    kinds = ", ".join((AUTO, *BUILT_IN_KINDS, TRAINED_KIND))
    return InvalidInputError(
        f"The project has no policy {name!r}. Give the id of one of its policies, or one of: "
        f"{kinds}.",
        field="policy",
    )
