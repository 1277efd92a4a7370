"""Each request's id, log line and metrics."""

import logging
import re
import secrets
import time
from asyncio import CancelledError

from starlette.types import ASGIApp, Message, Receive, Scope, Send

from app.api.problems import stopping
from app.logs import log_fields
from app.services.metrics import Metrics

log = logging.getLogger("app.requests")
_HEADER = b"x-request-id"
_USABLE_ID = re.compile(rb"[\w.:-]{1,128}")
_METHODS = {"GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS"}
_PROBES = {"/health/live", "/health/ready", "/metrics"}


class Observed:
    """Records a route's template and never the address itself, in which a key could stand."""

    def __init__(self, application: ASGIApp, metrics: Metrics) -> None:
        self._application, self._metrics = application, metrics

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._application(scope, receive, send)
            return
        began, request_id, status = time.perf_counter(), _request_id(scope), 0
        log_fields.set({"request_id": request_id})

        async def send_with_id(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                message["headers"] = [*message.get("headers", ()), (_HEADER, request_id.encode())]
            await send(message)

        try:
            await self._application(scope, receive, send_with_id)
        except CancelledError:
            # Only the end of the grace period at a stop cancels a request.
            if not status:
                await stopping()(scope, receive, send_with_id)
        except Exception:
            # Starlette has answered with a 500 by now.
            log.exception("The request failed")
        self._record(scope, status, time.perf_counter() - began)

    def _record(self, scope: Scope, status: int, seconds: float) -> None:
        method = scope["method"] if scope["method"] in _METHODS else "OTHER"
        route = getattr(scope.get("route"), "path", "other")
        self._metrics.count_request(method, route, status, seconds)
        level = logging.DEBUG if status == 200 and route in _PROBES else logging.INFO
        if not log.isEnabledFor(level):
            return
        fields = {"method": method, "route": route, "status": status, "seconds": round(seconds, 6)}
        if caller := scope.get("caller"):
            fields["key_id"] = caller.id
        if client := scope.get("client"):
            fields["client"] = client[0]
        if status < 400:
            ids = scope.get("path_params", {})
            fields |= {name: ids[name] for name in ("project_id", "job_id") if name in ids}
        log.log(level, "%s %s %s", method, route, status, extra={"fields": fields})


def _request_id(scope: Scope) -> str:
    """The one that a proxy or client sent, so that its logs and ours can be joined."""
    for name, value in scope["headers"]:
        if name == _HEADER and _USABLE_ID.fullmatch(value):
            return str(value.decode())
    return secrets.token_hex(12)
