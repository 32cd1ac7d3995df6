"""Writing DuckDB files. Nothing else opens one for writing, and none is changed once it has its name."""

import json
import os
import shutil
import uuid
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import duckdb
import polars as pl

from warehouse.disk.durable import partial_name
from warehouse.errors import WarehouseError
from warehouse.schema import Table
from warehouse.snapshots.damage import explained, is_corruption
from warehouse.snapshots.duck import (
    NO_EXTENSIONS,
    literal,
    no_rows,
    parquet_scan,
    qualified,
    quoted,
    view_query,
)
from warehouse.snapshots.history import SHARD_FOLDER, SnapshotInfo
from warehouse.snapshots.metric_view import RECORDING_METRICS, families, stored_columns, view_of
from warehouse.snapshots.shards import (
    SHARDS,
    Shard,
    as_rows,
    attach_shards,
    check_shards,
    database_name,
    from_rows,
    loose_place,
    table_at,
)
from warehouse.snapshots.slices import FILES, full_name
from warehouse.store.home import Home
from warehouse.store.own_tables import as_data, stored_tables, with_own
from warehouse.store.results import StoredResult, read_rows
from warehouse.tables import all_tables

# Most tables are small, and DuckDB's usual blocks would be nearly all padding. Large ones pack better so.
_SMALL_BLOCK_BYTES, _USUAL_BLOCK_BYTES = 16384, 262144
_FEWEST_VALUES_FOR_USUAL_BLOCKS = 5_000_000
_OLDEST_CLIENT = "v1.2.0"
_SHARD_STORAGE = "v2.0.0"  # Only physiolake reads shards, and finds a recording's rows faster in this.
_FILES_AT_ONCE = 200  # DuckDB keeps a reader open for each file of a statement.
# Left alone, DuckDB keeps every block that it copies, up to most of the machine's memory.
_BUDGET: dict[str, Any] = {"memory_limit": "512MB", "threads": min(4, os.cpu_count() or 1)}
_DISK_ERRORS = (duckdb.IOException, duckdb.TransactionException, duckdb.FatalException)
_NOT_WHOLE = "this is only part of a snapshot: physiolake snapshots file gives the whole"


class OldTable(NamedTuple):
    place: str
    """Of its loose rows, which are those in the old snapshot's own file."""
    columns: list[str]
    loose_rows: int


