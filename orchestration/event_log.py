"""Dagster's default event log, with its connections kept open."""

import hashlib
import inspect
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import Any, Self

import sqlalchemy
from dagster._core.storage.event_log.sqlite.sqlite_event_log import SqliteEventLogStorage

_KNOWN_CONNECT = "c3c01af743f9d000"


def fits_dagster() -> bool:
    """Whether Dagster's private `_connect` is, but for its layout, the one that ours was written to replace.

    If not, Dagster's own log is used, which is only slower.
    """
    try:
        source = inspect.getsource(SqliteEventLogStorage._connect)
    except (AttributeError, OSError, TypeError):
        return False
    return hashlib.sha256("".join(source.split()).encode()).hexdigest().startswith(_KNOWN_CONNECT)


class PooledEventLog(SqliteEventLogStorage):
    """Dagster makes a new engine, and so compiles its SQL anew, for each of a run's thousand statements.

    That is most of the time of a small run. The files are the same, so Dagster's UI reads them as ever.
    """

    @classmethod
    def from_config_value(cls, inst_data: Any, config_value: Any) -> Self:
        return cls(inst_data=inst_data, **config_value)

    @cached_property
    def _engines(self) -> dict[str, sqlalchemy.Engine]:
        return {}

    @cached_property
    def _tables_seen(self) -> set[str]:
        return set()

    def has_table(self, table_name: str) -> bool:
        """Dagster asks at each check's event. A migration may add a table, so only a yes is remembered."""
        if table_name not in self._tables_seen and super().has_table(table_name):
            self._tables_seen.add(table_name)
        return table_name in self._tables_seen

    @contextmanager
    def _connect(self, shard: str) -> Iterator[sqlalchemy.Connection]:
        if shard not in self._engines:
            with super()._connect(shard):  # Creates the shard's tables.
                url = self.conn_string_for_shard(shard)
                self._engines[shard] = sqlalchemy.create_engine(url, connect_args={"timeout": 30})
                sqlalchemy.event.listen(self._engines[shard], "connect", _spare_the_disk)
        with self._engines[shard].begin() as connection:
            yield connection

    def dispose(self) -> None:
        for engine in self._engines.values():
            engine.dispose()
        super().dispose()


def _spare_the_disk(connection: sqlite3.Connection, _: object) -> None:
    """Do not wait for the disk at each event. A power cut may then lose the last few, and damages nothing."""
    if connection.execute("PRAGMA journal_mode").fetchone() == ("wal",):
        connection.execute("PRAGMA synchronous = NORMAL")
