"""What the API and the worker both do as they start."""

import logging
import signal
from collections.abc import Callable

log = logging.getLogger(__name__)


def warm_up_kernels(warm_up: Callable[[], None]) -> None:
    log.info("Loading the numerical kernels; the first start compiles them, for a minute or two")
    # The compiler can swallow a KeyboardInterrupt, and there is nothing to clean up yet.
    previous = signal.signal(signal.SIGINT, signal.SIG_DFL)
    warm_up()
    signal.signal(signal.SIGINT, previous)
