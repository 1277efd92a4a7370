"""What every /v1 route has in common."""

from collections.abc import Callable, Coroutine
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Path, Query, Request, Response, params
from fastapi.routing import APIRoute

from app.api.auth import authenticate
from app.api.bodies import validated
from app.api.problems import problems
from app.examples import PAPER_EXAMPLE
from app.schemas.common import Paging, Reference
from app.services.context import Context


class KeyedRoute(APIRoute):
    """Checks the key before it reads the body; a FastAPI dependency would run only afterwards."""

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        handle = super().get_route_handler()
        body = self.body_field.field_info if self.body_field else None
        schema: Any = None if body is None or isinstance(body, params.Form) else body.annotation

        async def guarded(request: Request) -> Response:
            authenticate(request)
            if schema is not None:
                max_bytes = request.app.state.context.settings.max_body_bytes
                request = await validated(request, schema, max_bytes)
            return await handle(request)

        return guarded


def keyed_router(tag: str) -> APIRouter:
    return APIRouter(
        prefix="/v1", tags=[tag], route_class=KeyedRoute, responses=problems(401, 422, 503)
    )


async def _context(request: Request) -> Context:
    # Async, since a plain function would cost a thread hop.
    context: Context = request.app.state.context
    return context


def examples(**values: object) -> dict[str, Any]:
    """Named examples, for `openapi_examples`."""
    return {name: {"value": value} for name, value in values.items()}


AppContext = Annotated[Context, Depends(_context)]
PagingQuery = Annotated[Paging, Query()]
ProjectId = Annotated[
    Reference,
    Path(description="The project's id.", openapi_examples=examples(paper=PAPER_EXAMPLE)),
]
