"""What moved between two snapshots."""

import json
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, Self

import duckdb
import polars as pl

from warehouse.corrections.record import Correction
from warehouse.schema import Column, Table
from warehouse.snapshots.duck import NO_EXTENSIONS, quoted
from warehouse.snapshots.snapshot import Snapshot
from warehouse.store.own_tables import shared_columns
from warehouse.tables import all_tables, core

_LARGEST_PER_COLUMN = 5
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Move:
    """One value in both snapshots. `row` holds the columns that identify its row."""

    table: Table
    column: Column
    row: dict[str, Any]
    before: float
    after: float
    threshold: float | None = None
    """The threshold that it crossed."""


@dataclass(frozen=True)
class TableChange:
    table: Table
    changed: int
    added: int
    removed: int
    largest: list[Move]
    """Each column's largest moves, first those that are large beside the column's typical value."""


@dataclass(frozen=True)
class CohortDiff:
    cohort: str
    settings: list[tuple[str, Any, Any]]
    """Key, before and after."""
    code: list[str]
    """The steps whose code or libraries differ."""
    statuses: list[tuple[str, str | None, str | None]]
    """Recording, and its status before and after; None where the snapshot does not have it."""
    recordings: int
    """How many both snapshots have."""
    changed_recordings: list[str]
    """Those of them with a row that differs."""
    tables: list[TableChange]
    crossings: list[Move]
    corrections: list[tuple[str, Correction]] = field(default_factory=list)
    """Each that differs, after what became of it, such as `added` or `undone`."""

    @property
    def is_empty(self) -> bool:
        return not (self.settings or self.code or self.statuses or self.tables or self.corrections)


