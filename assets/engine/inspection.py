"""What a run would make of a file or a folder: the same discovery and ingest, with nothing stored."""

from collections import deque
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import polars as pl

from assets.engine.hashing import Patience
from assets.engine.jobs import declared_manifest
from assets.engine.listing import Listing, list_cohort
from assets.engine.scan import scan
from assets.engine.settings import Ingest
from assets.engine.studies import all_kinds, enabled_steps, find_kind, groups_of, settings_of
from assets.engine.task import naming_the_file
from assets.step import RecordingJob, Step
from dsp.errors import UnusableInputError
from warehouse.errors import WarehouseError
from warehouse.readers.manifest import MANIFEST_NAMES
from warehouse.readers.parts import Part
from warehouse.schema import Table
from warehouse.store.catalogue import Catalogue, Entry
from warehouse.store.config import Cohort
from warehouse.store.home import Home
from warehouse.store.settings import fields_of
from warehouse.store.signals import to_rows
from warehouse.tables import all_tables
from warehouse.tables.core import SIGNALS

_TRIED_FOR_A_GUESS = 3
_ROOT_SIGNS = (*MANIFEST_NAMES, "dataset_description.json")
_LEVELS_UP = 4  # sub-01/ses-1/eeg/ lies three below a BIDS folder's root.


@dataclass
class Reading:
    """What the ingest steps make of one recording."""

    recording: str
    entry: Entry
    parts: dict[str, list[Part]] = field(default_factory=dict)
    """By role."""
    notes: list[str] = field(default_factory=list)
    rejection: str | None = None


@dataclass
class Inspection:
    cohort: Cohort
    catalogue: Catalogue

    def readings(self) -> Iterator[Reading]:
        """One recording at a time, so that no more than one is in memory."""
        return (_read(self.cohort, name, entry) for name, entry in self.catalogue.recordings.items())


def inspect_path(
    path: Path, kind: str, settings: Mapping[str, Any], *, find_copies: bool = True
) -> Inspection:
    """A file is taken with those that go with it, in the nearest folder that has a manifest or is BIDS."""
    path = path.expanduser().absolute()
    if not path.exists():
        raise WarehouseError(f"There is no file or folder {path}.")
    folder = path if path.is_dir() else _root_of(path)
    cohort = Cohort(path.name, kind, folder, settings=settings)
    ingest = settings_of(cohort)[Ingest]
    file = None if path.is_dir() else path.relative_to(folder).as_posix()
    listing = list_cohort(cohort, file)
    patience = Patience(0, budget_s=float("inf") if find_copies and file is None else 0)
    with TemporaryDirectory() as nowhere:  # A home that knows nothing, and stays empty.
        catalogue = scan(Home(Path(nowhere)), cohort, ingest, patience, save=False, listing=listing).catalogue
    return Inspection(cohort, catalogue if file is None else _about(file, catalogue, listing))


def likely_kinds(path: Path, settings: Mapping[str, Any]) -> list[str]:
    """The kinds that have these settings and find a recording, first the one that understands most.

    Where some can read their recordings, those that cannot are left out.
    """
    kinds = [kind for kind in all_kinds() if settings.keys() <= fields_of(groups_of(kind)).keys()]
    scores = {
        kind: _score(inspect_path(path, kind, settings, find_copies=False)) for kind in kinds or all_kinds()
    }
    ranked = sorted(
        (kind for kind, score in scores.items() if any(score)), key=scores.__getitem__, reverse=True
    )
    return [kind for kind in ranked if scores[kind][0]] or ranked


