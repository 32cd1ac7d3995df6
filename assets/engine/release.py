"""From a plan to what the warehouse shows: each recording's status, and the rows of the core tables."""

import json
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from typing import Any

import polars as pl

from assets.engine.plan import Item, Plan
from assets.engine.reasons import reason
from assets.engine.source_rows import column_rows, file_rows, folder_notes
from warehouse.disk.durable import digest
from warehouse.schema import Table
from warehouse.snapshots.publish import Release
from warehouse.store.catalogue import Entry, subjects_file
from warehouse.store.own_tables import as_data
from warehouse.store.results import Record, StoredResult
from warehouse.store.settings import values_of
from warehouse.tables import all_tables
from warehouse.tables.core import (
    CHECKS,
    COHORTS,
    CORRECTIONS,
    NOTES,
    PROVENANCE,
    RECORDINGS,
    SETTINGS,
    SOURCE_FILES,
    SOURCE_PARTS,
    SUBJECT_FIELDS,
)


@dataclass(frozen=True)
class Verdict:
    status: str
    reason: str | None = None


OK = Verdict("ok")


def verdicts(plan: Plan) -> dict[str, Verdict]:
    items = _by_recording(plan)
    return {
        name: _verdict(plan, entry, items[name])
        for name, entry in plan.entries.items()
        if items[name] or name not in plan.scan.waiting or entry.refusal
    }


def release_digest(plan: Plan) -> str:
    tables = [(table.name, table.description, table.columns) for table in all_tables().values()]
    own = [as_data(table) for table in plan.roster.own_tables(plan.steps).values()]
    # The home is here because views name their files by absolute path.
    cohort = [plan.cohort.kind, plan.cohort.simulated, str(plan.home.root)]
    clutter = [other for other in plan.scan.catalogue.others if other.status == "ignored"]
    return digest([plan.as_ledger(), _step_settings(plan), cohort, tables, clutter, *own])


def release(plan: Plan) -> Release:
    """For a plan that verifies, and has been run."""
    results: dict[str | None, list[tuple[StoredResult, Record]]] = {}
    rows: dict[Table, list[dict[str, Any]]] = {PROVENANCE: [], NOTES: [], CHECKS: []}
    catalogue = plan.scan.catalogue
    made_by = {step: _made_by(method) for step, method in plan.methods.items()}
    rejections = {name: entry.refusal for name, entry in plan.entries.items() if entry.refusal}
    for name, items in _by_recording(plan).items():
        is_rejected = name is not None and any(item.state == "rejected" for item in items)
        results[name] = [(item.result, item.record) for item in items if item.record]
        if name is not None and is_rejected:
            results[name] = [(result, _only_parts(record)) for result, record in results[name]]
            rejections[name] = next(item.message or "" for item in items if item.state == "rejected")
        for item in items:
            place = {"recording": name, "step": item.step.name}
            if item.record:
                maker = _made_by(item.record.recipe) if item.stranded else made_by[item.step]
                rows[PROVENANCE].append({**place, **maker, **_provenance(item, item.record, is_rejected)})
            if item.record and not is_rejected:
                rows[NOTES] += [{**place, "note": note} for note in item.record.notes]
                checks = item.record.checks.items()
                rows[CHECKS] += [{**place, "name": n, "passed": ok, "detail": d} for n, (ok, d) in checks]
            if name is None and item.message:
                rows[NOTES].append(
                    {**place, "note": f"{'failed: ' * (item.state == 'failed')}{item.message}"}
                )
    records = {
        name: [one for _, one in found] for name, found in results.items() if name and name not in rejections
    }
    rows[CORRECTIONS] = list(plan.corrections.rows(records))
    rows[NOTES] += [
        *folder_notes(catalogue),
        *_dormant_notes(plan),
        *plan.corrections.notes(rows[CORRECTIONS]),
    ]
    now = datetime.now(UTC).replace(tzinfo=None)
    rows[COHORTS] = [{"kind": plan.cohort.kind, "simulated": plan.cohort.simulated, "published_at": now}]
    rows[RECORDINGS] = [_recording_row(plan, name, verdict) for name, verdict in verdicts(plan).items()]
    rows[SETTINGS] = [
        {
            "key": key,
            "value": json.dumps(value),
            "is_default": plan.settings.is_default(key),
            "description": plan.settings.fields[key].description,
        }
        for key, value in _step_settings(plan).items()
    ]
    frames = {table: pl.DataFrame(table_rows, table.schema) for table, table_rows in rows.items()}
    frames[SOURCE_FILES], frames[SOURCE_PARTS] = file_rows(catalogue, rejections), column_rows(catalogue)
    if subjects := catalogue.subjects:
        frames[SUBJECT_FIELDS] = pl.read_parquet(
            subjects_file(plan.home, plan.cohort.name, subjects), glob=False
        )
    return Release(
        plan.cohort.name, release_digest(plan), results, frames, plan.roster.own_tables(plan.steps)
    )


def _only_parts(record: Record) -> Record:
    """A rejected recording has no results, but what its files hold may tell why."""
    return replace(record, rows={name: n for name, n in record.rows.items() if name == SOURCE_PARTS.name})


def _dormant_notes(plan: Plan) -> Iterator[dict[str, Any]]:
    for name in plan.roster.dormant:
        note = (
            f"{plan.roster.memory.steps[name]['file']} does not load, so {name} computes nothing. "
            "Its earlier results stand where their inputs are unchanged; other recordings have none."
        )
        yield {"recording": None, "step": name, "note": note}


def _by_recording(plan: Plan) -> defaultdict[str | None, list[Item]]:
    items = defaultdict(list)
    for item in plan.all_items():
        items[item.recording].append(item)
    return items


def _verdict(plan: Plan, entry: Entry, items: Sequence[Item]) -> Verdict:
    if failed := [f"{item.step.name}: {item.message}" for item in items if item.state == "failed"]:
        return Verdict("failed", "; ".join(failed))
    rejection = entry.refusal or next((item.message for item in items if item.state == "rejected"), None)
    if entry.missing:
        stranded = [
            f"{item.step.name} waits for it ({reason(plan, item)})" for item in items if item.stranded
        ]
        return Verdict("missing", "; ".join([entry.missing, *filter(None, [rejection]), *stranded]))
    if rejection:
        return Verdict("rejected", rejection)
    if any(item.state == "blocked" for item in items):
        return Verdict("missing", "a file is still being written; a later run takes it")
    return OK


def _recording_row(plan: Plan, name: str, verdict: Verdict) -> dict[str, Any]:
    entry = plan.entries[name]
    return {
        "recording": name,
        "subject": entry.subject,
        "kind": plan.cohort.kind,
        "file": entry.main_file and entry.main_file.path,
        "duplicate_of": entry.duplicate_of,
        **vars(verdict),
        **entry.traits,
    }


def _made_by(recipe: Mapping[str, Any]) -> dict[str, str]:
    return {"code_version": digest(recipe["fingerprint"]), "settings": json.dumps(recipe["settings"])}


def _provenance(item: Item, record: Record, is_rejected: bool) -> dict[str, Any]:
    tables = [name for name in record.rows if name != SOURCE_PARTS.name]
    return {
        "input_hash": item.input_hash,
        "computed_at": datetime.fromisoformat(record.computed_at),
        "result_key": item.key,
        "linked_result": record.recipe["linked_result"],
        "tables": None if is_rejected else ",".join(tables) or None,
    }


def _step_settings(plan: Plan) -> dict[str, Any]:
    return values_of(
        plan.settings[group] for step in plan.roster.of_kind(plan.cohort.kind) for group in step.settings
    )
