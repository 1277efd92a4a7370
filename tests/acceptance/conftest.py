from contextlib import closing

import pytest

from tests.acceptance.deployment import Deployment


@pytest.fixture
def deployment(tmp_path, settings, database_url):
    with closing(Deployment(tmp_path, settings.home, database_url)) as deployment:
        yield deployment
