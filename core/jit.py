"""Numba, set up once for every kernel."""

import hashlib
import os
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar, cast

import numba
from platformdirs import user_cache_path

Function = TypeVar("Function", bound=Callable[..., object])


def _cache_folder() -> Path:
    """Numba checks only a kernel's own file, so a changed callee would leave stale code behind.

    A folder for each version of all the kernels rules that out.
    """
    root = Path(__file__).parent.parent
    digest = hashlib.sha256()
    for path in sorted([*root.glob("core/**/*.py"), *root.glob("policies/**/*.py")]):
        source = path.read_bytes()
        if b"core.jit import" in source or path.name == "arrays.py":
            digest.update(source)
    base = os.environ.get("NUMBA_CACHE_DIR") or user_cache_path("floatwise") / "kernels"
    return Path(base) / digest.hexdigest()[:16]


numba.config.CACHE_DIR = str(_cache_folder())  # type: ignore[attr-defined]


_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
# Without wrappers for Python and without reference counts, compiling takes a fraction of the time.
_INNER = _OPTIONS | {"no_cpython_wrapper": True, "_nrt": False}


def kernel(function: Function) -> Function:
    """Compile a function that Python may call. It runs without the GIL."""
    return cast(Function, numba.njit(cache=True, **_OPTIONS)(function))


def inner(function: Function) -> Function:
    """Compile a function that only kernels may call. It cannot make or return arrays."""
    return cast(Function, numba.njit(**_INNER)(function))


def vectorised(function: Function) -> Function:
    """Like `inner`, but sums may be reordered, which lets loops over samples vectorise."""
    return cast(Function, numba.njit(fastmath=True, **_INNER)(function))