class SnapshotWriter:
    """A new snapshot as `fresh`, with the one that it starts from attached as `old`."""

    def __init__(self, home: Home, connection: duckdb.DuckDBPyConnection, file: str) -> None:
        self.home = home
        self.connection = connection
        self.file = file
        self.tables: Mapping[str, Table] = all_tables()
        """The declaration of each table that it holds, with those of one's own."""
        self.shards: list[Shard] = []
        self.old: SnapshotInfo | None = None
        self.old_shards: list[Shard] = []
        self.scratch: list[Path] = []
        """Files to delete in the end."""
        self.written: list[Path] = []
        """New shards, to delete if the snapshot fails."""

    @property
    def shard_files(self) -> dict[str, int]:
        return {shard.file: (self.home.snapshots / shard.file).stat().st_size for shard in self.shards}

    def place(self, table: str) -> str:
        """For the loose rows of `schema.name`. In full, since a temporary view may have a table's name."""
        is_sharded = any(shard.table == table for shard in self.shards)
        return f"fresh.{loose_place(table) if is_sharded else qualified(table)}"

    @contextmanager
    def transaction(self) -> Iterator[None]:
        """It can write to one file only. After an error, the whole writer is given up."""
        self.connection.begin()
        yield
        self.connection.commit()

    def attach_old(self, info: SnapshotInfo) -> None:
        self.old = info
        check_shards(self.home, info.shards)
        attach_shards(self.connection, self.home, info.shards)
        path = self.home.snapshots / info.file
        try:
            self.connection.execute(f"ATTACH {literal(path)} AS old (READ_ONLY)")
        except duckdb.IOException:  # A client that did not ask for read-only access may be holding it.
            self.scratch.append(copy := partial_name(path))
            self.connection.execute(f"ATTACH {literal(shutil.copyfile(path, copy))} AS old (READ_ONLY)")
        try:
            if SHARDS in self._tables_of_old():
                self.old_shards = from_rows(self.connection.sql(f"FROM old.{SHARDS}").pl())
            if unlisted := {shard.file for shard in self.old_shards} - info.shards.keys():
                raise duckdb.IOException(f"{self.home.snapshots / min(unlisted)} is gone")
        except duckdb.Error:  # Without its shards, it would pass for a snapshot with fewer rows.
            self.connection.execute("DETACH old")
            self.old_shards = []
            raise

    def old_tables(self) -> dict[str, OldTable]:
        """By `schema.name`."""
        return {name: table for name, table in self._tables_of_old().items() if name != SHARDS}

    def _tables_of_old(self) -> dict[str, OldTable]:
        rows = self.connection.execute(
            "SELECT t.schema_name, t.table_name, list(column_name ORDER BY column_index), estimated_size "
            "FROM duckdb_columns() c JOIN duckdb_tables() t USING (database_oid, table_oid) "
            "WHERE t.database_name = 'old' GROUP BY ALL ORDER BY 1, 2"
        ).fetchall()
        return {
            table_at(schema, name): OldTable(f"old.{schema}.{quoted(name)}", *rest)
            for schema, name, *rest in rows
        }

    def declare(self, own: Mapping[str, Mapping[str, Table]]) -> None:
        """`own` has each cohort's tables of one's own. They are stored, so no reader needs their code."""
        self.tables = with_own(own)
        self.connection.execute(
            "CREATE TABLE internal.published (cohort VARCHAR, recording VARCHAR, digest VARCHAR);"
            "CREATE TABLE internal.own_tables (cohort VARCHAR, name VARCHAR, declaration VARCHAR)"
        )
        declared = [(c, name, json.dumps(as_data(self.tables[name]))) for c in own for name in own[c]]
        self.insert(
            "internal.own_tables", pl.DataFrame(declared, ["cohort", "name", "declaration"], orient="row")
        )
        dictionary = [
            (table.name, table.description, c.name, c.label, c.type, c.unit or None, c.description)
            for table in (*self.tables.values(), RECORDING_METRICS)
            for c in table.all_columns
        ]
        headings = ["table_name", "table_description", "column_name", "label", "type", "unit", "description"]
        rows = pl.DataFrame(dictionary, dict.fromkeys(headings, pl.String), orient="row")
        self.create_from("data_dictionary", rows)

    def declare_as_old(self) -> None:
        """For a copy, which takes all its tables from the old snapshot."""
        self.tables = with_own(stored_tables(self.connection, "old"))

    def create_tables(self) -> None:
        """The declared ones. Set `shards` first."""
        for table in (*self.tables.values(), FILES):
            if not table.bulky:
                self.create_table(self.place(full_name(table)), table)

    def create_table(self, place: str, table: Table) -> None:
        columns = ", ".join(f"{quoted(column.name)} {column.type}" for column in table.all_columns)
        self.connection.execute(f"CREATE {'TEMP' * place.startswith('temp.')} TABLE {place} ({columns})")

    def create_from(self, place: str, rows: pl.DataFrame) -> None:
        self.connection.register("rows", rows)
        self.connection.execute(f"CREATE TABLE {place} AS FROM rows")

    def register_names(self, view: str, names: Sequence[str]) -> None:
        """For conditions such as `recording IN (FROM view)`."""
        self.connection.register(view, pl.DataFrame({"name": names}, {"name": pl.String}))

    def insert(self, place: str, rows: pl.DataFrame | None) -> None:
        if rows is not None and not rows.is_empty():
            self.connection.register("rows", rows)
            self.connection.execute(f"INSERT INTO {place} BY NAME FROM rows")

    def insert_results(self, place: str, table: Table, results: Sequence[StoredResult]) -> None:
        for first in range(0, len(results), _FILES_AT_ONCE):
            batch = results[first : first + _FILES_AT_ONCE]
            files = parquet_scan(table, batch, by_name=True)
            try:
                self.connection.execute(f"INSERT INTO {place} BY NAME FROM {files}")
            except duckdb.Error:
                read_rows(table, batch)  # If a damaged file is the cause, this names and discards it.
                raise

    @contextmanager
    def writing_shard(self, values: int) -> Iterator[tuple[str, str]]:
        """Yield a new shard's file and its database's name. Afterwards it is on disk, and can be read."""
        file = f"{SHARD_FOLDER}/{self.file.partition('-')[0]}-{uuid.uuid4().hex[:16]}.duckdb"
        path, database = self.home.snapshots / file, database_name(file)
        path.parent.mkdir(exist_ok=True)
        self.scratch.append(partial := partial_name(path))
        block_bytes = _SMALL_BLOCK_BYTES if values < _FEWEST_VALUES_FOR_USUAL_BLOCKS else _USUAL_BLOCK_BYTES
        _attach_new(self.connection, partial, database, block_bytes, _SHARD_STORAGE)
        with self.transaction():
            yield file, database
        self.connection.execute(f"CHECKPOINT {database}; DETACH {database}")
        self.written.append(path)
        _give_name(partial, path)
        attach_shards(self.connection, self.home, [file])

    def create_views(self) -> None:
        """Those of the tables with shards, of the bulky tables, and of all metrics."""
        self._drop_temporaries()
        execute = self.connection.execute
        for name in dict.fromkeys(shard.table for shard in self.shards):
            pieces = [*(s.shown for s in self.shards if s.table == name), f"FROM {loose_place(name)}"]
            execute(f"CREATE VIEW {qualified(name)} AS {' UNION ALL '.join(pieces)}")
        # Such a view lists all its files, too many to write each time. A reader of shards makes its own.
        for table in self.tables.values():
            if table.bulky:
                query = (
                    no_rows(table, _NOT_WHOLE)
                    if self.shards
                    else view_query(self.connection, table, self.home.root)
                )
                execute(f"CREATE VIEW {quoted(table.name)} AS {query}")
        metrics = view_of(families(self.tables, stored_columns(self.connection)))
        execute(f"CREATE VIEW {RECORDING_METRICS.name} AS {metrics}")
        execute("CREATE OR REPLACE TABLE internal.home (root VARCHAR)")
        if self.shards:
            self.create_from(SHARDS, as_rows(self.shards))
        else:
            execute("INSERT INTO internal.home VALUES (?)", [str(self.home.root)])

    def _drop_temporaries(self) -> None:
        """One would hide a table of one's own with its name, and a stored view cannot name its database."""
        listed = (
            "SELECT 'VIEW', view_name FROM duckdb_views() WHERE temporary AND NOT internal "
            "UNION ALL SELECT 'TABLE', table_name FROM duckdb_tables() WHERE temporary"
        )
        for kind, name in self.connection.execute(listed).fetchall():
            self.connection.execute(f"DROP {kind} temp.main.{quoted(name)}")


