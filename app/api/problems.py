"""Every error as an RFC 9457 problem document."""

from collections.abc import Mapping
from http import HTTPStatus
from logging import getLogger
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from pydantic import Field
from starlette.exceptions import HTTPException

from app.api.faults import Fault, InvalidRequestError
from app.errors import ConflictError, NotFoundError
from app.schemas.common import Answer
from app.store.database import UNREACHABLE
from core.errors import FloatwiseError

log = getLogger(__name__)
MEDIA_TYPE = "application/problem+json"
_STATUSES: dict[type[Exception], int] = {NotFoundError: 404, ConflictError: 409}
_MEANINGS = {
    401: "The key is missing or wrong.",
    404: "There is no such project, revision, policy or job.",
    409: "What is stored does not allow this.",
    413: "The body is too large.",
    415: "The body is not sent as JSON.",
    422: "The input is invalid, or the policy cannot take it.",
    503: "The database does not answer.",
}


class Problem(Answer):
    """An error, as in RFC 9457."""

    type: str = "about:blank"
    title: str
    status: int
    detail: str
    """The cause, and how to mend it."""
    field: str | None = None
    """Where in the request, such as `activities[3].duration`."""
    activities: list[str] = Field(default=[])
    """The ids of the activities concerned."""
    errors: list[Fault] = Field(default=[])
    """The first 20 faults of a request that does not fit its schema."""


def problems(*statuses: int) -> dict[int | str, dict[str, Any]]:
    """A route's errors, for its `responses`."""
    content = {MEDIA_TYPE: {"schema": {"$ref": "#/components/schemas/Problem"}}}
    return {status: {"description": _MEANINGS[status], "content": content} for status in statuses}


def answer_errors_with_problems(application: FastAPI) -> None:
    handlers: dict[type[Exception], Any] = {
        FloatwiseError: _refused,
        RequestValidationError: _invalid_parameters,
        HTTPException: _http_error,
        **dict.fromkeys(UNREACHABLE, _database_away),
        Exception: _unexpected,
    }
    for error, handler in handlers.items():
        application.add_exception_handler(error, handler)


def _response(
    status: int, detail: str, headers: Mapping[str, str] | None = None, **where: Any
) -> Response:
    problem = Problem(title=HTTPStatus(status).phrase, status=status, detail=detail, **where)
    return Response(problem.model_dump_json(), status, headers, MEDIA_TYPE)


async def _refused(_request: Request, error: FloatwiseError) -> Response:
    return _response(
        _STATUSES.get(type(error), 422),
        error.message,
        field=error.field,
        activities=error.activities,
        errors=error.faults if isinstance(error, InvalidRequestError) else [],
    )


async def _invalid_parameters(request: Request, error: RequestValidationError) -> Response:
    given = {**request.query_params, **request.path_params}
    return await _refused(request, InvalidRequestError(error.errors(), given))


async def _http_error(request: Request, error: HTTPException) -> Response:
    detail = error.detail
    if error.status_code in (404, 405):
        detail = f"There is no route {request.method} {request.scope['path']}. /docs lists them."
    return _response(error.status_code, detail, error.headers)


async def _database_away(_request: Request, error: Exception) -> Response:
    log.warning("The database does not answer: %s", getattr(error, "orig", error))
    return _response(503, "The database does not answer. Try again shortly.", {"Retry-After": "2"})


async def _unexpected(_request: Request, _error: Exception) -> Response:
    return _response(500, "Floatwise failed through a fault of its own. Its log has the details.")
