"""What a sign-in link holds in place of a key, since it is printed and may be logged."""

import secrets
import time
from collections.abc import Callable

TICKET_SECONDS = 3600


class Tickets:
    """Each stands for a key once, for an hour, in the process that issued it."""

    def __init__(self, clock: Callable[[], float] = time.time) -> None:
        self._clock = clock
        self._open: dict[str, tuple[str, float]] = {}

    def issue(self, key: str) -> str:
        ticket = secrets.token_urlsafe(18)
        self._open[ticket] = key, self._clock() + TICKET_SECONDS
        return ticket

    def redeem(self, ticket: str) -> str | None:
        key, expiry = self._open.pop(ticket, (None, 0.0))
        return key if self._clock() < expiry else None

    def link(self, url: str, key: str) -> str:
        # Browsers send no fragment, so no proxy sees it.
        return f"{url}/#ticket={self.issue(key)}"
