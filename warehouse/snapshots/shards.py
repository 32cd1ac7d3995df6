"""Shards: files with a cohort's rows of one table, which snapshots share.

A snapshot's own file lists its shards in `internal.shards`. A table that has some is a view there, over
them and over the table's other rows, which are in the schema `loose`.
"""

import errno
import os
import sys
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import PurePosixPath

import duckdb
import polars as pl

from warehouse.errors import WarehouseError
from warehouse.snapshots.duck import literal, quoted
from warehouse.store.home import Home

SHARDS = "internal.shards"
# Listings show the loose rows too. A program that reads each listed name must not get a table twice.
_PART_OF = "part of "
_HELD = ("Could not set lock", "File is already open in")
_OPEN_FILES = 10_240  # The most that macOS gives a process, which starts with 256.


@dataclass(frozen=True)
class Shard:
    """As one snapshot shows it.

    The file has the table `rows`. If they are a table per recording's, `contents` gives each recording's
    count of them, and a digest of the results that they came from.
    """

    file: str
    """Relative to the folder of snapshots."""
    table: str
    """With its schema, such as `main.beats`."""
    cohort: str
    columns: list[str]
    stored_rows: int
    digest: str | None
    """Of what all its rows were made from, or empty if that is not known. None if it has `contents`."""
    hidden: list[str]
    """The recordings whose rows here are outdated or gone."""
    hidden_rows: int

    @property
    def shown_rows(self) -> int:
        return self.stored_rows - self.hidden_rows

    @property
    def database(self) -> str:
        return database_name(self.file)

    @property
    def shown(self) -> str:
        """A query for the rows that the snapshot has from it."""
        hiding = f" WHERE recording NOT IN ({', '.join(map(literal, self.hidden))})" if self.hidden else ""
        return f"FROM {self.database}.main.rows{hiding}"


def database_name(file: str) -> str:
    """The same in every connection, since the stored views use it."""
    return f"shard_{PurePosixPath(file).stem.rpartition('-')[2]}"


def check_shards(home: Home, sizes: Mapping[str, int]) -> None:
    """DuckDB opens a file that was cut short, and no publication reads a shard that it shares."""
    for file, size in sizes.items():
        path = home.snapshots / file
        with suppress(FileNotFoundError):
            if path.stat().st_size == size:
                continue
        raise duckdb.IOException(f"{path} is damaged or gone")


def attach_shards(connection: duckdb.DuckDBPyConnection, home: Home, files: Iterable[str]) -> None:
    """All at once, so that they stay readable if they are deleted. No listing of tables shows them."""
    for file in files:
        _allow_open_files()
        path = literal(home.snapshots / file)
        try:
            connection.execute(f"ATTACH IF NOT EXISTS {path} AS {database_name(file)} (READ_ONLY, HIDDEN)")
        except duckdb.IOException as error:
            # These are no damage, for which a publication would leave out the other cohorts.
            if os.strerror(errno.EMFILE) in str(error):
                raise WarehouseError(
                    f"{path} cannot be opened, since too many files are. Raise the limit (`ulimit -n`)."
                ) from None
            if any(words in str(error) for words in _HELD):
                raise WarehouseError(f"{path} is open for writing in another program. Close it.") from None
            raise


def _allow_open_files() -> None:
    if sys.platform != "win32":
        import resource

        soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
        if 0 <= soft < (wanted := _OPEN_FILES if hard == resource.RLIM_INFINITY else min(hard, _OPEN_FILES)):
            with suppress(OSError, ValueError):
                resource.setrlimit(resource.RLIMIT_NOFILE, (wanted, hard))


def from_rows(rows: pl.DataFrame) -> list[Shard]:
    return [Shard(**row) for row in rows.iter_rows(named=True)]


def as_rows(shards: Iterable[Shard]) -> pl.DataFrame:
    types = pl.Schema({"digest": pl.String(), "hidden": pl.List(pl.String)})
    return pl.DataFrame(list(map(vars, shards)), schema_overrides=types)


def loose_place(table: str) -> str:
    return f"loose.{quoted(_PART_OF + table)}"


def table_at(schema: str, name: str) -> str:
    """The `schema.name` of the table whose loose rows are stored there."""
    return name.removeprefix(_PART_OF) if schema == "loose" else f"{schema}.{name}"
