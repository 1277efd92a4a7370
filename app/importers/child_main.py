"""The child's side of `children.read_in_child`. It imports little, so that it starts quickly."""

import json
import os
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path


class UnreadableError(Exception):
    """Its message is for the user."""


def limit(name: str, most: int) -> None:
    """Lower one of this process's resource limits, where the system has it."""
    if sys.platform != "win32":
        import resource

        with suppress(ValueError, OSError):
            resource.setrlimit(getattr(resource, name), (most, most))


def serve(read: Callable[[str, Path, int], object]) -> None:
    """Answer with `read(kind, file, megabytes)` and end the process."""
    kind, source, answer, megabytes, seconds = sys.argv[1:]
    # The parent keeps the time, but may itself be killed.
    limit("RLIMIT_CPU", 4 * int(seconds) + 1)
    limit("RLIMIT_CORE", 0)
    try:
        result = {"content": read(kind, Path(source), int(megabytes))}
    except UnreadableError as error:
        result = {"refusal": str(error)}
    Path(answer).write_text(json.dumps(result))
    # An orderly shutdown of Java would only cost time.
    os._exit(0)
