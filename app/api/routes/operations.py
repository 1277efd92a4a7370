from fastapi import Request, Response
from fastapi.responses import PlainTextResponse
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4

from app.api.routing import AppContext, PagingQuery, keyed_router
from app.schemas.common import Page
from app.schemas.limits import Limits
from app.schemas.workers import Worker
from app.services import health, limits

router = keyed_router("Operations", prefix="")


@router.get("/v1/limits")
async def get_limits(context: AppContext) -> Limits:
    """The limits in force."""
    return limits.in_force(context)


@router.get("/v1/admin/workers")
def list_workers(context: AppContext, paging: PagingQuery) -> Page[Worker]:
    """The workers with a recent heartbeat, and the job that each is running."""
    return health.list_workers(context, paging)


@router.get("/metrics", response_class=PlainTextResponse)
def get_metrics(request: Request) -> Response:
    """This process's metrics, for Prometheus."""
    return Response(request.app.state.metrics.as_text(), media_type=CONTENT_TYPE_PLAIN_0_0_4)
