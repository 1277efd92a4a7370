import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from app.services.cache import Cache


def test_the_value_used_longest_ago_is_dropped():
    cache = Cache(2, 10**6)
    a, b = cache.get("a", object), cache.get("b", object)
    cache.get("a", object)
    cache.get("c", object)
    assert cache.get("a", object) is a
    assert cache.get("b", object) is not b


def test_a_slow_build_is_shared_and_holds_up_no_other_key():
    cache, building, may_end = Cache(4, 10**6), threading.Event(), threading.Event()

    def slow():
        building.set()
        may_end.wait()
        return object()

    with ThreadPoolExecutor(2) as pool:
        first = pool.submit(cache.get, "slow", slow)
        building.wait()
        second = pool.submit(cache.get, "slow", object)
        assert cache.get("quick", lambda: 1) == 1
        may_end.set()
    assert first.result() is second.result()


def test_a_failed_build_is_tried_again():
    cache = Cache(1, 10**6)
    with pytest.raises(ZeroDivisionError):
        cache.get("key", lambda: 1 / 0)
    assert cache.get("key", lambda: 1) == 1
