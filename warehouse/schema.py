"""How a table is declared. One declaration yields the DDL, the checks and the data dictionary."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np
import polars as pl

ColumnType = Literal["VARCHAR", "DOUBLE", "BIGINT", "BOOLEAN", "TIMESTAMP", "DOUBLE[]", "FLOAT[]"]
Rows = pl.DataFrame | Mapping[str, Any] | Sequence[Mapping[str, Any]]

_FEWEST_FOR_A_QUERY = 4096  # fewer values are gone through in Python before Polars has planned one
_POLARS_TYPES: dict[ColumnType, pl.DataType] = {
    "VARCHAR": pl.String(),
    "DOUBLE": pl.Float64(),
    "BIGINT": pl.Int64(),
    "BOOLEAN": pl.Boolean(),
    "TIMESTAMP": pl.Datetime("us"),
    "DOUBLE[]": pl.List(pl.Float64),
    "FLOAT[]": pl.List(pl.Float32),
}


@dataclass(frozen=True)
class Column:
    """`label` is what a reader sees. `diff` reports who crosses one of the `thresholds`."""

    name: str
    type: ColumnType
    label: str
    description: str
    unit: str = ""
    low: float | None = None
    high: float | None = None
    choices: tuple[str, ...] = ()
    thresholds: tuple[float, ...] = ()
    names_recording: bool = False
    takes_others: bool = False
    """Whether `choices` are only the product's own, to which a step may add."""


@dataclass(frozen=True)
class Reason(Column):
    """Says why the columns in `explains` are NULL, where their place in the table does not show it."""

    explains: tuple[str, ...] = ()


def recording_name(name: str, label: str, description: str) -> Column:
    """A further recording that a row is about. Removing that recording removes the row."""
    return Column(name, "VARCHAR", label, description, names_recording=True)


def text(name: str, label: str, description: str, choices: tuple[str, ...] = ()) -> Column:
    return Column(name, "VARCHAR", label, description, choices=choices)


def number(
    name: str,
    label: str,
    description: str,
    unit: str = "",
    *,
    low: float | None = None,
    high: float | None = None,
    thresholds: tuple[float, ...] = (),
) -> Column:
    return Column(name, "DOUBLE", label, description, unit, low, high, thresholds=thresholds)


def numbers(name: str, label: str, description: str, unit: str = "") -> Column:
    """A curve in one cell, such as a spectrum."""
    return Column(name, "DOUBLE[]", label, description, unit)


def count(name: str, label: str, description: str) -> Column:
    return Column(name, "BIGINT", label, description, low=0)


def flag(name: str, label: str, description: str) -> Column:
    return Column(name, "BOOLEAN", label, description)


COHORT = text("cohort", "Cohort", "The cohort's name.")
RECORDING = text("recording", "Recording", "The recording's name within its cohort.")


@dataclass(frozen=True, eq=False)
class Table:
    """A table of the warehouse.

    `per` says which kind of step writes it. `cohort`, and `recording` in a table per recording, are added
    to `columns`. With those, `key` identifies a row. A table per recording may be `bulky`: it stays in
    Parquet, behind a view. A table `fitted_to` another holds a model of the recordings that the other lists:
    removing one of them removes the model from every snapshot.
    """

    name: str
    description: str
    columns: tuple[Column, ...]
    per: Literal["recording", "cohort"] = "recording"
    key: tuple[str, ...] = ()
    bulky: bool = False
    fitted_to: "Table | None" = None

    def __post_init__(self) -> None:
        if self.bulky and self.per == "cohort":  # Removing one recording deletes the cohort's stored results.
            raise TypeError(f"{self.name} is declared per cohort, so it cannot be bulky")

    @property
    def owner_columns(self) -> tuple[Column, ...]:
        return (COHORT, RECORDING) if self.per == "recording" else (COHORT,)

    @property
    def all_columns(self) -> tuple[Column, ...]:
        return (*self.owner_columns, *self.columns)

    @cached_property
    def schema(self) -> pl.Schema:
        """The Polars types of the columns that a step supplies."""
        return pl.Schema({column.name: _POLARS_TYPES[column.type] for column in self.columns})

    @cached_property
    def stored_schema(self) -> pl.Schema:
        """The Polars types of all its columns."""
        return pl.Schema({column.name: _POLARS_TYPES[column.type] for column in self.all_columns})

    @cached_property
    def no_rows(self) -> pl.DataFrame:
        """An empty frame of all its columns. It is shared, so clone it to change it."""
        return self.stored_schema.to_frame()

    def conform(self, rows: Rows) -> pl.DataFrame:
        """Give `rows` the declared columns and types, with NULL for an absent column, NaN or infinity."""
        if isinstance(rows, Mapping):
            rows = pl.DataFrame(dict(rows), strict=False)
        elif not isinstance(rows, pl.DataFrame):
            rows = pl.DataFrame(list(rows), infer_schema_length=None)
        if undeclared := set(rows.columns) - set(self.schema):
            raise TypeError(f"{self.name} declares no column {', '.join(sorted(undeclared))}")
        if rows.is_empty():
            return self.no_rows[self.schema.names()]
        given = rows.to_dict()
        return pl.DataFrame(
            [
                _conformed(given.get(name), type_, rows.height).alias(name)
                for name, type_ in self.schema.items()
            ]
        )

    def violations(self, frame: pl.DataFrame) -> Iterator[str]:
        """Say where conformed rows break the declared key, ranges or choices."""
        if frame.height > 1 and (not self.key or _repeats(frame[self.key])):
            yield f"{self.name} has several rows for one ({', '.join(self.key) or self.per})"
        is_short = frame.height < _FEWEST_FOR_A_QUERY
        for column in self.columns:
            values: Any = frame.get_column(column.name)
            if values.null_count() == frame.height:
                continue
            if column.low is not None and values.min() < column.low:
                yield f"{self.name}.{column.name} falls below {column.low:g}"
            if column.high is not None and values.max() > column.high:
                yield f"{self.name}.{column.name} exceeds {column.high:g}"
            is_closed = column.choices and not column.takes_others
            if is_closed and (
                odd := set(values.to_list() if is_short else values.unique()) - {None, *column.choices}
            ):
                yield f"{self.name}.{column.name} holds {min(odd)!r}, which is not one of its choices"


@dataclass(frozen=True, eq=False)
class Windows(Table):
    """A table whose medians are metrics: over a recording, and for each value of each of `median_by`.

    Those are columns of `labelled_in`, if another table with the same key has them.
    """

    median_by: tuple[str, ...] = ()
    labelled_in: Table | None = None


def _repeats(keys: pl.DataFrame) -> bool:
    """Whether two rows are alike. In most long tables a rising time shows at once that none are."""
    first = keys.to_series()
    if first.dtype.is_float() and ((times := first.to_numpy())[1:] > times[:-1]).all():
        return False
    return keys.is_duplicated().any()


def _conformed(values: pl.Series | None, type_: pl.DataType, length: int) -> pl.Series:
    """Without expressions: Polars plans each as a query, which costs more than a step's few rows do."""
    if values is None:
        return pl.Series([None], dtype=type_).new_from_index(0, length)
    if values.dtype.is_float() and not math.isfinite(values.sum()):
        floats = values.to_numpy()
        values = pl.Series(np.where(np.isfinite(floats), floats, np.nan), nan_to_null=True)
    return values if values.dtype == type_ else values.cast(type_)