class Comparison:
    """Two snapshots side by side. Rows are paired by their table's key; bulky tables are left out."""

    def __init__(self, before: Snapshot, after: Snapshot) -> None:
        self._connection = duckdb.connect(config=NO_EXTENSIONS)
        self._sides = ("earlier", "earlier" if before.own_file == after.own_file else "later")
        for side, snapshot in dict(zip(self._sides, (before, after), strict=True)).items():
            snapshot.attach_to(self._connection, side)
        query = (
            "SELECT database_name, table_name, column_name FROM duckdb_columns() WHERE schema_name = 'main'"
        )
        self._columns = set(self._rows(query).iter_rows())
        self._declared = dict(zip(self._sides, (before.declarations, after.declarations), strict=True))
        self._tables = result_tables(before, after)

    def cohorts(self) -> list[str]:
        query = " UNION ".join(f"SELECT cohort FROM {side}.cohorts" for side in self._sides)
        return sorted(self._rows(query)["cohort"])

    def diff(self, cohort: str) -> CohortDiff:
        settings = self._differing(core.SETTINGS, "value", cohort).drop_nulls()
        statuses = self._differing(core.RECORDINGS, "status", cohort)
        versions = self._differing(core.PROVENANCE, "code_version", cohort).drop_nulls(["before", "after"])
        shared = self._rows(f"SELECT recording FROM ({self._paired(core.RECORDINGS)}) WHERE __both", cohort)
        changes, moved = [], set[str]()
        for table in self._tables:
            counts = self._counts(table, cohort)
            if counts.height:
                moved.update(counts["recording"].drop_nulls())
                changed, added, removed = counts.select("changed", "added", "removed").sum().row(0)
                largest = self._largest(table, cohort) if changed else []
                changes.append(TableChange(table, changed, added, removed, largest))
        return CohortDiff(
            cohort,
            [(key, json.loads(old), json.loads(new)) for key, old, new in settings.iter_rows()],
            sorted(set(versions["step"])),
            statuses.rows(),
            shared.height,
            sorted(moved.intersection(shared["recording"])),
            changes,
            [move for change in changes for move in self._crossings(change.table, cohort)],
            list(self._corrections(cohort)),
        )

    def paired(self, table: Table, column: str, cohort: str) -> pl.DataFrame:
        """The key columns, `before` and `after`, for the rows that both snapshots have."""
        return self._rows(f"{self._values(table, column)} WHERE __both ORDER BY ALL", cohort)

    def means(self, table: Table, column: str, cohort: str) -> pl.DataFrame:
        """`recording`, and the mean of its rows `before` and `after`. It also serves where rows moved."""
        means = "SELECT recording, avg(before) AS before, avg(after) AS after"
        return self._rows(f"{means} FROM ({self._values(table, column)}) GROUP BY 1 ORDER BY 1", cohort)

    def _rows(self, query: str, cohort: str | None = None) -> pl.DataFrame:
        with self._connection.cursor() as cursor:
            return cursor.sql(query, params=None if cohort is None else {"cohort": cohort}).pl()

    def _paired(self, table: Table) -> str:
        """A query for the key columns, and each side's whole row as `__old` and `__new`."""
        old, new = (self._side(side, table) for side in self._sides)
        keys = [quoted(name) for name in _key(table)]
        merged = "".join(f"coalesce(__old.{key}, __new.{key}) AS {key}, " for key in keys)
        matches = " AND ".join(f"__old.{key} IS NOT DISTINCT FROM __new.{key}" for key in ['"cohort"', *keys])
        return (
            f"SELECT {merged} __old, __new, __old.cohort IS NOT NULL AND __new.cohort IS NOT NULL AS __both "
            f"FROM ({old}) AS __old FULL JOIN ({new}) AS __new ON {matches}"
        )

    def _side(self, side: str, table: Table) -> str:
        """A snapshot may lack a column or the table, or have declared a table of one's own otherwise."""
        there = self._declared[side].get(table.name, table)
        alike = shared_columns(table, there) if there.per == table.per else []
        has = [c.name in alike and (side, table.name, c.name) in self._columns for c in table.all_columns]
        columns = ", ".join(
            quoted(column.name) if is_there else f"NULL::{column.type} AS {quoted(column.name)}"
            for column, is_there in zip(table.all_columns, has, strict=True)
        )
        rows = (
            f"FROM {side}.main.{quoted(table.name)} WHERE cohort = $cohort"
            if any(has)
            else "WHERE $cohort IS NULL"
        )
        return f"SELECT {columns} {rows}"

    def _corrections(self, cohort: str) -> Iterator[tuple[str, Correction]]:
        query = f"SELECT __old, __new FROM ({self._paired(core.CORRECTIONS)}) ORDER BY recording, correction"
        for before, after in self._rows(query, cohort).iter_rows():
            old = before if before and before["correction"] else None
            new = after if after and after["correction"] else None
            if old and new and old["applied"] == new["applied"]:
                continue
            row = after if new else before
            how = "undone" if not new else "added" if not old else "applies again"
            if new and not new["applied"]:
                how = "no longer applies" if old else "added, but not applied"
            named = (row[name] for name in ("recording", "action", "start_s", "end_s"))
            texts: dict[str, Any] = {name: row[name] or "" for name in ("value", "reason", "author")}
            yield how, Correction(*named, **texts)

    def _values(self, table: Table, column: str) -> str:
        keys = "".join(f"{quoted(name)}, " for name in _key(table))
        values = f"__old.{quoted(column)} AS before, __new.{quoted(column)} AS after"
        return f"SELECT {keys} {values} FROM ({self._paired(table)})"

    def _differing(self, table: Table, column: str, cohort: str) -> pl.DataFrame:
        query = f"FROM ({self._values(table, column)}) WHERE before IS DISTINCT FROM after ORDER BY ALL"
        return self._rows(query, cohort)

    def _counts(self, table: Table, cohort: str) -> pl.DataFrame:
        moved = " OR ".join(
            _moved(c, f"__old.{quoted(c.name)}", f"__new.{quoted(c.name)}") for c in table.columns
        )
        return self._rows(
            f"SELECT {'recording' if 'recording' in _key(table) else 'NULL::VARCHAR'} AS recording, "
            "count(*) FILTER (__both) AS changed, count(*) FILTER (__old.cohort IS NULL) AS added, "
            "count(*) FILTER (__new.cohort IS NULL) AS removed "
            f"FROM ({self._paired(table)}) WHERE NOT __both OR {moved} GROUP BY 1",
            cohort,
        )

    def _largest(self, table: Table, cohort: str) -> list[Move]:
        weighted: list[tuple[float, Move]] = []
        for column in metrics(table):
            rows = self._rows(
                f"SELECT *, abs(after - before) / avg(abs(before) + abs(after)) OVER () AS __weight "
                f"FROM ({self._values(table, column.name)}) "
                f"QUALIFY before <> after AND {_moved(column, 'before', 'after')} "
                f"ORDER BY __weight DESC, COLUMNS(*) LIMIT {_LARGEST_PER_COLUMN}",
                cohort,
            )
            weighted += zip(rows["__weight"], _moves(table, column, rows), strict=True)
        return [move for _, move in sorted(weighted, key=lambda pair: -pair[0])]

    def _crossings(self, table: Table, cohort: str) -> Iterator[Move]:
        for column in table.columns:
            for threshold in column.thresholds:
                crossed = f"(before >= {threshold}) <> (after >= {threshold})"
                query = f"FROM ({self._values(table, column.name)}) WHERE {crossed} ORDER BY ALL"
                yield from _moves(table, column, self._rows(query, cohort), threshold)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._connection.close()


def result_tables(*snapshots: Snapshot) -> list[Table]:
    """The studies' tables that a snapshot holds itself, and those of one's own as the last declares them."""
    declared = dict(all_tables())
    for snapshot in snapshots:
        declared.update(snapshot.declarations)
    machinery = [item for item in vars(core).values() if isinstance(item, Table)]
    return [table for table in declared.values() if not table.bulky and table not in machinery]


def metrics(table: Table) -> list[Column]:
    return [
        column
        for column in table.columns
        if column.type in ("DOUBLE", "BIGINT") and column.name not in table.key
    ]


def _moved(column: Column, before: str, after: str) -> str:
    """A condition that passes over rounding, which another order of summing is enough to cause."""
    differs = f"{before} IS DISTINCT FROM {after}"
    if column.type != "DOUBLE":
        return differs
    return f"coalesce(abs({after} - {before}) > {_ROUNDING} * abs({before}), {differs})"


def _key(table: Table) -> tuple[str, ...]:
    return ("recording", *table.key) if table.per == "recording" else table.key


def _moves(
    table: Table, column: Column, rows: pl.DataFrame, threshold: float | None = None
) -> Iterator[Move]:
    for row in rows.iter_rows(named=True):
        yield Move(
            table, column, {name: row[name] for name in _key(table)}, row["before"], row["after"], threshold
        )
