"""What a trial leaves in a home: snapshots that are never published, and a list of results made early."""

import math
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from warehouse.disk.durable import PARTIAL_SUFFIX, read_json, write_json
from warehouse.snapshots.history import SnapshotInfo
from warehouse.snapshots.publish import Release, fill
from warehouse.snapshots.snapshot import Snapshot
from warehouse.snapshots.writer import writing_snapshot
from warehouse.store.home import Home
from warehouse.tables import all_tables


@contextmanager
def scratch_home(home: Home, cohort: str) -> Iterator[Home]:
    """Among the cohort steps' results, so that `remove` erases what a killed trial left. Hold the lock."""
    scratch = Home(Path(home.store(cohort).shelf(None), f"trial{PARTIAL_SUFFIX}"))
    shutil.rmtree(scratch.root, ignore_errors=True)
    try:
        for folder in (scratch.snapshots, scratch.cache):
            folder.mkdir(parents=True)
        yield scratch
    finally:
        shutil.rmtree(scratch.root, ignore_errors=True)


@contextmanager
def unpublished(scratch: Home, release: Release) -> Iterator[Snapshot]:
    """A snapshot of the release alone, less its bulky tables, which lasts as long as the block."""
    bulky = {name for name, table in {**all_tables(), **release.own_tables}.items() if table.bulky}
    results = {
        recording: [
            (result, replace(record, rows={name: n for name, n in record.rows.items() if name not in bulky}))
            for result, record in pairs
        ]
        for recording, pairs in release.results.items()
    }
    with writing_snapshot(scratch, 0) as writer:
        fill(writer, replace(release, results=results), [], most_loose=math.inf)
    with Snapshot(scratch, SnapshotInfo(0, writer.file, "", [release.cohort])) as snapshot:
        yield snapshot
    snapshot.own_file.unlink()


def early_keys(home: Home, cohort: str) -> set[str]:
    """Of results that a trial made before a run was due to. They count as outdated until that run."""
    try:
        return set(read_json(_early_file(home, cohort)))
    except (FileNotFoundError, ValueError):
        return set()


def add_early_keys(home: Home, cohort: str, keys: Iterable[str]) -> None:
    write_json(_early_file(home, cohort), sorted(early_keys(home, cohort).union(keys)))


def clear_early_keys(home: Home, cohort: str) -> None:
    _early_file(home, cohort).unlink(missing_ok=True)


def _early_file(home: Home, cohort: str) -> Path:
    return home.cohort(cohort) / "tried.json"
