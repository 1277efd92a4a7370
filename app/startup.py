"""What the API and the worker both do as they start."""

import ctypes
import gc
import logging
import platform
import signal
from collections.abc import Callable

log = logging.getLogger(__name__)
_TRIM_THRESHOLD, _MMAP_THRESHOLD = -1, -3


def collect_garbage_seldom() -> None:
    """Call it before the heavy imports, a quarter of whose time would go on collections."""
    gc.set_threshold(50_000)


def keep_freed_memory() -> None:
    """glibc hands freed arrays back to the system at once, and each request then faults them in."""
    if platform.libc_ver()[0] == "glibc":
        set_option = ctypes.CDLL(None).mallopt
        set_option(_MMAP_THRESHOLD, 8 << 20)
        set_option(_TRIM_THRESHOLD, 24 << 20)


def warm_up_kernels(warm_up: Callable[[], None]) -> None:
    log.info("Loading the numerical kernels; the first start compiles them, which takes longer")
    # The compiler can swallow a KeyboardInterrupt, and there is nothing to clean up yet.
    previous = signal.signal(signal.SIGINT, signal.SIG_DFL)
    warm_up()
    signal.signal(signal.SIGINT, previous)
    # All that is loaded by now stays, and each full collection would stop every thread to scan it.
    gc.freeze()
