from typing import Literal

from fastapi import APIRouter

from app.api.problems import problems
from app.api.routing import AppContext
from app.services import health
from core.fields import Answer

router = APIRouter(prefix="/health", tags=["Health"])


class Liveness(Answer):
    status: Literal["ok"] = "ok"


class Readiness(Liveness):
    workers: int
    """Workers with a recent heartbeat. Decisions need none."""


@router.get("/live")
async def check_live() -> Liveness:
    """The process answers."""
    return Liveness()


@router.get("/ready", responses=problems(503))
def check_ready(context: AppContext) -> Readiness:
    """The kernels are loaded and the database answers."""
    return Readiness(workers=health.live_workers(context))
