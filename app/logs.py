"""Logs on standard error: one JSON object a line, or text for a person at a terminal."""

import logging
import sys
from collections.abc import Mapping
from contextvars import ContextVar
from datetime import UTC, datetime
from types import MappingProxyType

from pydantic_core import to_json

from app.settings import Settings

log_fields: ContextVar[Mapping[str, object]] = ContextVar("fields", default=MappingProxyType({}))
"""Added to every record of the current request or job."""


class JsonFormatter(logging.Formatter):
    """A record may carry more fields, as `extra={"fields": {...}}`."""

    def format(self, record: logging.LogRecord) -> str:
        entry = {
            "time": datetime.fromtimestamp(record.created, UTC),
            "level": record.levelname.lower(),
            "logger": record.name,
            "message": _encodable(record.getMessage()),
            **log_fields.get(),
            **getattr(record, "fields", {}),
        }
        if record.exc_info:
            entry["exception"] = _encodable(self.formatException(record.exc_info))
        return to_json(entry).decode()


def _encodable(text: str) -> str:
    return text.encode(errors="backslashreplace").decode()


def configure_logging(settings: Settings) -> None:
    handler = logging.StreamHandler()
    if settings.log_format == "text" or (settings.log_format == "auto" and sys.stderr.isatty()):
        handler.setFormatter(logging.Formatter("%(asctime)s %(levelname)s %(message)s"))
    else:
        handler.setFormatter(JsonFormatter())
    logging.basicConfig(handlers=[handler], level=logging.WARNING)
    logging.captureWarnings(True)
    logging.getLogger("app").setLevel(settings.log_level.upper())
    # DBOS adds a handler of its own unless it finds one, and would list each of its migrations.
    dbos = logging.getLogger("dbos")
    dbos.handlers, dbos.propagate = [logging.NullHandler()], True
    dbos.setLevel(logging.WARNING)
