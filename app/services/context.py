"""What one process holds open."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass

from app.jobs.queue import JobQueue
from app.services.loader import Loader
from app.settings import Settings
from app.store.database import Database
from app.store.migrate import migrate


@dataclass(frozen=True)
class Context:
    settings: Settings
    database: Database
    loader: Loader
    queue: JobQueue


@contextmanager
def open_context(settings: Settings) -> Iterator[Context]:
    """Connect to the database and migrate it. Raises SetupError where that cannot be done."""
    with closing(Database(settings.database)) as database:
        migrate(database)
        with closing(JobQueue(database)) as queue:
            yield Context(settings, database, Loader(database, settings.cache_size), queue)
