from datetime import datetime

from core.fields import Answer


class Worker(Answer):
    id: str
    """New at every start."""
    host: str
    pid: int
    version: str
    started_at: datetime
    last_seen: datetime
    """Its latest heartbeat."""
    job_id: str | None
    """The job that it is running."""
