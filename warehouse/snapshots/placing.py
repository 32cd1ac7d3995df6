"""Where a new snapshot's rows go: into its own file, or into shards that later snapshots share."""

from collections import defaultdict
from collections.abc import Collection, Sequence

import polars as pl

from warehouse.schema import Table
from warehouse.snapshots.carrying import Carrying
from warehouse.snapshots.shards import Shard
from warehouse.snapshots.slices import Slice, full_name, is_by_recording
from warehouse.snapshots.writer import SnapshotWriter

MOST_LOOSE_VALUES = 500_000
"""What a snapshot's own file may hold, which every publication copies: 2 to 4 MB."""
# Each shard of a slice has this many times the rows of the next. So they are few, and a row is copied a few
# times in all, however slowly its cohort grows.
_GROWTH = 4
_MOST_HIDDEN_SHARE = 0.2


def place(writer: SnapshotWriter, carrying: Carrying, slices: Collection[Slice], most_loose: float) -> None:
    """Write all that the slices do not share. The smallest stay loose, up to `most_loose` values in all."""
    for slice_ in slices:
        for shard in [s for s in slice_.shards if s.hidden_rows > _MOST_HIDDEN_SHARE * s.stored_rows]:
            _spend(slice_, shard)
    sizes = [(slice_.rows_to_write() * slice_.values_in_a_row(), slice_) for slice_ in slices]
    loose, total = defaultdict[Table, list[Slice]](list), 0
    for size, slice_ in sorted(sizes, key=lambda pair: pair[0]):
        if (total := total + size) <= most_loose:
            loose[slice_.table].append(slice_)
        else:
            _write_shard(writer, carrying, slice_)
    writer.shards = [shard for slice_ in slices for shard in slice_.shards]
    with writer.transaction():
        writer.create_tables()
        for table, group in loose.items():
            _write_rows(writer, carrying, writer.place(full_name(table)), group)


def _spend(slice_: Slice, shard: Shard) -> None:
    slice_.shards.remove(shard)
    slice_.spent.insert(0, shard)


def _write_shard(writer: SnapshotWriter, carrying: Carrying, slice_: Slice) -> None:
    table, rows = slice_.table, slice_.rows_to_write()
    for shard in sorted(slice_.shards, key=lambda shard: shard.shown_rows):
        if shard.shown_rows < _GROWTH * rows:
            _spend(slice_, shard)
            rows += shard.shown_rows
    with writer.writing_shard(rows * slice_.values_in_a_row()) as (file, database):
        writer.create_table(f"{database}.main.rows", table)
        _write_rows(writer, carrying, f"{database}.main.rows", [slice_])
        if is_by_recording(table):
            _write_contents(writer, database, slice_)
    digest = None if is_by_recording(table) else slice_.digest() if slice_.is_published else ""
    columns = [column.name for column in table.all_columns]
    slice_.shards.append(Shard(file, full_name(table), slice_.cohort, columns, rows, digest, [], 0))


def _write_contents(writer: SnapshotWriter, database: str, slice_: Slice) -> None:
    counted = f"SELECT recording, count(*) AS rows FROM {database}.main.rows GROUP BY 1"
    counts = writer.connection.sql(counted).pl()
    digests = [slice_.digest_of(name) if slice_.is_published else "" for name in counts["recording"]]
    writer.create_from(
        f"{database}.main.contents", counts.with_columns(digest=pl.Series(digests, dtype=pl.String))
    )


def _write_rows(writer: SnapshotWriter, carrying: Carrying, target: str, slices: Sequence[Slice]) -> None:
    table = slices[0].table
    queries = [carrying.shard_rows(table, shard) for slice_ in slices for shard in slice_.spent]
    if cohorts := [slice_.cohort for slice_ in slices if slice_.carried_rows]:
        queries.append(carrying.loose_rows(table, cohorts))
    for query in queries:
        writer.connection.execute(f"INSERT INTO {target} BY NAME {query}")
    for slice_ in slices:
        writer.insert_results(target, table, [result for result, _ in slice_.unread()])
        writer.insert(target, slice_.frame)
