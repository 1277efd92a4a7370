"""Numba, set up once for every kernel."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np

from core.kernel_cache import KernelCache

Function = TypeVar("Function", bound=Callable[..., object])

_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
# Without wrappers for Python and without reference counts, compiling takes a fraction of the time.
_INNER: dict[str, Any] = _OPTIONS | {"no_cpython_wrapper": True, "_nrt": False}

# Numba compiles a callee anew for each literal and each width of integer; this gives them one type.
wide = cast(Callable[[Any], int], np.int64)


def kernel(function: Function, *, nogil: bool = True) -> Function:
    """Compile a function that Python may call. It runs without the GIL."""
    options: dict[str, Any] = _OPTIONS | {"nogil": nogil}
    compiled: Any = numba.njit(**options)(function)
    compiled._cache = KernelCache(function)
    return cast(Function, compiled)


def brief(function: Function) -> Function:
    """A kernel that keeps the GIL: handing it to another thread would take longer than the work."""
    return kernel(function, nogil=False)


def inner(function: Function) -> Function:
    """Compile a function that only kernels may call. It cannot make or return arrays."""
    return cast(Function, numba.njit(**_INNER)(function))


def inlined(function: Function) -> Function:
    """Like `vectorised`, but copied into each caller: a call would cost more than its loop."""
    return cast(Function, numba.njit(fastmath=True, forceinline=True, **_INNER)(function))


def vectorised(function: Function) -> Function:
    """Like `inner`, but sums may be reordered, which lets loops over samples vectorise."""
    return cast(Function, numba.njit(fastmath=True, **_INNER)(function))
