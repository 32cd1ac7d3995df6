"""Reading one snapshot."""

import os
import re
from collections.abc import Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import duckdb
import polars as pl

from dsp.waveform import Waveform
from warehouse.errors import WarehouseError
from warehouse.schema import Table
from warehouse.snapshots.damage import explained
from warehouse.snapshots.duck import NO_EXTENSIONS, literal, quoted, view_query
from warehouse.snapshots.history import SnapshotInfo, read_history
from warehouse.snapshots.metric_view import RECORDING_METRICS, families, stored_columns, view_of
from warehouse.snapshots.read_only import require_reading
from warehouse.snapshots.shards import attach_shards, check_shards
from warehouse.snapshots.whole import whole_file
from warehouse.store.config import suggestion
from warehouse.store.home import Home
from warehouse.store.own_tables import stored_tables, with_own
from warehouse.store.results import StoredResult, read_rows
from warehouse.store.signals import to_waveforms

_CATALOGUE = re.compile(r"\b(information_schema|pg_catalog|sqlite_master|duckdb_(columns|tables|views))\b")
_COMPARED_TEXT = re.compile(r"(=|<>|like|\bin\s*[(\[])(\s*'[^']*'\s*,?)+")


class Snapshot:
    """The warehouse as it was published once. It never changes, and threads may share it."""

    def __init__(self, home: Home, info: SnapshotInfo) -> None:
        self._home = home
        self._info = info
        try:
            check_shards(home, info.shards)
            self._connection = duckdb.connect(self.own_file, read_only=True, config=NO_EXTENSIONS)
            attach_shards(self._connection, home, info.shards)
            views_home = self._connection.execute("SELECT root FROM internal.home").fetchone()
        except duckdb.Error as error:
            raise WarehouseError(
                f"Snapshot {info.title} cannot be opened: {explained(error, home, info)}"
            ) from None
        self._has_views = views_home == (str(home.root),)

    @property
    def number(self) -> int:
        return self._info.number

    @property
    def path(self) -> Path:
        """A DuckDB file with all its tables, which may be copied and opened anywhere.

        In a large home it is written when it is first asked for, and a run waits meanwhile to publish.
        """
        return whole_file(self._home, self._info)

    @property
    def own_file(self) -> Path:
        """No other snapshot ever has this path. The file may lack the rows that snapshots share."""
        return self._home.snapshots / self._info.file

    def attach_to(self, connection: duckdb.DuckDBPyConnection, name: str) -> None:
        """For reading all but the bulky tables, beside another snapshot."""
        connection.execute(f"ATTACH {literal(self.own_file)} AS {name} (READ_ONLY)")
        attach_shards(connection, self._home, self._info.shards)

    @cached_property
    def declarations(self) -> Mapping[str, Table]:
        """By name: physiolake's tables, of which an old snapshot may lack some, and those of one's own."""
        with self._connection.cursor() as cursor:
            return with_own(stored_tables(cursor))

    def sql(self, query: str, parameters: Sequence[Any] | Mapping[str, Any] = ()) -> pl.DataFrame:
        """The result of one query, with `?` or `$name` for each parameter. Writing is refused."""
        try:
            with self._connection.cursor() as cursor:
                require_reading(cursor, query)
                if not self._has_views:
                    self._redirect_views(cursor, query)
                if RECORDING_METRICS.name in query.lower():
                    self._supply_metrics(cursor)
                rows = cursor.sql(query, params=parameters or None)
                if "INTERVAL" in (types := [str(type_) for type_ in rows.types]):  # Polars has no such type.
                    casts = ["::VARCHAR" * (type_ == "INTERVAL") for type_ in types]
                    named = enumerate(zip(rows.columns, casts, strict=True), 1)
                    rows = rows.project(
                        ", ".join(f"#{n}{cast} AS {quoted(name)}" for n, (name, cast) in named)
                    )
                return rows.pl()
        except duckdb.Error as error:
            raise WarehouseError(explained(error, self._home, self._info)) from None

    def _redirect_views(self, cursor: duckdb.DuckDBPyConnection, query: str) -> None:
        """The stored views name the place where the home was, or, in a snapshot with shards, no files."""
        named = query.lower()
        if _CATALOGUE.search(named):  # It would list a table that it only asks about twice.
            named = _COMPARED_TEXT.sub("", named)
        for table in self.declarations.values():
            if table.bulky and (table.name.lower() in named or "query_table" in named):
                cursor.execute(
                    f"CREATE TEMP VIEW {quoted(table.name)} AS {view_query(cursor, table, self._home.root)}"
                )

    def _supply_metrics(self, cursor: duckdb.DuckDBPyConnection) -> None:
        """A snapshot that is older than the view has all that it reads."""
        if RECORDING_METRICS.name not in (stored := stored_columns(cursor)):
            query = view_of(families(self.declarations, stored))
            cursor.execute(f"CREATE TEMP VIEW {RECORDING_METRICS.name} AS {query}")

    def tables(self) -> list[str]:
        return sorted({*self.sql("SHOW TABLES")["name"], RECORDING_METRICS.name})

    def table(self, name: str, cohort: str | None = None, recording: str | None = None) -> pl.DataFrame:
        """A table's rows: all of them, a cohort's, or one recording's."""
        if name not in (known := self.tables()):
            raise WarehouseError(f"There is no table {name!r}.{suggestion(name, known)}")
        declared = self.declarations.get(name)
        if declared and declared.bulky and cohort and recording:
            # The view would open every recording's file to find this one's.
            query = (
                "SELECT result FROM internal.files WHERE name = ? AND cohort = ? AND recording = ? ORDER BY 1"
            )
            folders = self.sql(query, [name, cohort, recording])["result"]
            return read_rows(declared, (StoredResult(str(self._home.root / folder)) for folder in folders))
        given = {
            key: value for key, value in (("cohort", cohort), ("recording", recording)) if value is not None
        }
        conditions = " AND ".join(f"{column} = ${column}" for column in given) or "true"
        return self.sql(f"SELECT * FROM {quoted(name)} WHERE {conditions}", given)

    def signals(self, cohort: str, recording: str, name: str | None = None) -> list[Waveform]:
        """The stretches of one stored signal of a recording, or of all."""
        rows = self.table("signals", cohort, recording)
        return to_waveforms(rows if name is None else rows.filter(pl.col("name") == name))

    def close(self) -> None:
        self._connection.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def open_warehouse(home: str | os.PathLike[str] | None = None, snapshot: str | int | None = None) -> Snapshot:
    """Open the current snapshot, or the one with that name or number. A run can go on meanwhile."""
    found = Home.find(home)
    info = read_history(found).find(snapshot)
    while True:
        try:
            return Snapshot(found, info)
        except WarehouseError:
            tried, info = info, read_history(found).find(snapshot)
            if info.file == tried.file:  # Otherwise it was replaced between reading the list and opening it.
                raise
