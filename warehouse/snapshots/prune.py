"""Freeing the results that no kept snapshot needs."""

import shutil
from collections.abc import Iterable
from pathlib import Path

from warehouse.snapshots.history import SnapshotInfo, changing_history
from warehouse.snapshots.snapshot import Snapshot
from warehouse.store.home import Home
from warehouse.store.ledger import read_ledger


def drop_snapshots(home: Home, keep: int) -> tuple[list[SnapshotInfo], int]:
    """Keep the named ones, the current one and the newest `keep`. Returns those dropped, and their bytes."""
    with changing_history(home) as history:
        dropped, had = history.beyond(keep), history.files()
        for info in dropped:
            history.drop(info)
        size = _size(home.snapshots / file for file in had - history.files())
    return dropped, size


def drop_results(home: Home, cohort: str, planned: Iterable[str]) -> tuple[int, int]:
    """Returns how many results went, and their bytes. Hold the cohort's lock.

    `planned` names results to keep although no snapshot has them, such as those of an interrupted run.
    """
    needed = {*planned}
    needed.update(
        f"{step}-{key}" for keys in read_ledger(home, cohort).keys.values() for step, key in keys.items()
    )
    with changing_history(home) as history:
        for info in history.on_disk(home):
            with Snapshot(home, info) as snapshot:
                query = "SELECT step || '-' || result_key FROM provenance WHERE cohort = ?"
                needed.update(snapshot.sql(query, [cohort]).to_series())
    spare = [folder for folder in home.store(cohort).root.glob("*/*") if folder.name not in needed]
    size = _size(file for folder in spare for file in folder.iterdir())
    for folder in spare:
        shutil.rmtree(folder)
    return len(spare), size


def _size(files: Iterable[Path]) -> int:
    return sum(file.stat().st_size for file in files if file.exists())
