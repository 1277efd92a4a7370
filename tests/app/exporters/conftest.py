import pytest


@pytest.fixture
def read_back(java):
    return lambda data: java(None, data.encode() if isinstance(data, str) else data, "read back")
