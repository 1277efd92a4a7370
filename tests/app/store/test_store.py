import subprocess
import sys

import pytest
from alembic import command

from app.errors import SetupError
from app.services.context import open_context
from app.store import tables, workers
from app.store.migrate import alembic_config

OPEN_THREE_AT_ONCE = """
import os, sys
from app.services.context import open_context
from app.services.projects import store_examples
from app.settings import read_settings
from policies.warm_up import warm_up_models
list(warm_up_models())
for _ in range(3):
    if os.fork() == 0:
        with open_context(read_settings()) as context:
            store_examples(context)
        os._exit(0)
sys.exit(any([os.wait()[1] for _ in range(3)]))
"""


def test_the_migrations_match_the_tables(context, capsys):
    with context.database.write() as connection:
        config = alembic_config(connection)
        config.stdout = sys.stdout
        command.check(config)
    assert "No new upgrade operations" in capsys.readouterr().out


def test_processes_that_start_together_set_up_once(settings, database_url, monkeypatch):
    monkeypatch.setenv("FLOATWISE_HOME", str(settings.home))
    monkeypatch.setenv("FLOATWISE_DATABASE_URL", database_url or "")
    subprocess.run([sys.executable, "-c", OPEN_THREE_AT_ONCE], check=True)
    with open_context(settings) as context, context.database.read() as connection:
        assert len(connection.execute(tables.revisions.select()).all()) == 2


def test_a_database_from_a_newer_version_is_refused(context):
    with context.database.write() as connection:
        connection.exec_driver_sql("UPDATE alembic_version SET version_num = '9999'")
    with pytest.raises(SetupError, match="newer Floatwise"), open_context(context.settings):
        pass


def test_records_in_a_newer_format_are_refused(client, context, train):
    train()
    with context.database.write() as connection:
        connection.execute(tables.policies.update().values(format_version=3))
    answer = client.post("/v1/projects/example-1/decisions", json={"time": 0})
    assert "policy was stored by a newer" in answer.json()["detail"]
    with context.database.write() as connection:
        connection.execute(tables.revisions.update().values(format_version=2))
    assert "project was stored by a newer" in client.get("/v1/projects/example-1").json()["detail"]


def test_a_worker_is_alive_until_its_heartbeat_is_old(context):
    silent, beating = (
        workers.Identity(name, "host", 1, "1", tables.now()) for name in ("silent", "beating")
    )
    with context.database.write() as connection:
        workers.beat(connection, silent)
        workers.beat(connection, beating)
        connection.execute(tables.workers.update().values(last_seen=0))
        workers.beat(connection, beating)
        assert workers.alive(connection, timeout=600) == {"beating"}