@contextmanager
def writing_snapshot(home: Home, number: int) -> Iterator[SnapshotWriter]:
    """Hold the publishing lock."""
    # Never a name that was used before: a process that holds the old file would get old rows under it.
    path = home.snapshots / f"{number:06}-{uuid.uuid4().hex[:8]}.duckdb"
    with writing_file(home, path, "The new snapshot could not be written, and the last one stands") as writer:
        yield writer


@contextmanager
def writing_file(home: Home, path: Path, failure: str) -> Iterator[SnapshotWriter]:
    """Yield a writer whose files are whole and on disk when the block ends, or else gone."""
    partial = partial_name(path)
    connection = duckdb.connect(
        config={**NO_EXTENSIONS, **_BUDGET, "temp_directory": str(home.cache / "spill")}
    )
    writer = SnapshotWriter(home, connection, path.name)
    try:
        with connection:
            connection.execute("SET enable_progress_bar = false")
            _attach_new(connection, partial, "fresh", _SMALL_BLOCK_BYTES, _OLDEST_CLIENT)
            connection.execute("USE fresh; CREATE SCHEMA internal; CREATE SCHEMA loose")
            yield writer
            connection.execute("CHECKPOINT fresh")
        _give_name(partial, path)
        writer.written.clear()
    except duckdb.Error as error:
        if not (isinstance(error, _DISK_ERRORS) or is_corruption(error)):
            raise
        raise WarehouseError(f"{failure}: {explained(error, home, writer.old)}") from None
    finally:
        for leftover in (partial, *writer.scratch, *writer.written):
            for file in (leftover, leftover.with_name(f"{leftover.name}.wal")):
                file.unlink(missing_ok=True)


def _attach_new(
    connection: duckdb.DuckDBPyConnection, path: Path, database: str, block_bytes: int, storage: str
) -> None:
    layout = f"BLOCK_SIZE {block_bytes}, STORAGE_VERSION {literal(storage)}"
    # No log is needed to recover a file that is thrown away unless it is whole.
    connection.execute(f"ATTACH {literal(path)} AS {database} ({layout}, RECOVERY_MODE 'no_wal_writes')")


def _give_name(partial: Path, path: Path) -> None:
    with partial.open("r+b") as file:
        os.fsync(file.fileno())
    partial.replace(path)
