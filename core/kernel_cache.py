"""Where compiled kernels are kept.

Numba's own cache goes by a file's path and date. It would keep stale code when a kernel in another
file changes, and compile again for each install. This one goes by content.
"""

import hashlib
import os
import re
import tempfile
from functools import cache
from pathlib import Path
from types import FunctionType
from typing import Self

from platformdirs import user_cache_path

_ROOT = Path(__file__).parent.parent
_IMPORT = re.compile(rb"^from ((?:core|policies)[\w.]*) import", re.MULTILINE)
# What marks a file whose code or constants can end up inside a kernel.
_COMPILED = re.compile(rb"core\.jit import|numba|^NEVER =", re.MULTILINE)


@cache
def _digest(path: Path) -> str:
    """A hash of a file and of the compiled files that it imports."""
    source = path.read_bytes()
    digest = hashlib.sha256(source)
    for module in _IMPORT.findall(source):
        imported = _ROOT.joinpath(*module.decode().split(".")).with_suffix(".py")
        if imported.exists() and _COMPILED.search(imported.read_bytes()):
            digest.update(_digest(imported).encode())
    return digest.hexdigest()[:16]


class ContentLocator:
    """Implements Numba's interface for cache locators."""

    def __init__(self, function: FunctionType, path: Path) -> None:
        base = os.environ.get("NUMBA_CACHE_DIR") or user_cache_path("floatwise") / "kernels"
        self._stamp, self._line = _digest(path), function.__code__.co_firstlineno
        self._folder = Path(base) / f"{function.__module__}-{self._stamp}"

    @classmethod
    def from_function(cls, function: FunctionType, path: str) -> Self | None:
        """None, where the folder cannot be written, lets Numba try its other places."""
        locator = cls(function, Path(path))
        try:
            locator.ensure_cache_path()
        except OSError:
            return None
        return locator

    def ensure_cache_path(self) -> None:
        self._folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=self._folder).close()

    def get_cache_path(self) -> str:
        return str(self._folder)

    def get_source_stamp(self) -> str:
        return self._stamp

    def get_disambiguator(self) -> str:
        return str(self._line)
