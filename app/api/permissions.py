"""Who may call each route. A route that is not listed is for unlimited admins only."""

from enum import Enum, auto
from typing import NamedTuple, get_args

from fastapi import Request
from starlette.concurrency import run_in_threadpool

from app.api.bodies import ValidatedRequest
from app.errors import ForbiddenError
from app.schemas.keys import Caller, Role
from app.services import owners


class Reach(Enum):
    """How a route treats a key that is limited to some projects."""

    PATH = auto()
    """The path's `project_id` must be one of them."""
    BODY = auto()
    """The body's `project_id` must be given, and be one of them."""
    JOB = auto()
    """The path's `job_id` must belong to one of them."""
    POLICY = auto()
    """The path's `policy_id` must belong to one of them."""
    OWN = auto()
    """Allowed: the route itself shows nothing of other projects."""
    ALL = auto()
    """Refused."""


class Permission(NamedTuple):
    role: Role
    """The weakest that is allowed."""
    reach: Reach


_PROJECT = "/v1/projects/{project_id}"
PERMISSIONS = {
    "GET /v1/me": Permission("reader", Reach.OWN),
    "GET /v1/limits": Permission("reader", Reach.OWN),
    "GET /v1/projects": Permission("reader", Reach.OWN),
    "POST /v1/projects": Permission("writer", Reach.ALL),
    f"GET {_PROJECT}": Permission("reader", Reach.PATH),
    f"PUT {_PROJECT}": Permission("writer", Reach.PATH),
    f"PATCH {_PROJECT}": Permission("writer", Reach.PATH),
    f"DELETE {_PROJECT}": Permission("admin", Reach.PATH),
    f"GET {_PROJECT}/revisions": Permission("reader", Reach.PATH),
    f"GET {_PROJECT}/revisions/{{revision}}": Permission("reader", Reach.PATH),
    f"GET {_PROJECT}/revisions/{{revision}}/changes": Permission("reader", Reach.PATH),
    f"POST {_PROJECT}/revisions/{{revision}}/revert": Permission("writer", Reach.PATH),
    f"POST {_PROJECT}/decisions": Permission("reader", Reach.PATH),
    f"POST {_PROJECT}/decisions/batch": Permission("reader", Reach.PATH),
    f"POST {_PROJECT}/forecasts": Permission("reader", Reach.PATH),
    f"POST {_PROJECT}/what-ifs": Permission("reader", Reach.PATH),
    f"POST {_PROJECT}/schedule": Permission("reader", Reach.PATH),
    f"GET {_PROJECT}/schedule.csv": Permission("reader", Reach.PATH),
    f"GET {_PROJECT}/schedule.xlsx": Permission("reader", Reach.PATH),
    f"GET {_PROJECT}/schedule.xer": Permission("reader", Reach.PATH),
    f"GET {_PROJECT}/schedule.xml": Permission("reader", Reach.PATH),
    f"GET {_PROJECT}/write-back": Permission("reader", Reach.PATH),
    f"GET {_PROJECT}/report": Permission("reader", Reach.PATH),
    f"GET {_PROJECT}/check": Permission("reader", Reach.PATH),
    f"GET {_PROJECT}/updates": Permission("reader", Reach.PATH),
    f"GET {_PROJECT}/updates/{{number}}": Permission("reader", Reach.PATH),
    f"POST {_PROJECT}/updates": Permission("writer", Reach.PATH),
    f"POST {_PROJECT}/events": Permission("writer", Reach.PATH),
    f"POST {_PROJECT}/events/preview": Permission("reader", Reach.PATH),
    f"GET {_PROJECT}/comparisons": Permission("reader", Reach.PATH),
    f"GET {_PROJECT}/policies": Permission("reader", Reach.PATH),
    f"PUT {_PROJECT}/active-policy": Permission("writer", Reach.PATH),
    f"POST {_PROJECT}/imports": Permission("writer", Reach.PATH),
    f"POST {_PROJECT}/prices": Permission("writer", Reach.PATH),
    f"POST {_PROJECT}/risks": Permission("writer", Reach.PATH),
    "POST /v1/imports": Permission("writer", Reach.BODY),
    "GET /v1/policies/{policy_id}": Permission("reader", Reach.POLICY),
    "GET /v1/jobs": Permission("reader", Reach.OWN),
    "GET /v1/jobs/{job_id}": Permission("reader", Reach.JOB),
    "DELETE /v1/jobs/{job_id}": Permission("admin", Reach.JOB),
    "POST /v1/admin/trainings": Permission("admin", Reach.BODY),
    "GET /v1/admin/retrainings/{project_id}": Permission("admin", Reach.PATH),
    "PUT /v1/admin/retrainings/{project_id}": Permission("admin", Reach.PATH),
    "DELETE /v1/admin/retrainings/{project_id}": Permission("admin", Reach.PATH),
    "POST /v1/admin/comparisons": Permission("admin", Reach.BODY),
    "GET /v1/admin/keys": Permission("admin", Reach.ALL),
    "POST /v1/admin/keys": Permission("admin", Reach.ALL),
    "DELETE /v1/admin/keys/{key_id}": Permission("admin", Reach.ALL),
    "GET /v1/admin/webhooks": Permission("admin", Reach.ALL),
    "POST /v1/admin/webhooks": Permission("admin", Reach.ALL),
    "GET /v1/admin/webhooks/{webhook_id}": Permission("admin", Reach.ALL),
    "DELETE /v1/admin/webhooks/{webhook_id}": Permission("admin", Reach.ALL),
    "GET /v1/admin/webhooks/{webhook_id}/attempts": Permission("admin", Reach.ALL),
    "GET /v1/admin/workers": Permission("admin", Reach.ALL),
    "GET /metrics": Permission("reader", Reach.ALL),
}
_UNLISTED = Permission("admin", Reach.ALL)
_RANKS = {role: rank for rank, role in enumerate(get_args(Role))}


def permission_for(method: str, path: str) -> Permission:
    return PERMISSIONS.get(f"{method} {path}", _UNLISTED)


async def check_before_body(request: Request, caller: Caller, permission: Permission) -> None:
    if _RANKS[caller.role] < _RANKS[permission.role]:
        raise ForbiddenError(
            f"This needs the role {permission.role}, and the key has the role {caller.role}. "
            "Ask an admin for a stronger key."
        )
    if caller.projects is None or permission.reach in (Reach.OWN, Reach.BODY):
        return
    given, context = request.path_params, request.app.state.context
    if permission.reach is Reach.PATH:
        project_id = given["project_id"]
    elif permission.reach is Reach.JOB:
        project_id = await run_in_threadpool(owners.of_job, context, given["job_id"])
    elif permission.reach is Reach.POLICY:
        project_id = await run_in_threadpool(owners.of_policy, context, given["policy_id"])
    else:
        raise ForbiddenError(
            "This needs a key for all projects, and the key is limited to some. Ask an admin."
        )
    _check_project(caller, project_id)


async def check_body(request: Request, caller: Caller, permission: Permission) -> None:
    if caller.projects is None or permission.reach is not Reach.BODY:
        return
    named: list[object]
    if isinstance(request, ValidatedRequest):
        named = [getattr(await request.json(), "project_id", None)]
    else:
        named = [*(await request.form()).getlist("project_id")]
    for project_id in named or [None]:
        _check_project(caller, project_id)


def _check_project(caller: Caller, project_id: object) -> None:
    # The same answer whether or not the project exists.
    if caller.projects is not None and project_id not in caller.projects:
        raise ForbiddenError(
            "The key is limited to some projects, and this is not about one of them. "
            "GET /v1/me lists them."
        )
