"""Real workers, one after another. A job stops the first few cleanly, and kills all later ones."""

import os
import signal
import sys
import time
from contextlib import closing
from itertools import count
from types import SimpleNamespace

from app.jobs.worker import run_worker
from app.logs import configure_logging
from app.settings import read_settings
from app.store import tables
from app.store.database import Database


def ending_with(ending):
    def compute(_context, _job, _progress):
        os.kill(os.getpid(), ending)
        time.sleep(600)

    return {"training": SimpleNamespace(compute=compute)}


if __name__ == "__main__":
    settings, clean_stops = read_settings(), int(sys.argv[1])
    configure_logging(settings)
    for number in count():
        # Forked, so that the imports are paid for once.
        if os.fork() == 0:
            kinds = ending_with(signal.SIGTERM if number < clean_stops else signal.SIGKILL)
            run_worker(settings, kinds, lambda: None, follow_parent=False)
        os.wait()
        # Spares the wait for the heartbeat to grow old, which other tests sit through.
        with closing(Database(settings.database)) as database, database.write() as connection:
            connection.execute(tables.workers.update().values(last_seen=0))
