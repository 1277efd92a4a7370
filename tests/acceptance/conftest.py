from contextlib import closing

import pytest

from app.analysis.warm_up import compile_all
from core.kernel_cache import is_complete
from tests.acceptance.deployment import Deployment


@pytest.fixture(scope="session", autouse=True)
def _kernels():
    """Or else every server would start a child to compile them."""
    if not is_complete():
        compile_all()


@pytest.fixture
def deployment(tmp_path, settings, database_url):
    with closing(Deployment(tmp_path, settings.home, database_url)) as deployment:
        yield deployment
