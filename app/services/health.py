from app.services.context import Context
from app.store import workers


def live_workers(context: Context) -> int:
    """Fails where the database does not answer, which is what readiness asks."""
    with context.database.read() as connection:
        return len(workers.alive(connection, context.settings.worker_timeout))