def _score(inspection: Inspection) -> tuple[bool, int, int]:
    """Whether a recording can be read; how many parts and facts of a few are understood; and their number."""
    entries = [(name, entry) for name, entry in inspection.catalogue.recordings.items() if entry.files]
    kind = find_kind(inspection.cohort.kind)
    if kind.known_by_facts:
        entries = [(name, entry) for name, entry in entries if _has_facts(entry, kind.manifest_extras)]
    spread = entries[:: max(1, len(entries) // _TRIED_FOR_A_GUESS)][:_TRIED_FOR_A_GUESS]
    readings = (_read(inspection.cohort, name, entry) for name, entry in spread)
    usable = [reading for reading in readings if reading.rejection is None]
    understood = sum(
        len(reading.entry.facts) + sum(bool(p.meaning) for parts in reading.parts.values() for p in parts)
        for reading in usable
    )
    return bool(usable), understood, len(entries)


def _has_facts(entry: Entry, extras: tuple[str, ...]) -> bool:
    """One column, such as a date, could be any study's."""
    return bool(entry.facts) or any(len(row["extra"].keys() & extras) > 1 for row in entry.manifest)


def _root_of(file: Path) -> Path:
    levels = file.parents[:_LEVELS_UP]
    return next((up for up in levels if any((up / name).is_file() for name in _ROOT_SIGNS)), file.parent)


def _about(file: str, catalogue: Catalogue, listing: Listing) -> Catalogue:
    """The recordings that a file is part of, and the other files of those."""
    names = {name for name, source in listing.sources.items() if file in source.files.values()}
    return replace(
        catalogue,
        recordings={name: entry for name, entry in catalogue.recordings.items() if name in names},
        others=[
            other
            for other in catalogue.others
            if other.path == file
            or (names and other.status == "read")
            or names.intersection(other.recordings)
        ],
    )


@dataclass(frozen=True, kw_only=True)
class _UnstoredJob(RecordingJob):
    _held: Mapping[Table, pl.DataFrame]

    def _rows_of(self, named: Table | str, recording: str, where: pl.Expr | None = None) -> pl.DataFrame:
        table = named if isinstance(named, Table) else all_tables()[named]
        rows = self._held.get(table, table.conform([]))
        return rows if where is None else rows.filter(where)


def _read(cohort: Cohort, name: str, entry: Entry) -> Reading:
    reading = Reading(name, entry, rejection=entry.refusal or entry.missing)
    settings, held = settings_of(cohort), dict[Table, pl.DataFrame]()
    steps = _ingest_steps(cohort)
    for step in () if reading.rejection else steps:
        files = {role: cohort.folder / entry.files[role].path for role in step.files if role in entry.files}
        job = _UnstoredJob(
            kind=cohort.kind,
            recording=name,
            facts=entry.facts,
            manifest=declared_manifest(entry, step.manifest),
            files=files,
            _settings=tuple(settings[group] for group in step.settings),
            _upstream={},
            _linked=None,
            _linked_device=None,
            _held=held,
        )
        try:
            output = step.function(job)
            for signal in output.long_signals:  # A file that cannot be read to its end shows only now.
                deque(signal.samples.in_blocks(), 0)
        except UnusableInputError as error:
            reading.rejection = naming_the_file(str(error), job)
            break
        reading.notes += output.notes
        for role, parts in output.parts.items():
            reading.parts[role] = _merged(reading.parts.get(role, []), list(parts))
        if any(step in other.needs for other in steps):
            made = {table: table.conform(rows) for table, rows in step.rows_in(output).items()}
            for table, rows in (
                made | {SIGNALS: to_rows([*output.signals, *(one.read() for one in output.long_signals)])}
            ).items():
                held[table] = pl.concat([held[table], rows]) if table in held else rows
    return reading


def _ingest_steps(cohort: Cohort) -> list[Step]:
    """Those that open a file, and those that they need, in the order of a run."""
    steps = enabled_steps(cohort.kind, settings_of(cohort))
    wanted = {step for step in steps if step.files}
    for step in reversed(steps):
        wanted.update(step.needs if step in wanted else ())
    return [step for step in steps if step in wanted]


def _merged(earlier: list[Part], later: list[Part]) -> list[Part]:
    """Of two steps' parts of one file, none is called left that the other step has read."""
    read = {(part.kind, part.name) for part in later if part.meaning or part.doubtful}
    kept = [part for part in earlier if part.meaning or (part.kind, part.name) not in read]
    listed = {(part.kind, part.name) for part in kept}
    return kept + [part for part in later if part.meaning or (part.kind, part.name) not in listed]
