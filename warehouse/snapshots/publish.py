"""Publishing a cohort: a new snapshot with its changed rows, and all other rows carried over or shared."""

import os
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime

import duckdb
import polars as pl

from warehouse.errors import WarehouseError
from warehouse.schema import Table
from warehouse.snapshots import placing
from warehouse.snapshots.carrying import Carrying
from warehouse.snapshots.history import SnapshotInfo, changing_history
from warehouse.snapshots.slices import FILES, Slice, Slices, digest_of_results
from warehouse.snapshots.snapshot import open_warehouse
from warehouse.snapshots.writer import SnapshotWriter, writing_snapshot
from warehouse.store.account import SUPERSEDED
from warehouse.store.config import read_config
from warehouse.store.home import Home
from warehouse.store.own_tables import stored_tables
from warehouse.store.results import Record, StoredResult
from warehouse.tables.core import SOURCE_FILES, SOURCE_PARTS


@dataclass(frozen=True)
class Release:
    """All that a cohort is to show."""

    cohort: str
    digest: str
    """Changes whenever any of its rows would."""
    results: Mapping[str | None, Sequence[tuple[StoredResult, Record]]]
    """By recording; under None, those of the cohort steps."""
    core_rows: Mapping[Table, pl.DataFrame]
    own_tables: Mapping[str, Table] = field(default_factory=dict)


def published_digest(home: Home, cohort: str) -> str | None:
    """The digest of the release that the current snapshot holds, if it can be read."""
    with suppress(WarehouseError), open_warehouse(home.root) as snapshot:
        query = "SELECT max(digest) FROM internal.published WHERE cohort = ? AND recording IS NULL"
        found: str | None = snapshot.sql(query, [cohort]).item()
        return found
    return None


def publish(home: Home, release: Release, batch: str) -> tuple[SnapshotInfo, bool]:
    """Make the release current. Cohorts that have left `physiolake.toml` go, as do surplus snapshots.

    Also returns whether the last snapshot was damaged. The other cohorts are then absent until their next
    run restores their rows from the store.
    """
    with changing_history(home) as history:
        previous, config, was_damaged = history.current, read_config(home), False
        with writing_snapshot(home, history.last_number + 1) as writer:
            try:
                if previous:
                    writer.attach_old(previous)
            except (duckdb.IOException, FileNotFoundError):
                was_damaged = True
            others = [name for name in (*config.cohorts, *config.broken) if name != release.cohort]
            fill(writer, release, others, placing.MOST_LOOSE_VALUES)
        now = datetime.now(UTC).isoformat(timespec="seconds")
        history.last_number += 1
        info = SnapshotInfo(
            history.last_number, writer.file, now, [release.cohort], history.current_number, batch
        )
        info.shards = writer.shard_files
        history.snapshots.append(info)
        history.current_number = info.number
        if previous and previous.batch == batch and previous.name is None:
            history.drop(previous)
        for surplus in history.beyond(config.keep_snapshots):
            history.drop(surplus)
    return info, was_damaged


def fill(writer: SnapshotWriter, release: Release, others: list[str], most_loose: float) -> None:
    """Write the release, and the cohorts `others` as the attached snapshot has them."""
    were = stored_tables(writer.connection, "old")
    own = {name: tables for name, tables in were.items() if name in others}
    with writer.transaction():
        writer.declare({**own, release.cohort: release.own_tables})
        writer.insert("internal.published", _published(release))
        carrying = Carrying(writer, release.cohort, others, were)
    slices = _slices(writer, release)
    for slice_ in slices.values():
        slice_.at_hand |= carrying.unchanged
    _settle_parts(
        writer, carrying, slices[SOURCE_PARTS, release.cohort], slices[SOURCE_FILES, release.cohort]
    )
    carrying.add_to(slices)
    placing.place(writer, carrying, slices.values(), most_loose)
    with writer.transaction():
        writer.create_views()


def _published(release: Release) -> pl.DataFrame:
    digests = {name: digest_of_results(results) for name, results in release.results.items() if name}
    rows = {"recording": [*digests, None], "digest": [*digests.values(), release.digest]}
    return pl.DataFrame({"cohort": release.cohort, **rows}, schema_overrides={"recording": pl.String})


def _slices(writer: SnapshotWriter, release: Release) -> Slices:
    slices, files, home = Slices(release.cohort), [], f"{writer.home.root}{os.sep}"
    for recording, results in release.results.items():
        for result, record in results:
            for name, count in record.rows.items():
                if (table := writer.tables.get(name)) and table.bulky:
                    files.append((recording, name, result.folder.removeprefix(home).replace(os.sep, "/")))
                elif table and count:
                    slices[table, release.cohort].results.setdefault(recording, []).append((result, record))
    for table, rows in {**release.core_rows, FILES: pl.DataFrame(files, FILES.schema, orient="row")}.items():
        slices[table, release.cohort].frame = rows.with_columns(cohort=pl.lit(release.cohort))
    return slices


def _settle_parts(writer: SnapshotWriter, carrying: Carrying, parts: Slice, files: Slice) -> None:
    """Give each part its file's present path, and do not call one left that another step has read."""
    execute = writer.connection.execute
    for slice_ in (parts, files):
        target = f"temp.main.{slice_.table.name}"
        writer.create_table(target, slice_.table)
        for query in carrying.unchanged_rows(slice_.table) if slice_ is parts else ():
            execute(f"INSERT INTO {target} BY NAME {query}")
        writer.insert_results(target, slice_.table, [result for result, _ in slice_.unread()])
        writer.insert(target, slice_.frame)
    execute(
        "UPDATE source_parts p SET file = f.file FROM source_files f WHERE p.recording = f.recording "
        "AND p.role = f.role AND f.status IN ('read', 'rejected') AND p.file IS DISTINCT FROM f.file"
    )
    parts.results, parts.frame = (
        {},
        writer.connection.sql(f"FROM source_parts p WHERE NOT ({SUPERSEDED})").pl(),
    )
    execute("DROP TABLE temp.main.source_parts; DROP TABLE temp.main.source_files")
