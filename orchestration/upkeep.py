"""Removing and pruning. Both delete stored data, so both wait for the cohort's lock."""

from collections.abc import Mapping

from assets.engine.plan import Plan
from assets.engine.scan import Scan
from assets.engine.studies import all_steps, settings_of
from warehouse.corrections.file import erase_corrections
from warehouse.errors import WarehouseError
from warehouse.snapshots.erase import Erasure, erase
from warehouse.snapshots.prune import drop_results
from warehouse.store.catalogue import read_catalogue
from warehouse.store.config import Cohort, change_exclusions, drop_cohort, read_config, suggestion
from warehouse.store.home import Home
from warehouse.store.inventory import INVENTORY


def orphans(home: Home) -> list[str]:
    """Cohorts that have stored results, but whose entry has left `physiolake.toml`."""
    stored = {folder.parent.name for folder in home.root.glob("cohorts/*/results")}
    config = read_config(home)
    return sorted(stored - {*config.cohorts, *config.broken})


def with_copies(home: Home, cohort: Cohort, recording: str) -> dict[str, str]:
    """The recording and its duplicates, each with its file's hash."""
    catalogue = read_catalogue(home, cohort.name)
    entries = {**catalogue.set_aside, **catalogue.recordings}
    hashes = {name: entry.content or "" for name, entry in entries.items()}
    hashes.update(cohort.excluded)  # An interrupted removal can be asked for again.
    if recording not in hashes:
        raise WarehouseError(f"{cohort.name} has no recording {recording!r}.{suggestion(recording, hashes)}")
    content = hashes[recording]
    return {
        name: content
        for name, sha256 in hashes.items()
        if name == recording or (content and sha256 == content)
    }


def remove_recordings(home: Home, cohort: str, hashes: Mapping[str, str]) -> int:
    """Returns how many snapshots were written anew."""
    with home.cohort_lock(cohort):
        change_exclusions(home, cohort, hashes)  # First, so that no crash lets the sensor bring them back.
        try:
            return erase(home, Erasure(cohort, list(hashes)))
        finally:
            erase_corrections(home, cohort, hashes)


def remove_cohort(home: Home, cohort: str) -> int:
    with home.cohort_lock(cohort):
        # Its entry goes last, so that an interrupted removal can be asked for again.
        rewritten = erase(home, Erasure(cohort, None))
        erase_corrections(home, cohort, None)
        drop_cohort(home, cohort)
    return rewritten


def readmit(home: Home, cohort: Cohort, recording: str) -> list[str]:
    """Lift the exclusion of a recording, and of its copies, which would keep it out by their hash."""
    if recording not in cohort.excluded:
        hint = suggestion(recording, cohort.excluded)
        raise WarehouseError(f"{recording!r} was not removed from {cohort.name}.{hint}")
    names = [name for name in with_copies(home, cohort, recording) if name in cohort.excluded]
    change_exclusions(home, cohort.name, dict.fromkeys(names))
    return names


def prune_cohort(home: Home, name: str) -> tuple[int, int]:
    """Returns how many results went, and their bytes."""
    with home.cohort_lock(name):
        cohort = read_config(home).cohort(name)
        catalogue = read_catalogue(home, name)
        plan = Plan(home, cohort, settings_of(cohort), Scan(catalogue), verify=False)
        # Of a recording that is left out for now, the stored signals may be the only copy.
        idle = {*catalogue.set_aside, *(n for n, entry in catalogue.recordings.items() if entry.refusal)}
        ingest = [step.name for step in plan.roster.of_kind(cohort.kind) if step.files]
        last = (f"{step}-{key}" for n in idle for step in ingest for key in plan.store.keys(n, step)[:1])
        # While a file does not load, there is no telling which results it needs.
        stored = (folder.name for folder in plan.store.root.glob("*/*")) if plan.roster.problems else ()
        unsure = [
            result for result in stored if result.partition("-")[0] not in {*all_steps(), *plan.roster.own}
        ]
        planned = (item.result.name for item in plan.all_items())
        return drop_results(home, name, [*last, *unsure, *planned, INVENTORY])
