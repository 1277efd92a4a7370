"""A fresh database for each test of the service: SQLite, and PostgreSQL where one is named."""

import os
import uuid

import pytest
import sqlalchemy as sa

from app.settings import Settings

POSTGRESQL_URL = os.environ.get("TEST_POSTGRESQL_URL")
ADMIN_KEY = "key-for-tests"


@pytest.fixture(params=["sqlite", "postgresql"] if POSTGRESQL_URL else ["sqlite"])
def database_url(request):
    """The value for FLOATWISE_DATABASE_URL; None means SQLite."""
    if request.param == "sqlite":
        yield None
        return
    name = f"floatwise_test_{uuid.uuid4().hex}"
    url = sa.make_url(POSTGRESQL_URL)
    server = sa.create_engine(url, isolation_level="AUTOCOMMIT", poolclass=sa.NullPool)
    with server.connect() as connection:
        connection.exec_driver_sql(f"CREATE DATABASE {name}")
        yield url.set(database=name).render_as_string(hide_password=False)
        connection.exec_driver_sql(f"DROP DATABASE {name} WITH (FORCE)")


@pytest.fixture
def settings(tmp_path, database_url):
    return Settings(home=tmp_path / "data folder", database_url=database_url, admin_key=ADMIN_KEY)


@pytest.fixture(autouse=True)
def _without_the_users_settings(monkeypatch):
    for name in [name for name in os.environ if name.startswith("FLOATWISE_")]:
        monkeypatch.delenv(name)
