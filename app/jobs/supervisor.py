"""The worker that `floatwise serve` keeps beside itself."""

import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from logging import getLogger

log = getLogger(__name__)
# -P keeps a user's own app.py in the working folder off the path.
_COMMAND = (sys.executable, "-P", "-m", "app", "worker", "--follow-parent")
_RESTART_SECONDS = 2
_SECONDS_TO_STOP = 8


@contextmanager
def supervised_worker() -> Iterator[None]:
    """Run a worker process for the length of the block, and replace it if it dies."""
    stop = threading.Event()
    supervisor = threading.Thread(target=_supervise, args=(stop,), daemon=True)
    supervisor.start()
    try:
        yield
    finally:
        stop.set()
        supervisor.join()


def _supervise(stop: threading.Event) -> None:
    while not stop.is_set():
        with subprocess.Popen(_COMMAND, stdin=subprocess.PIPE, start_new_session=True) as worker:
            while worker.poll() is None and not stop.wait(0.5):
                pass
            worker.terminate()
            try:
                worker.wait(_SECONDS_TO_STOP)
            except subprocess.TimeoutExpired:
                worker.kill()
        if not stop.wait(_RESTART_SECONDS):
            log.warning("The worker ended with status %s; starting another", worker.returncode)
