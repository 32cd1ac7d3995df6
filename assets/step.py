"""How a study declares a step: what it reads, what it writes, and the function between them."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, TypedDict, Unpack, cast

import polars as pl

from assets.job import CohortJob, RecordingJob
from dsp.lazy import LazyWaveform
from dsp.settings import Settings
from dsp.waveform import Waveform
from warehouse.readers.parts import Part
from warehouse.schema import Rows, Table
from warehouse.store.config import suggestion

__all__ = ["Check", "CohortJob", "Link", "Output", "RecordingJob", "Step", "cohort_step", "recording_step"]


@dataclass(frozen=True)
class Check:
    """The outcome of one of a step's declared checks."""

    passed: bool
    detail: str = ""


@dataclass(frozen=True)
class Output:
    """What a step returns. A declared table that is left out has no rows. Its name may stand for a table."""

    tables: Mapping[Any, Rows] = field(default_factory=dict)
    signals: Sequence[Waveform] = ()
    notes: Sequence[str] = ()
    checks: Mapping[str, Check] = field(default_factory=dict)
    parts: Mapping[str, Sequence[Part]] = field(default_factory=dict)
    """By a source file's role, all that it holds and what became of it."""
    applied: Mapping[str, Check] = field(default_factory=dict)
    """By a correction's id, whether it changed something. A `detail` becomes a note."""
    long_tables: Mapping[Table, Iterable[pl.DataFrame]] = field(default_factory=dict)
    """In place of `tables`, for rows that are too many to hold. The batches are drawn as they are stored."""
    long_signals: Sequence[LazyWaveform] = ()
    """In place of `signals`, likewise."""


@dataclass(frozen=True)
class Link:
    """The result of the cohort step `step`, in the cohort that the setting with the key `setting` names.

    That may be the cohort itself.
    """

    setting: str
    step: "Step"
    by_device: bool = False
    """A recording whose manifest names a device gets only the rows with that `device`, or with none."""
    by_subject: bool = False
    """A recording is told, as `known_as`, under which names its subject may be in the linked cohort."""


@dataclass(frozen=True)
class Sample:
    """Of the recordings that have a row in `table`, as many as the setting with the key `setting` says.

    One that is in stays in, so once the sample is full a new recording outdates nothing.
    """

    setting: str
    table: Table


@dataclass(frozen=True, eq=False)
class Step:
    """One node of the graph, and one Dagster asset, named after its function.

    A step sees only what it declares, and all that it declares is part of its result's key.
    """

    function: Callable[[Any], Output]
    per: Literal["recording", "cohort"]
    kinds: tuple[str, ...]
    """The kinds of cohort that it runs on."""
    needs: tuple["Step", ...] = ()
    """The steps whose results it reads. Those of another kind than the cohort's are passed over."""
    settings: tuple[type[Settings], ...] = ()
    tables: tuple[Table, ...] = ()
    files: tuple[str, ...] = ()
    """The roles of the source files that it opens. Such a step cannot rerun once they are gone."""
    manifest: tuple[str, ...] = ()
    """The manifest columns that it reads; `extra` stands for all the columns that are not standard."""
    subjects: bool = False
    """Whether it reads subject fields. For cohort steps."""
    link: Link | None = None
    checks: tuple[str, ...] = ()
    only_if: Mapping[str, str] = field(default_factory=dict)
    """For a kind, the key of a setting that must be on, set, or changed from `never`.

    Off, all that needs the step is off too.
    """
    on_demand: bool = False
    """Whether it runs only for a step that needs it, or that links to it from this cohort or another."""
    gathers: tuple[Table, ...] = ()
    """Tables that it reads from each recording step that writes them, unless that is off or fails."""
    optional: bool = False
    """Whether the steps that need it go on without it, where it is off, fails or waits for a file."""
    sample: Sample | None = None
    """The recordings that it sees, if not all. For cohort steps."""
    method: str | None = None
    """For a scorer of one's own: the method name of its events, if not the step's name."""
    corrections: tuple[str, ...] = ()
    """The actions of the corrections that it reads. An `exclude` with a value is `exclude_channel`."""
    only_corrected: bool = False
    """Whether it runs only on the recordings that have such a correction."""
    named_needs: tuple[str, ...] = ()
    named_tables: tuple[str, ...] = ()
    """What a step of one's own gave as names. Loading it moves them to `needs` and `tables`."""

    @property
    def name(self) -> str:
        return self.function.__name__

    def rows_in(self, output: object) -> dict[Table, Rows]:
        """What its function returned, by declared table."""
        if not isinstance(output, Output) or not isinstance(output.tables, Mapping):
            raise TypeError(f"{self.name} must return Output({{TABLE: rows}}), not {type(output).__name__}")
        if isinstance(output.notes, str):
            raise TypeError(f"{self.name} must return its notes as a list")
        if (self.per == "cohort" and output.long_signals) or (output.signals and output.long_signals):
            raise TypeError(f"{self.name} can return long_signals only per recording, and without signals")
        if odd := [one.name for one in output.long_tables if one not in self.tables or one in output.tables]:
            raise TypeError(f"{self.name} returns {odd[0]} twice, or does not declare it")
        declared, given = {table.name: table for table in self.tables}, {}
        for table, rows in output.tables.items():
            if (name := table if isinstance(table, str) else table.name) not in declared:
                raise TypeError(f"{self.name} returns {name}, which it does not declare")
            is_pandas = type(rows).__module__.startswith("pandas")
            given[declared[name]] = pl.from_pandas(cast(Any, rows)) if is_pandas else rows
        return given

    def needs_for(self, kind: str) -> tuple["Step", ...]:
        """Those that it cannot run without."""
        return tuple(need for need in self.needs if kind in need.kinds and not need.optional)


