"""An estimate of the memory that an object keeps alive."""

import sys
from collections.abc import Collection
from itertools import islice
from types import FunctionType, ModuleType

import numpy as np
from pydantic import BaseModel

# Of a longer container, only about this many evenly spaced items are measured.
_SAMPLE = 64


def footprint(value: object) -> int:
    """In bytes. It follows attributes and containers, and counts a shared object once."""
    return _measure(value, set())


def _measure(value: object, seen: set[int]) -> int:
    if id(value) in seen or isinstance(value, type | FunctionType | ModuleType):
        return 0
    seen.add(id(value))
    if isinstance(value, np.ndarray):
        # An array that a kernel made does not own its memory, so getsizeof would miss it.
        return _measure(value.base, seen) if isinstance(value.base, np.ndarray) else value.nbytes
    size = sys.getsizeof(value)
    if isinstance(value, dict):
        return size + _items(list(value), seen) + _items(list(value.values()), seen)
    if isinstance(value, list | tuple | set | frozenset):
        return size + _items(value, seen)
    if isinstance(value, BaseModel):
        size += sys.getsizeof(value.model_fields_set)
    return size + (_measure(vars(value), seen) if hasattr(value, "__dict__") else 0)


def _items(items: Collection[object], seen: set[int]) -> int:
    sample = list(islice(items, 0, None, max(1, len(items) // _SAMPLE)))
    return sum(_measure(item, seen) for item in sample) * len(items) // max(1, len(sample))
