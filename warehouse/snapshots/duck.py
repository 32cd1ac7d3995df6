"""The pieces of DuckDB SQL that cannot be passed as parameters."""

import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import duckdb

from warehouse.schema import Table
from warehouse.store.results import StoredResult

NO_EXTENSIONS: dict[str, Any] = {"autoinstall_known_extensions": False, "autoload_known_extensions": False}


def quoted(identifier: str) -> str:
    return '"' + identifier.replace('"', '""') + '"'


def literal(value: str | os.PathLike[str]) -> str:
    return "'" + os.fspath(value).replace("'", "''") + "'"


def qualified(table: str) -> str:
    """From `schema.name`, where the name may have dots of its own."""
    schema, name = table.split(".", 1)
    return f"{schema}.{quoted(name)}"


def no_rows(table: Table, error: str | None = None) -> str:
    """With `error`, reading it fails. Its cells fail too, since a condition on NULL is settled unread."""
    cell = f"error({literal(error)})" if error else "NULL"
    cells = ", ".join(f"{cell}::{column.type} AS {quoted(column.name)}" for column in table.all_columns)
    return f"SELECT {cells} WHERE {cell if error else 'false'}"


def parquet_scan(table: Table, results: Sequence[StoredResult], *, by_name: bool) -> str:
    # DuckDB takes every path as a pattern, and folders named key=value as columns.
    paths = ", ".join(literal(re.sub(r"[*?[]", r"[\g<0>]", result.file(table.name))) for result in results)
    return f"read_parquet([{paths}], hive_partitioning = false, union_by_name = {by_name})"


def view_query(connection: duckdb.DuckDBPyConnection, table: Table, home: Path) -> str:
    """The query behind a bulky table's view, for the snapshot that `connection` has open."""
    listed = "SELECT result FROM internal.files WHERE name = ? ORDER BY cohort, recording, result"
    results = [
        StoredResult(f"{home}/{folder}") for (folder,) in connection.execute(listed, [table.name]).fetchall()
    ]
    if not results:
        return no_rows(table)
    # DuckDB opens the first file at once. A damaged one there must not keep another cohort from publishing.
    first = next((place for place, result in enumerate(results) if result.record()), None)
    if first is None:
        return f"SELECT error('the stored files of {table.name} are damaged: physiolake run makes them anew')"
    return f"FROM {parquet_scan(table, results[first:] + results[:first], by_name=False)}"
