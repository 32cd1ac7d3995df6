"""What a worker is sent of a step of one's own, and the care that such a step's rows get."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import polars as pl

from assets.engine.own.code import OwnCode
from assets.engine.own.data_files import IMPLIED
from warehouse.schema import Rows, Table
from warehouse.store.catalogue import Stamp


@dataclass(frozen=True)
class Parcel:
    """Plain data: a class of one's own cannot be unpickled before its file is loaded."""

    code: OwnCode
    written: Mapping[str, Any]
    """What the user has set of the step's settings."""

    def stamps(self, fingerprint: Mapping[str, str]) -> dict[Path, Stamp]:
        """Of the data files that the step may open, as they were when they were hashed."""
        return {
            self.code.home / path: stamp
            for path, (stamp, _) in self.code.data.items()
            if path in fingerprint or IMPLIED in fingerprint
        }


def check_counts(table: Table, rows: Rows) -> None:
    """Conforming would cut a fraction off, or make a flag of any number, without a word."""
    if counts := [column for column in table.columns if column.type in ("BIGINT", "BOOLEAN")]:
        columns = tuple(replace(c, type="DOUBLE") if c in counts else c for c in table.columns)
        given = replace(table, columns=columns).conform(rows)
        for column in counts:
            if column.type == "BOOLEAN" and not given[column.name].is_in([0.0, 1.0]).all():
                raise TypeError(f"{table.name}.{column.name} is a flag, but holds a number. Make it a number")
            if (given[column.name] % 1 != 0).any():
                raise TypeError(
                    f"{table.name}.{column.name} is a count, but holds a fraction. Make it a number"
                )


def with_counts_checked(table: Table, batches: Iterable[pl.DataFrame]) -> Iterator[pl.DataFrame]:
    for rows in batches:
        check_counts(table, rows)
        yield rows
