"""What one process holds open."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass

from app.jobs.queue import JobQueue
from app.services.cache import Cache
from app.services.lane import HeavyLane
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
    heavy: HeavyLane


@contextmanager
def open_context(settings: Settings) -> Iterator[Context]:
    """Connect to the database and migrate it. Raises SetupError where that cannot be done."""
    with closing(Database(settings.database, settings.database_connections)) as database:
        migrate(database)
        heavy = HeavyLane(settings.heavy_requests, settings.max_waiting_requests)
        loader = Loader(database, Cache(settings.cache_size, settings.cache_bytes), heavy)
        with closing(JobQueue(database)) as queue:
            yield Context(settings, database, loader, queue, heavy)
