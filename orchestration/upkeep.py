"""Removing and pruning. Both delete stored data, so both wait for the cohort's lock."""

import hashlib
from collections.abc import Mapping

from assets.engine.plan import Plan
from assets.engine.scan import Scan
from assets.engine.studies import settings_of
from warehouse.catalogue import read_catalogue
from warehouse.config import Cohort, change_exclusions, drop_cohort, read_config, suggestion
from warehouse.erase import Erasure, erase
from warehouse.errors import WarehouseError
from warehouse.home import Home
from warehouse.prune import drop_results

_EMPTY_FILE = hashlib.sha256().hexdigest()


def with_copies(home: Home, cohort: Cohort, recording: str) -> dict[str, str]:
    """The recording and its duplicates, each with its file's hash."""
    catalogue = read_catalogue(home, cohort.name)
    entries = {**catalogue.set_aside, **catalogue.recordings}
    hashes = {name: entry.main_file.sha256 if entry.main_file else "" for name, entry in entries.items()}
    hashes.update(cohort.excluded)  # An interrupted removal can be asked for again.
    if recording not in hashes:
        raise WarehouseError(f"{cohort.name} has no recording {recording!r}.{suggestion(recording, hashes)}")
    content = hashes[recording] if hashes[recording] != _EMPTY_FILE else ""
    return {
        name: content
        for name, sha256 in hashes.items()
        if name == recording or (content and sha256 == content)
    }


def remove_recordings(home: Home, cohort: str, hashes: Mapping[str, str]) -> int:
    """Returns how many snapshots were written anew."""
    with home.cohort_lock(cohort):
        change_exclusions(home, cohort, hashes)  # First, so that no crash lets the sensor bring them back.
        return erase(home, Erasure(cohort, list(hashes)))


def remove_cohort(home: Home, cohort: str) -> int:
    with home.cohort_lock(cohort):
        # Its entry goes last, so that an interrupted removal can be asked for again.
        rewritten = erase(home, Erasure(cohort, None))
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
        catalogue.recordings.update(
            catalogue.set_aside
        )  # Their files may be gone by the time they are wanted.
        plan = Plan(home, cohort, settings_of(cohort), Scan(catalogue), verify=False)
        return drop_results(home, name, (item.result.name for item in plan.all_items()))
