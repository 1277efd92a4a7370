"""Where compiled kernels are kept.

Numba's own cache goes by a file's path and date. It would keep stale code when a kernel in another
file changes, and compile again for each install. This one goes by content. It only saves
time, so a folder that is damaged or cannot be written never stops a kernel from running.
"""

# mypy: allow-untyped-calls
import hashlib
import logging
import os
import pickle
import re
import stat
import sys
import tempfile
from collections.abc import Hashable
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import FunctionType
from typing import Any, Self

import numba
from numba.core.caching import CompileResultCacheImpl, FunctionCache, IndexDataCacheFile
from platformdirs import user_cache_path

log = logging.getLogger(__name__)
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


def _usual_folder() -> Path:
    return Path(os.environ.get("NUMBA_CACHE_DIR") or user_cache_path("floatwise") / "kernels")


def _marker() -> Path:
    sources = sorted(path for top in ("core", "policies") for path in (_ROOT / top).rglob("*.py"))
    compiled = [path for path in sources if _COMPILED.search(path.read_bytes())]
    stamps = [numba.__version__, sys.version, *map(_digest, compiled)]
    return (
        _usual_folder() / f"complete-{hashlib.sha256(' '.join(stamps).encode()).hexdigest()[:16]}"
    )


def is_complete() -> bool:
    """Whether all of this version's kernels were compiled once. It only guides the start."""
    return os.path.exists(_marker())


def mark_complete() -> None:
    with suppress(OSError):
        _marker().touch()


def _spare_folder() -> Path:
    """Raises OSError unless it is this user's alone, since what it holds is run as code."""
    user = os.getuid() if hasattr(os, "getuid") else None
    folder = Path(tempfile.gettempdir()) / f"floatwise-kernels-{user}"
    folder.mkdir(mode=0o700, exist_ok=True)
    found = folder.lstat()
    is_private = stat.S_ISDIR(found.st_mode) and found.st_uid == user and not found.st_mode & 0o077
    if user is not None and not is_private:
        raise PermissionError(f"{folder} is open to other users")
    return folder


@cache
def _warn_once(message: str) -> None:
    log.warning(message)


class _CheckedFiles(IndexDataCacheFile):
    """One kernel's files in one folder. Whatever is damaged counts as missing."""

    def __init__(self, base: Path, locator: "_ContentLocator", name: str) -> None:
        self._base, self._folder = base, base / locator.get_cache_path()
        super().__init__(str(self._folder), name, locator.get_source_stamp())

    def load(self, key: Hashable) -> Any:
        try:
            if (entry := super().load(key)) is None:
                return None
            # Damaged machine code would crash the process, so it is checked before it is loaded.
            checksum, content = entry
            if hashlib.sha256(content).digest() == checksum:
                # Two processes that save at once may give one file's name to different keys.
                saved_key, compiled = pickle.loads(content)
                return compiled if saved_key == key else None
        except Exception:
            log.debug("Cannot read a kernel in %s", self._folder, exc_info=True)
        self._warn_of_damage()
        return None

    def save(self, key: Hashable, data: Any) -> None:
        self._folder.mkdir(parents=True, exist_ok=True)
        content = self._dump((key, data))
        super().save(key, (hashlib.sha256(content).digest(), content))

    def _load_index(self) -> Any:
        try:
            return dict(super()._load_index())
        except OSError:
            return {}
        except Exception:
            self._warn_of_damage()
            return {}

    def _warn_of_damage(self) -> None:
        _warn_once(f"Some compiled kernels in {self._base} are damaged, and are compiled again.")


class _Folders:
    """The usual folder, and a spare one for what cannot be written there."""

    def __init__(self, locator: "_ContentLocator", name: str) -> None:
        self._kernel, self._usual = (locator, name), _usual_folder()

    def load(self, key: Hashable) -> Any:
        found = _CheckedFiles(self._usual, *self._kernel).load(key)
        if found is None:
            with suppress(OSError):
                found = _CheckedFiles(_spare_folder(), *self._kernel).load(key)
        return found

    def save(self, key: Hashable, data: Any) -> None:
        try:
            _CheckedFiles(self._usual, *self._kernel).save(key, data)
        except OSError as error:
            try:
                _CheckedFiles(spare := _spare_folder(), *self._kernel).save(key, data)
                instead = f"They are kept in {spare} instead"
            except OSError:
                instead = "They are compiled at every start"
            _warn_once(
                f"Cannot keep compiled kernels in {self._usual}: {error.strerror}. {instead}. "
                "Set NUMBA_CACHE_DIR to a writable folder."
            )


class _ContentLocator:
    """Implements Numba's interface for cache locators, with a path relative to either folder."""

    def __init__(self, function: FunctionType, path: Path) -> None:
        self._function, self._stamp = function, _digest(path)

    @classmethod
    def from_function(cls, function: FunctionType, path: str) -> Self:
        return cls(function, Path(path))

    def ensure_cache_path(self) -> None:
        """Left to the saving, which knows the folder."""

    def get_cache_path(self) -> str:
        return f"{self._function.__module__}-{self._stamp}"

    def get_source_stamp(self) -> str:
        return self._stamp

    def get_disambiguator(self) -> str:
        return str(self._function.__code__.co_firstlineno)


class _LocatedByContent(CompileResultCacheImpl):
    _locator_classes: Any = [_ContentLocator]


class KernelCache(FunctionCache):
    """Takes the place of the cache that `numba.njit(cache=True)` gives a function."""

    _impl_class: Any = _LocatedByContent

    def __init__(self, function: Any) -> None:
        super().__init__(function)
        self._cache_file: Any = _Folders(self._impl.locator, self._impl.filename_base)
