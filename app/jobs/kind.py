"""What a kind of job must provide. `app.jobs.kinds` lists the kinds."""

from typing import Any, Protocol

import sqlalchemy as sa

from app.schemas.jobs import JobResult
from app.services.context import Context
from app.store.rows import Row


class Progress(Protocol):
    def __call__(self, share: float, **shown: object) -> None:
        """Report a share from 0 to 1 and further fields of `Job`. A cancel raises from here."""


class Kind(Protocol):
    """Usually a module. `job` is the job's row."""

    def compute(self, context: Context, job: Row, progress: Progress) -> dict[str, Any]:
        """Do the work, and return it as JSON values. It may run again, so it stores nothing."""

    def publish(self, connection: sa.Connection, job: Row, computed: dict[str, Any]) -> JobResult:
        """Store the work. This commits at most once, and never for a cancelled job."""
