"""A fresh database for each test of the service: SQLite, and PostgreSQL where one is named."""

import os
import shutil
from contextlib import closing

import pytest

from app.settings import Settings
from app.store.database import Database
from app.store.migrate import migrate
from tests.support.postgresql import POSTGRESQL_URL, new_database

ADMIN_KEY = "key-for-tests"


@pytest.fixture(scope="session")
def _migrated_postgresql():
    with new_database() as url:
        with closing(Database(Settings(database_url=url).database)) as database:
            migrate(database)
        yield url


@pytest.fixture(scope="session")
def _migrated_sqlite(tmp_path_factory):
    settings = Settings(home=tmp_path_factory.mktemp("migrated"), database_url=None)
    with closing(Database(settings.database)) as database:
        migrate(database)
    return settings.home


def _may_begin_migrated(request):
    """A copy is much quicker than migrating. Real processes always get an empty database."""
    return "context" in request.fixturenames


@pytest.fixture(params=["sqlite", "postgresql"] if POSTGRESQL_URL else ["sqlite"])
def database_url(request):
    """The value for FLOATWISE_DATABASE_URL; None means SQLite."""
    if request.param == "sqlite":
        yield None
        return
    template = _may_begin_migrated(request) and request.getfixturevalue("_migrated_postgresql")
    with new_database(template) as url:
        yield url


@pytest.fixture
def settings(request, tmp_path, database_url):
    home = tmp_path / "data folder"
    if database_url is None and _may_begin_migrated(request):
        shutil.copytree(request.getfixturevalue("_migrated_sqlite"), home)
    return Settings(home=home, database_url=database_url, admin_key=ADMIN_KEY)


@pytest.fixture(autouse=True)
def _without_the_users_settings(monkeypatch):
    for name in [name for name in os.environ if name.startswith("FLOATWISE_")]:
        monkeypatch.delenv(name)
