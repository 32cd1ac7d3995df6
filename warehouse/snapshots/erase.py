"""Erasing recordings or a cohort from the store and from every snapshot, for a withdrawn consent."""

import shutil
from collections.abc import Sequence
from contextlib import suppress

import polars as pl

from warehouse.disk.durable import digest
from warehouse.errors import WarehouseError
from warehouse.snapshots.eraser import Eraser, Erasure
from warehouse.snapshots.history import changing_history, read_history
from warehouse.snapshots.snapshot import Snapshot
from warehouse.store.account import Namesakes
from warehouse.store.catalogue import Catalogue, read_catalogue, subjects_file, write_catalogue
from warehouse.store.home import Home
from warehouse.store.ledger import WHOLE_COHORT, read_ledger, write_ledger
from warehouse.store.subject_fields import write_subject_fields


def erase(home: Home, erasure: Erasure) -> int:
    """Returns how many snapshots were written anew. It can be repeated. Hold the cohort's lock."""
    rewritten, obstacles = _erase_from_snapshots(home, erasure)
    if erasure.recordings is None:
        _delete_tree(str(home.cohort(erasure.cohort)))
    else:
        _erase_from_store(home, erasure.cohort, erasure.recordings)
    if obstacles:
        advice = (
            "All else is erased. Close what holds such a file, or delete it if damaged, and remove again."
        )
        raise WarehouseError("\n".join([*obstacles, advice]))
    return rewritten


def _erase_from_store(home: Home, cohort: str, recordings: Sequence[str]) -> None:
    store = home.store(cohort)
    for shelf in (*map(store.shelf, recordings), store.shelf(None)):  # Cohort results may hold their rows.
        _delete_tree(shelf)
    ledger = read_ledger(home, cohort)
    for name in (*recordings, WHOLE_COHORT):
        for key in ledger.keys.pop(name, {}).values():
            ledger.rejections.pop(key, None)
    ledger.samples = {
        step: [n for n in names if n not in recordings] for step, names in ledger.samples.items()
    }
    ledger.inputs, ledger.failures = "erased", {}
    write_ledger(home, cohort, ledger)

    old = read_catalogue(home, cohort)
    kept, aside = (
        {n: e for n, e in part.items() if n not in recordings} for part in (old.recordings, old.set_aside)
    )
    catalogue = Catalogue(kept, aside, hashes=old.hashes, withheld=old.withheld)
    _carry_account(old, catalogue, recordings)
    if old.subjects:
        subjects = sorted({entry.subject for entry in kept.values()})
        fields = pl.read_parquet(subjects_file(home, cohort, old.subjects), glob=False)
        catalogue.subjects = digest([old.subjects, subjects])
        target = subjects_file(home, cohort, catalogue.subjects)
        write_subject_fields(fields.filter(pl.col("subject").is_in(subjects)), target)
    write_catalogue(home, cohort, catalogue)


def _carry_account(old: Catalogue, new: Catalogue, recordings: Sequence[str]) -> None:
    """Keep the files that belong to no erased recording, or to another as well."""
    entries = {**old.set_aside, **old.recordings}
    for name in set(recordings).intersection(entries):
        paths = [other.path for other in old.others if name in other.recordings]
        paths += [file.path for file in entries[name].files.values()]
        new.withheld[digest(name)] = sorted({*map(digest, paths), *old.withheld.get(digest(name), ())})
    for other in old.others:
        owners = [name for name in other.recordings if name not in recordings]
        if owners or not other.recordings:
            new.others.append(other._replace(recordings=owners))
    new.columns = {other.path: old.columns[other.path] for other in new.others if other.path in old.columns}


def _namesakes(home: Home, erasure: Erasure) -> Namesakes:
    catalogue = read_catalogue(home, erasure.cohort) if erasure.recordings else Catalogue()
    entries = {**catalogue.set_aside, **catalogue.recordings}
    files = {name: [file.path for file in entry.files.values()] for name, entry in entries.items()}
    subjects = {name: entry.subject for name, entry in entries.items()}
    return Namesakes({**dict.fromkeys(erasure.recordings or (), ()), **files}, subjects)


def _files_to_erase(snapshot: Snapshot, erasure: Erasure, namesakes: Namesakes) -> list[str]:
    """Those of the recordings alone. A file may have come before its recording, and so be tied to none."""
    if not erasure.recordings or "source_files" not in snapshot.tables():
        return []
    tied = "list(recording) FILTER (recording NOT NULL)"
    query = f"SELECT file, {tied} FROM source_files WHERE cohort = ? GROUP BY 1"
    owners = (
        (file, names or namesakes.of(file)) for file, names in snapshot.sql(query, [erasure.cohort]).rows()
    )
    return [file for file, names in owners if names and set(names).issubset(erasure.recordings)]


def _erase_from_snapshots(home: Home, erasure: Erasure) -> tuple[int, list[str]]:
    rewritten, obstacles, namesakes = 0, [], _namesakes(home, erasure)
    with changing_history(home) as history:
        eraser = Eraser(home, erasure)
        for info in history.snapshots:
            if not (home.snapshots / info.file).exists():  # The user may delete a damaged one.
                info.shards = {}
                continue
            try:
                with Snapshot(home, info) as snapshot:
                    files = _files_to_erase(snapshot, erasure, namesakes)
                    rewritten += eraser.rewrite(snapshot, info, files)
            except WarehouseError as error:
                obstacles.append(f"{home.snapshots / info.file}: {error}")
    with home.lock("publish"):  # Another cohort's publication has shards that are not listed yet.
        history = read_history(home)
        left = [path for path in history.unlisted(home) if path.suffix == ".duckdb"]
    cause = (
        "this older snapshot cannot be deleted" if history.last_number else "no snapshot lists it: delete it"
    )
    return rewritten, [*obstacles, *(f"{path}: {cause}" for path in left)]


def _delete_tree(folder: str) -> None:
    with suppress(FileNotFoundError):
        shutil.rmtree(folder)