class _Declaration(TypedDict, total=False):
    needs: Sequence[Step | str]
    settings: Sequence[type[Settings]]
    tables: Sequence[Table | str]
    files: tuple[str, ...]
    manifest: tuple[str, ...]
    subjects: bool
    link: Link
    checks: tuple[str, ...]
    only_if: Mapping[str, str]
    on_demand: bool
    gathers: tuple[Table, ...]
    optional: bool
    sample: Sample
    method: str
    corrections: tuple[str, ...]
    only_corrected: bool


def recording_step(
    *kinds: str, **declared: Unpack[_Declaration]
) -> Callable[[Callable[[RecordingJob], Output]], Step]:
    """Declare a step that runs once a recording. `UnusableInputError` from it rejects the whole recording."""
    return _declaring("recording", kinds, declared)


def cohort_step(
    *kinds: str, **declared: Unpack[_Declaration]
) -> Callable[[Callable[[CohortJob], Output]], Step]:
    """Declare a step that runs once a cohort. `UnusableInputError` from it leaves a note and no rows."""
    return _declaring("cohort", kinds, declared)


def _declaring(
    per: Literal["recording", "cohort"], kinds: tuple[str, ...], declared: Mapping[str, Any]
) -> Callable[[Callable[[Any], Output]], Step]:
    if not kinds or not all(isinstance(kind, str) for kind in kinds):
        raise TypeError(f'a step first names its kinds of cohort, as in @{per}_step("sleep")')
    if odd := sorted(declared.keys() - _Declaration.__annotations__.keys()):
        raise TypeError(f"a step cannot declare {odd[0]}.{suggestion(odd[0], _Declaration.__annotations__)}")
    given = dict(declared)
    for part in given.keys() & {"needs", "settings", "tables", "files", "manifest", "checks", "corrections"}:
        # One item alone, as when the comma of a tuple is forgotten.
        given[part] = tuple(given[part]) if isinstance(given[part], tuple | list) else (given[part],)
    for part, type_ in (("needs", Step), ("tables", Table)):
        items = given.get(part, ())
        if odd := [item for item in items if not isinstance(item, type_ | str)]:
            raise TypeError(f"{part} takes {type_.__name__.lower()}s or their names, not {odd[0]!r}")
        given[part] = tuple(item for item in items if not isinstance(item, str))
        given[f"named_{part}"] = tuple(item for item in items if isinstance(item, str))
    if not all(
        isinstance(group, type) and issubclass(group, Settings) for group in given.get("settings", ())
    ):
        raise TypeError("settings takes subclasses of Settings")
    return lambda function: checked(Step(function, per, kinds, **given))


def checked(step: Step) -> Step:
    if wrong := [table.name for table in step.tables if table.per != step.per]:
        raise TypeError(f"{step.name} runs per {step.per}, but {wrong[0]} is not declared per {step.per}")
    if step.per == "recording" and any(need.per == "cohort" for need in step.needs):
        raise TypeError(f"{step.name} runs per recording, so it cannot need a cohort step")
    if step.optional and step.per == "cohort":
        raise TypeError(f"{step.name} runs per cohort, so it cannot be optional")
    if step.link and step.link.step.per != "cohort":
        raise TypeError(f"{step.name} can link only to a cohort step")
    if step.sample and not any(step.sample.table in need.tables for need in step.needs):
        raise TypeError(f"{step.name} samples by {step.sample.table.name}, but needs no step that writes it")
    return step
