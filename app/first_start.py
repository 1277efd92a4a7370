"""A start with no compiled kernels: those of a first answer come first, on two cores."""

import logging
import os
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from app.analysis import warm_up
from app.startup import collect_garbage_seldom, warm_up_kernels
from core.kernel_cache import is_complete

log = logging.getLogger(__name__)
# -P keeps a user's own app.py in the working folder off the path.
_COMMAND = sys.executable, "-P", "-m", "app.first_start"


@contextmanager
def kernels_ready() -> Iterator[None]:
    """What is left is compiled by a child during the block, and else when a request needs it."""
    if is_complete():
        warm_up_kernels(warm_up.warm_up)
        yield
        return
    pipe = subprocess.PIPE
    with subprocess.Popen(_COMMAND, stdin=pipe, stdout=pipe, process_group=0) as child:

        def both_halves() -> None:
            warm_up.compile_planning()
            assert child.stdout
            child.stdout.readline()

        def load_the_rest() -> None:
            if child.wait() == 0:
                warm_up.warm_up()
                log.info("All numerical kernels are compiled")

        try:
            warm_up_kernels(both_halves)
            threading.Thread(target=load_the_rest, daemon=True).start()
            yield
        finally:
            child.kill()


def _end_with_parent() -> None:
    # The pipe closes however the parent ends.
    os.read(sys.stdin.fileno(), 1)
    os._exit(1)


if __name__ == "__main__":
    collect_garbage_seldom()
    threading.Thread(target=_end_with_parent, daemon=True).start()
    warm_up.compile_deciding()
    print(flush=True)
    if hasattr(os, "nice"):
        os.nice(10)
    warm_up.compile_all()
