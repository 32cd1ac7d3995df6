"""Erasing recordings or a cohort from the store and from every snapshot, for a withdrawn consent."""

import shutil
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import polars as pl

from warehouse.catalogue import Catalogue, read_catalogue, subjects_file, write_catalogue
from warehouse.durable import digest
from warehouse.history import changing_history
from warehouse.home import Home
from warehouse.ledger import WHOLE_COHORT, read_ledger, write_ledger
from warehouse.snapshot import Snapshot, quoted
from warehouse.snapshot_writer import SnapshotWriter, writing_snapshot
from warehouse.subject_fields import write_subject_fields


@dataclass(frozen=True)
class Erasure:
    cohort: str
    recordings: Sequence[str] | None
    """None for all of the cohort."""


def erase(home: Home, erasure: Erasure) -> int:
    """Returns how many snapshots were written anew. It can be repeated. Hold the cohort's lock."""
    rewritten = _erase_from_snapshots(home, erasure)
    if erasure.recordings is None:
        _delete_tree(str(home.cohort(erasure.cohort)))
    else:
        _erase_from_store(home, erasure.cohort, erasure.recordings)
    return rewritten


def _erase_from_store(home: Home, cohort: str, recordings: Sequence[str]) -> None:
    store = home.store(cohort)
    for shelf in (*map(store.shelf, recordings), store.shelf(None)):  # Cohort results may hold their rows.
        _delete_tree(shelf)
    ledger = read_ledger(home, cohort)
    for name in (*recordings, WHOLE_COHORT):
        for key in ledger.keys.pop(name, {}).values():
            ledger.rejections.pop(key, None)
    ledger.inputs, ledger.failures = "erased", {}
    write_ledger(home, cohort, ledger)

    old = read_catalogue(home, cohort)
    kept, aside = (
        {n: e for n, e in part.items() if n not in recordings} for part in (old.recordings, old.set_aside)
    )
    catalogue = Catalogue(kept, aside, hashes=old.hashes)
    if old.subjects:
        subjects = sorted({entry.subject for entry in kept.values()})
        fields = pl.read_parquet(subjects_file(home, cohort, old.subjects), glob=False)
        catalogue.subjects = digest([old.subjects, subjects])
        target = subjects_file(home, cohort, catalogue.subjects)
        write_subject_fields(fields.filter(pl.col("subject").is_in(subjects)), target)
    write_catalogue(home, cohort, catalogue)


def _erase_from_snapshots(home: Home, erasure: Erasure) -> int:
    """Each is copied without the rows, since DELETE would leave them in the file's free blocks."""
    rewritten = 0
    with changing_history(home) as history:
        for info in history.snapshots:
            if _holds(Snapshot(home, info), erasure):
                with writing_snapshot(home, info.number) as writer:
                    writer.attach_old(info.file)
                    _copy_without(writer, erasure)
                info.file = writer.file
                rewritten += 1
    return rewritten


def _holds(snapshot: Snapshot, erasure: Erasure) -> bool:
    with snapshot:
        names = snapshot.table("recordings", erasure.cohort)["recording"]
        if erasure.recordings is None:
            return not snapshot.table("cohorts", erasure.cohort).is_empty()
        return bool(names.is_in(list(erasure.recordings)).any())


def _copy_without(writer: SnapshotWriter, erasure: Erasure) -> None:
    execute = writer.connection.execute
    given = {"cohort": erasure.cohort}
    names = pl.DataFrame({"recording": erasure.recordings or []}, {"recording": pl.String})
    writer.connection.register("erased", names)
    execute(
        "CREATE TEMP TABLE departed AS SELECT subject FROM old.recordings WHERE cohort = $cohort "
        "GROUP BY 1 HAVING bool_and(recording IN (FROM erased))",
        given,
    )
    execute("CREATE SCHEMA internal")
    for name, columns in writer.old_tables().items():
        schema, table = name.split(".", 1)
        goes = ["true"] if erasure.recordings is None else ["false"]
        goes += [
            f"{quoted(c)} IN (FROM erased)" for c in columns if c.endswith("recording") or c == "duplicate_of"
        ]
        goes += ["subject IN (FROM departed)"] * ("subject" in columns)
        if schema == "internal":  # The cohort steps' stored results go, and the next run publishes anew.
            goes.append("recording IS NULL")
        target = f"{schema}.{quoted(table)}"
        if "cohort" in columns:
            condition = f"cohort <> $cohort OR NOT coalesce({' OR '.join(goes)}, false)"
            execute(f"CREATE TABLE {target} AS FROM old.{target} WHERE {condition}", given)
        else:
            execute(f"CREATE TABLE {target} AS FROM old.{target}")
    writer.create_views()


def _delete_tree(folder: str) -> None:
    with suppress(FileNotFoundError):
        shutil.rmtree(folder)
