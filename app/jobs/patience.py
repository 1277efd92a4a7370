"""A job outlasts an outage of the database."""

import time
from collections.abc import Callable
from logging import getLogger
from typing import TypeVar

from app.store.database import UNREACHABLE

log = getLogger(__name__)
Value = TypeVar("Value")
_RETRY_SECONDS = 2


def despite_outages(work: Callable[[], Value]) -> Value:
    """Run the work again for as long as it cannot reach the database."""
    while True:
        try:
            return work()
        except UNREACHABLE as error:
            log.warning("The job waits for the database: %s", getattr(error, "orig", error))
            time.sleep(_RETRY_SECONDS)
