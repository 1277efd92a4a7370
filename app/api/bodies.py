"""JSON in and out, without holding up the event loop."""

import codecs
from typing import Any

from fastapi import HTTPException, Request, Response
from pydantic import BaseModel, ValidationError
from pydantic_core import from_json, to_json
from starlette.concurrency import run_in_threadpool
from starlette.requests import ClientDisconnect

from app.api.faults import InvalidRequestError
from core.errors import InvalidInputError

# Up to this size, validation takes about a millisecond at most: not worth a second thread hop.
_INLINE_BYTES = 16_384


class ValidatedRequest(Request):
    """Hands FastAPI a finished model, which it passes on without validating it again."""

    def __init__(self, request: Request, raw: bytes, model: BaseModel) -> None:
        super().__init__(request.scope, request.receive)
        self._raw, self._model = raw, model

    async def body(self) -> bytes:
        return self._raw

    async def json(self) -> Any:
        return self._model


async def validated(request: Request, schema: type[BaseModel], max_bytes: int) -> Request:
    raw = await _read(request, max_bytes)
    if not raw:
        raise InvalidInputError("The body is empty. Send a JSON object; /docs has examples.")
    media_type = request.headers.get("content-type", "").partition(";")[0].strip().lower()
    if media_type != "application/json":
        raise HTTPException(415, "Send JSON, with the header 'Content-Type: application/json'.")
    if len(raw) <= _INLINE_BYTES:
        return ValidatedRequest(request, raw, _parse(raw, schema))
    return ValidatedRequest(request, raw, await run_in_threadpool(_parse, raw, schema))


def json_response(content: object, status: int = 200) -> Response:
    """Serialises on the caller's thread, and spares FastAPI's second validation and thread hop."""
    return Response(to_json(content), status, media_type="application/json")


async def _read(request: Request, max_bytes: int) -> bytes:
    chunks, size = [], 0
    try:
        async for chunk in request.stream():
            size += len(chunk)
            if size > max_bytes:
                raise HTTPException(
                    413,
                    f"The body is over the limit of {max_bytes:,} bytes. "
                    "Send less, or raise FLOATWISE_MAX_BODY_BYTES.",
                )
            chunks.append(chunk)
    except ClientDisconnect:
        raise HTTPException(400, "The connection closed before the body ended.") from None
    return b"".join(chunks)


def _parse(raw: bytes, schema: type[BaseModel]) -> BaseModel:
    try:
        given = from_json(raw.removeprefix(codecs.BOM_UTF8))
    except ValueError as error:
        raise InvalidInputError(
            f"The body is not valid JSON in UTF-8: {error}. Mend it there."
        ) from None
    try:
        return schema.model_validate(given)
    except ValidationError as error:
        faults = error.errors(include_url=False, include_input=False)
        raise InvalidRequestError(faults, given) from None
