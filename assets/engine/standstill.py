"""Telling that nothing has moved since a cohort's last run, without its studies, catalogue or ledger."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import astuple
from pathlib import Path

from assets.engine.fingerprint import installation
from assets.engine.listing import outline_of
from assets.engine.own.code import read_code
from assets.engine.plan import Plan
from assets.engine.source import source_on_disk
from assets.engine.studies import find_kind, linked_cohorts
from dsp.errors import UnusableInputError
from warehouse.corrections.file import read_corrections
from warehouse.corrections.record import Correction
from warehouse.disk.durable import digest, read_json, write_json
from warehouse.errors import WarehouseError
from warehouse.snapshots.publish import published_digest
from warehouse.store.catalogue import stamp_of
from warehouse.store.config import Cohort, Config, read_config
from warehouse.store.home import Home

_FILE = "standstill.json"


def note_standstill(plan: Plan, release: str) -> None:
    """For a run that has left nothing undone, with the digest of its `release`. Hold the cohort's lock.

    A cohort that depends on steps of one's own or on another cohort gets no note, and is always surveyed.
    """
    home, cohort, outline = plan.home, plan.cohort, plan.scan.catalogue.outline
    others = set(linked_cohorts(cohort.kind, plan.settings).values()) - {cohort.name}
    if outline is None or others or plan.roster.code or plan.settings.unread:
        return
    note = {
        "state": _state(home, cohort, outline, plan.config, plan.corrections.listed),
        "beyond": [str(folder) for folder in find_kind(cohort.kind).beyond(cohort.folder.resolve())],
        "release": release,
    }
    with suppress(OSError):
        write_json(home.cohort(cohort.name) / _FILE, note)


def stands_still(home: Home, cohort: Cohort) -> bool:
    """True only if a survey that does not verify would find it up to date. It raises for nothing."""
    try:
        note, code = read_json(home.cohort(cohort.name) / _FILE), read_code(home, {})
        if code.files or code.packages or code.unread:
            return False
        outline = outline_of(cohort, map(Path, note["beyond"]), installation(source_on_disk())).digest
        state = _state(home, cohort, outline, read_config(home), read_corrections(home, cohort.name))
        return bool(state == note["state"] and published_digest(home, cohort.name) == note["release"])
    except (OSError, ValueError, KeyError, WarehouseError, UnusableInputError):
        return False


def _state(
    home: Home, cohort: Cohort, outline: str, config: Config, corrections: Sequence[Correction]
) -> str:
    # Other cohorts' entries count, since a link there can ask this one for a step.
    entries = {name: [one.kind, repr(one.settings)] for name, one in config.cohorts.items()}
    kept = [stamp_of(home.cohort(cohort.name) / name) for name in ("catalogue.json", "ledger.json")]
    return digest([str(home.root), cohort.simulated, outline, entries, kept, [*map(astuple, corrections)]])
