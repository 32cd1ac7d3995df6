"""A slice is a cohort's rows of one table, as a new snapshot is to have them."""

import hashlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import polars as pl

from warehouse.disk.durable import digest
from warehouse.schema import RECORDING, Table, text
from warehouse.snapshots.shards import Shard
from warehouse.store.results import Record, StoredResult
from warehouse.tables.core import SOURCE_PARTS

FILES = Table(
    "files",
    "`internal.files`: where the rows of the bulky tables are.",
    (RECORDING, text("name", "Table", "A bulky table."), text("result", "Result", "Its folder in the home.")),
    per="cohort",
)
_VALUES_IN_A_LIST = 50  # A guess that serves for spectra and modes.


def full_name(table: Table) -> str:
    return "internal.files" if table is FILES else f"main.{table.name}"


def is_by_recording(table: Table) -> bool:
    """Whether a recording's rows follow from its results alone. Its parts also name its files' paths."""
    return table.per == "recording" and table is not SOURCE_PARTS


@dataclass
class Slice:
    table: Table
    cohort: str
    is_published: bool = False
    """Whether its cohort is the one that is being published. Only then are its results and frame known."""
    results: dict[str | None, list[tuple[StoredResult, Record]]] = field(default_factory=dict)
    """By recording, those with rows for the table."""
    frame: pl.DataFrame | None = None
    """Rows that are no step's."""
    at_hand: set[str] = field(default_factory=set)
    """Recordings whose results need not be read, since the last snapshot has their rows."""
    carried_rows: int = 0
    """How many rows come from the last snapshot's own file."""
    shards: list[Shard] = field(default_factory=list)
    """Those of the last snapshot that it shares."""
    spent: list[Shard] = field(default_factory=list)
    """Those whose rows it copies instead."""
    _digest: str | None = None

    def unread(self) -> Iterator[tuple[StoredResult, Record]]:
        for recording, results in self.results.items():
            if recording not in self.at_hand:
                yield from results

    def rows_to_write(self) -> int:
        read = sum(record.rows[self.table.name] for _, record in self.unread())
        given = 0 if self.frame is None else self.frame.height
        return read + given + self.carried_rows + sum(shard.shown_rows for shard in self.spent)

    def values_in_a_row(self) -> int:
        return sum(_VALUES_IN_A_LIST if c.type.endswith("[]") else 1 for c in self.table.all_columns)

    def digest_of(self, recording: str | None) -> str:
        return digest_of_results(self.results.get(recording, []))

    def digest(self) -> str:
        """Of a whole slice. Polars hashes otherwise in another version, which only costs one more copy."""
        if self._digest is None:
            hashes = b"" if self.frame is None else self.frame.hash_rows().to_numpy().tobytes()
            self._digest = digest([self.digest_of(None), hashlib.sha256(hashes).hexdigest()])
        return self._digest


class Slices(dict[tuple[Table, str], Slice]):
    """By table and cohort. An absent one is made, empty."""

    def __init__(self, published: str) -> None:
        super().__init__()
        self._published = published

    def __missing__(self, key: tuple[Table, str]) -> Slice:
        table, cohort = key
        return self.setdefault(key, Slice(table, cohort, cohort == self._published))


def digest_of_results(results: Sequence[tuple[StoredResult, Record]]) -> str:
    return digest([(result.name, record.computed_at) for result, record in results])
