"""Connections to SQLite or PostgreSQL."""

import time
from contextlib import AbstractContextManager
from typing import Any

import sqlalchemy as sa
from sqlalchemy import event, exc

# PostgreSQL raises InternalError as a standby, and on ending a transaction that stood idle.
UNREACHABLE = (exc.OperationalError, exc.InterfaceError, exc.InternalError, exc.TimeoutError)
_BUSY_SECONDS = 30
_TRUSTED_SECONDS = 0.5


class Database:
    """Reads run without a transaction, which saves two round trips on every decision."""

    def __init__(self, url: sa.URL, connections: int = 8) -> None:
        self.url, self._connections = url, connections
        self.is_sqlite = url.get_backend_name() == "sqlite"
        self._reader = self._engine(isolation_level="AUTOCOMMIT", pool_reset_on_return=None)
        self._writer = self._engine(pool_pre_ping=not self.is_sqlite)
        if self.is_sqlite:
            event.listen(self._writer, "connect", _configure_sqlite)
            event.listen(self._writer, "begin", _take_write_lock)
        else:
            event.listen(self._reader, "checkout", self._ping_if_idle)
            event.listen(self._writer, "connect", _configure_postgresql)

    @property
    def url_with_password(self) -> str:
        return self.url.render_as_string(hide_password=False)

    def read(self) -> sa.Connection:
        """A connection on which each statement sees the newest commit. Use it in `with`."""
        return self._reader.connect()

    def write(self) -> AbstractContextManager[sa.Connection]:
        """A transaction, committed at the end of its `with` block."""
        return self._writer.begin()

    def close(self) -> None:
        self._reader.dispose()
        self._writer.dispose()

    def _ping_if_idle(self, connection: Any, record: Any, _proxy: object) -> None:
        """Like `pool_pre_ping`, but spares a busy connection the second round trip."""
        now, dialect = time.monotonic(), self._reader.dialect
        last_used, record.info["used"] = record.info.get("used", now), now
        if now - last_used > _TRUSTED_SECONDS:
            try:
                dialect.do_ping(connection)
            except dialect.loaded_dbapi.Error as error:
                raise exc.DisconnectionError from error

    def _engine(self, **options: Any) -> sa.Engine:
        return sa.create_engine(
            self.url,
            connect_args={"timeout": _BUSY_SECONDS} if self.is_sqlite else {},
            # No overflow: under load it would open and close a connection for each request.
            pool_size=self._connections,
            max_overflow=0,
            pool_timeout=_BUSY_SECONDS,
            pool_use_lifo=True,
            hide_parameters=True,
            **options,
        )


def _configure_postgresql(connection: Any, _record: object) -> None:
    # A process that freezes or loses its network would otherwise keep its locks for good.
    connection.execute(f"SET idle_in_transaction_session_timeout = '{_BUSY_SECONDS}s'")
    connection.commit()


def _configure_sqlite(connection: Any, _record: object) -> None:
    connection.isolation_level = None  # Leaves BEGIN to _take_write_lock.
    connection.execute("PRAGMA foreign_keys = ON")


def _take_write_lock(connection: sa.Connection) -> None:
    # A transaction that reads first would fail, not wait, on meeting another writer.
    connection.exec_driver_sql("BEGIN IMMEDIATE")
