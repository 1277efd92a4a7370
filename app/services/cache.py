"""A bounded cache for values that are slow to build and never change."""

import threading
from collections.abc import Callable, Hashable
from functools import lru_cache
from typing import Generic, TypeVar

Value = TypeVar("Value")


class _Slot(Generic[Value]):
    def __init__(self, _key: Hashable) -> None:
        self.lock = threading.Lock()
        self.value: Value | None = None


class Cache(Generic[Value]):
    """Threads that want the same missing value share one build, and hold up no other key."""

    def __init__(self, size: int) -> None:
        self._slot: Callable[[Hashable], _Slot[Value]] = lru_cache(size)(_Slot)

    def get(self, key: Hashable, build: Callable[[], Value]) -> Value:
        slot = self._slot(key)
        with slot.lock:
            if slot.value is None:
                slot.value = build()
            return slot.value
