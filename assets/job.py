"""What a step is handed: its declared settings, files and upstream results, and nothing else."""

import io
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import IO, Self, TypeVar

import polars as pl

from dsp.lazy import LazyWaveform
from dsp.settings import Settings
from dsp.waveform import Waveform
from warehouse.corrections.record import Edit
from warehouse.readers.manifest import ManifestRow
from warehouse.schema import Table
from warehouse.store.batches import read_batches
from warehouse.store.bundles import read_bundled
from warehouse.store.results import StoredResult, read_rows
from warehouse.store.signal_pages import read_pages
from warehouse.store.signals import to_waveforms
from warehouse.tables import all_tables
from warehouse.tables.core import SIGNALS, SUBJECT_FIELDS

Group = TypeVar("Group", bound=Settings)


def rows_of_device(rows: pl.DataFrame, device: str | None) -> pl.DataFrame:
    if device is None or "device" not in rows:
        return rows
    return rows.filter(pl.col("device").is_null() | (pl.col("device") == device))


def _refuse_other_case(name: str, stored: set[str]) -> None:
    """With no stretches, a sum over `SpO2` would be published as 0."""
    if meant := [one for one in sorted(stored) if one.casefold() == name.casefold()]:
        raise LookupError(f"there is no signal {name!r}. Did you mean {meant[0]!r}?")


@dataclass(frozen=True, kw_only=True)
class _Job:
    kind: str
    _settings: tuple[Settings, ...]
    _upstream: Mapping[str, Mapping[str | None, Sequence[StoredResult]]]
    """By table and recording, the results that have rows."""
    _linked: StoredResult | None
    _linked_device: str | None
    _own_tables: Mapping[str, Table] = field(default_factory=dict)
    _is_own: bool = False
    _edits: Mapping[str, Sequence[Edit]] = field(default_factory=dict)
    """By recording."""
    _scratch: Callable[[], IO[bytes]] = io.BytesIO

    def settings(self, group: type[Group]) -> Group:
        for settings in self._settings:
            if type(settings) is group:
                return settings
        raise LookupError(f"the step does not declare the settings {group.__name__}")

    def linked(self, table: Table) -> pl.DataFrame | None:
        """Rows of the linked result; None if the setting names no cohort, or one without that result."""
        if self._linked is None:
            return None
        return rows_of_device(read_rows(table, [self._linked]), self._linked_device).drop("cohort")

    def only(self, steps: Mapping[str, Sequence[Table]]) -> Self:
        """As if it could read only the signals of the steps with these names, and these of their tables."""
        writers: dict[str, set[str]] = {SIGNALS.name: set(steps)}
        for step, tables in steps.items():
            for table in tables:
                writers.setdefault(table.name, set()).add(step)
        upstream = {
            table: {
                recording: [result for result in results if result.name.partition("-")[0] in names]
                for recording, results in self._upstream[table].items()
            }
            for table, names in writers.items()
        }
        return replace(self, _upstream=upstream)

    def _table(self, table: Table | str) -> Table:
        name = table if isinstance(table, str) else table.name
        if name not in self._upstream:
            readable = ", ".join(sorted(self._upstream))
            raise LookupError(f"the step needs no step that writes {name}. It can read {readable}")
        return table if isinstance(table, Table) else self._own_tables.get(name) or all_tables()[name]

    def _rows_of(self, named: Table | str, recording: str, where: pl.Expr | None = None) -> pl.DataFrame:
        table = self._table(named)
        rows = read_rows(table, self._upstream[table.name].get(recording, ()), where)
        for column in table.owner_columns:
            rows.drop_in_place(column.name)
        return rows


@dataclass(frozen=True, kw_only=True)
class RecordingJob(_Job):
    recording: str
    facts: Mapping[str, str | float]
    """What discovery read from the file's name."""
    manifest: tuple[ManifestRow, ...]
    """The file's manifest rows, with None in the columns that the step does not declare."""
    files: Mapping[str, Path]
    """By role, those of the declared files that this recording has."""
    known_as: tuple[str, ...] = ()
    """With a link `by_subject`: its subject, then each other subject there who has a file of that subject."""

    def corrections(self, *actions: str) -> list[Edit]:
        """This recording's, in the order that they apply: all that are declared, or those of `actions`."""
        return [edit for edit in self._edits.get(self.recording, ()) if not actions or edit.action in actions]

    def read(self, table: Table | str) -> pl.DataFrame:
        """This recording's rows, from the steps that this one needs."""
        return self._rows_of(table, self.recording)

    def signals(self, name: str | Collection[str] | None = None) -> list[Waveform]:
        """The stretches of one stored signal, of several, or of all, from the steps that this one needs."""
        if name is None:
            return to_waveforms(self.read(SIGNALS))
        names = [name] if isinstance(name, str) else list(name)
        rows = self._rows_of(SIGNALS, self.recording, pl.col("name").is_in(names))
        if self._is_own:
            for absent in sorted(set(names) - set(rows["name"])):
                _refuse_other_case(absent, set(self.read(SIGNALS)["name"]))
        return to_waveforms(rows)

    def long_signals(self) -> list[LazyWaveform]:
        """As `signals`. What was stored as `long_signals` is read only as it is asked for."""
        return [
            stretch
            for result in self._upstream[SIGNALS.name].get(self.recording, ())
            for stretch in read_pages(result)
            or map(LazyWaveform.of, to_waveforms(read_rows(SIGNALS, [result])))
        ]

    def long_table(self, table: Table) -> Iterator[pl.DataFrame]:
        """As `read`, a batch at a time."""
        for result in self._upstream[self._table(table).name].get(self.recording, ()):
            yield from read_batches(table, result)

    def scratch(self) -> IO[bytes]:
        """An empty file for what does not fit in memory. It is gone once the step's output is stored."""
        return self._scratch()


@dataclass(frozen=True, kw_only=True)
class CohortJob(_Job):
    cohort: str
    recordings: pl.DataFrame
    """The usable recordings, sorted: recording, subject, session, condition, label, device."""
    manifest: Mapping[str, tuple[ManifestRow, ...]]
    """Each one's manifest rows, with None in the columns that the step does not declare."""
    _bundles: Path
    _subject_fields: Path | None

    def read(self, table: Table | str) -> pl.DataFrame:
        """Rows from the steps that this one needs. Those of a table per recording have `recording`."""
        table = self._table(table)
        results = [result for results in self._upstream[table.name].values() for result in results]
        return read_bundled(table, results, self._bundles / f"{table.name}.parquet").drop("cohort")

    def read_one(self, table: Table | str, recording: str) -> pl.DataFrame:
        """One recording's rows, for a table that is too large to hold for the whole cohort."""
        return self._rows_of(table, recording)

    def one(self, recording: str) -> RecordingJob:
        """One recording's stored rows and signals, as a recording step gets them, with no files or facts."""
        shared = {part.name: getattr(self, part.name) for part in fields(_Job)}
        return RecordingJob(
            recording=recording, facts={}, manifest=self.manifest[recording], files={}, **shared
        )

    def subject_fields(self) -> pl.DataFrame:
        """subject, field, value, number. Empty unless the step declares `subjects`."""
        if self._subject_fields is None:
            return SUBJECT_FIELDS.conform([])
        return pl.read_parquet(self._subject_fields, glob=False)
