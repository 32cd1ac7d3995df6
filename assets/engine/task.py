"""One step on one recording or cohort, as a worker process runs it."""

import errno
import importlib
import traceback
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from pathlib import Path
from typing import IO, Any

import polars as pl

from assets.engine.fingerprint import fingerprint, fingerprint_in, installation
from assets.engine.own.loading import own_name
from assets.engine.own.parcel import Parcel, check_counts, with_counts_checked
from assets.engine.own.roster import load_roster
from assets.engine.source_rows import part_rows
from assets.engine.spooling import spool, with_owner
from assets.engine.studies import product
from assets.job import CohortJob, RecordingJob
from assets.step import Output, Step
from dsp.errors import UnusableInputError
from warehouse.errors import WarehouseError
from warehouse.schema import Table
from warehouse.store.account import part_note
from warehouse.store.catalogue import SIGNAL, Stamp, stamp_of
from warehouse.store.results import Record, Spooled, StoredResult
from warehouse.store.settings import CohortSettings
from warehouse.store.signals import to_rows
from warehouse.tables.core import SIGNALS, SOURCE_PARTS

SCHEMA_CHECK = "schema"


@dataclass(frozen=True)
class Task:
    module: str
    recipe: dict[str, Any]
    installation: str
    cohort: str
    job: RecordingJob | CohortJob
    stamps: Mapping[Path, Stamp]
    """The source files as they were when they were hashed."""
    result: StoredResult
    own: Parcel | None = None


@dataclass(frozen=True)
class Outcome:
    """A stored result, or a failure. With neither, a source file changed and the task is for a later run."""

    record: Record | None = None
    failure: str | None = None


def execute(task: Task) -> Outcome:
    with ExitStack() as files:
        return _execute(task, lambda: files.enter_context(task.result.scratch()))


def _execute(task: Task, scratch: Callable[[], IO[bytes]]) -> Outcome:
    step, job = _own_step(task, task.own) if task.own else (_step(task), task.job)
    record = Record(task.recipe, datetime.now(UTC).replace(tzinfo=None).isoformat())
    frames: dict[Table, pl.DataFrame | Spooled] = {}
    failure = None
    try:
        frames = _frames(task, step, step.function(replace(job, _scratch=scratch)), record, scratch)
    except UnusableInputError as error:
        record.rejection = naming_the_file(str(error) or f"{step.name} gave no reason", task.job)
        if _may_pass(error):  # A rejection is stored for good; a failure is tried again.
            failure = record.rejection
    except (Exception, SystemExit) as error:
        if isinstance(error, OSError) and error.errno == errno.ENOSPC:
            raise
        failure = _described(error, task.own)
    if any(stamp_of(path) != stamp for path, stamp in task.stamps.items()):
        return Outcome()
    if failure:
        return Outcome(failure=failure)
    task.result.write(record, frames)
    return Outcome(record)


def _step(task: Task) -> Step:
    is_same_code = installation() == task.installation
    step: Step = getattr(importlib.import_module(task.module), task.recipe["step"])
    if not is_same_code and fingerprint(step) != task.recipe["fingerprint"]:
        raise _refusal(step.name)
    return step


def _own_step(task: Task, own: Parcel) -> tuple[Step, RecordingJob | CohortJob]:
    roster, name = load_roster(own.code, product()), task.recipe["step"]
    if name not in roster.own:
        causes = "; ".join(map(str, roster.problems)) or "its package is not installed there"
        raise WarehouseError(f"A worker cannot load {name}: {causes}")
    if fingerprint_in(roster, name) != task.recipe["fingerprint"]:
        raise _refusal(name)
    step = roster.steps[name]
    settings = CohortSettings(step.settings, own.written)
    return step, replace(task.job, _settings=tuple(settings[group] for group in step.settings))


def _refusal(step: str) -> WarehouseError:
    return WarehouseError(
        f"A worker was refused: its code or libraries for {step} differ from this run's. "
        "If the code was just edited, run again. "
        "On a cluster, install the same release and restart the workers."
    )


def _frames(
    task: Task, step: Step, output: Output, record: Record, scratch: Callable[[], IO[bytes]]
) -> dict[Table, pl.DataFrame | Spooled]:
    """The rows to store. Notes and checks go into `record`."""
    given = step.rows_in(output)
    if undeclared := [name for name in output.checks if name not in step.checks]:
        raise TypeError(f"{step.name} returns {undeclared[0]}, which it does not declare")
    if output.signals and step.per == "cohort":
        raise TypeError(f"{step.name} runs per cohort, so it cannot store signals")
    if task.own:
        for table, rows in given.items():
            check_counts(table, rows)
        long_tables = {table: with_counts_checked(table, rows) for table, rows in output.long_tables.items()}
        output = replace(output, long_tables=long_tables)
    frames = {table: table.conform(rows) for table, rows in given.items()}
    files = task.job.files if isinstance(task.job, RecordingJob) else {}
    if unopened := [role for role, parts in output.parts.items() if parts and role not in files]:
        raise TypeError(f"{step.name} returns parts of the file {unopened[0]}, which it was not given")
    doubts = [
        part_note(files[role].name, part)
        for role, parts in output.parts.items()
        for part in parts
        if part.doubtful
    ]
    record.notes = list(dict.fromkeys([*output.notes, *doubts]))
    record.checks = {name: (bool(check.passed), check.detail) for name, check in output.checks.items()}
    record.applied = {name: (bool(one.passed), one.detail) for name, one in output.applied.items()}
    owner = {"cohort": task.cohort}
    if isinstance(task.job, RecordingJob):
        owner["recording"] = task.job.recording
    spooled, breaches = spool(output, owner, scratch)
    if output.signals and SIGNALS not in spooled:
        frames[SIGNALS] = to_rows(output.signals)
    if breaches := [
        *(breach for table, frame in frames.items() for breach in table.violations(frame)),
        *breaches,
    ]:
        record.checks[SCHEMA_CHECK] = (False, "; ".join(breaches))
    if output.parts:
        frames[SOURCE_PARTS] = part_rows(output.parts, step.name)
    return {**{table: with_owner(frame, owner) for table, frame in frames.items() if frame.height}, **spooled}


def _may_pass(error: BaseException | None) -> bool:
    """Whether the disk, the network or the memory is behind an error, and not the file's content."""
    if isinstance(error, OSError) and error.errno not in (None, errno.ENOENT, errno.EINVAL, errno.EISDIR):
        return True
    return isinstance(error, MemoryError) or (error is not None and _may_pass(error.__context__))


def naming_the_file(cause: str, job: RecordingJob | CohortJob) -> str:
    files = job.files if isinstance(job, RecordingJob) else {}
    if not files or any(path.name in cause for path in files.values()):
        return cause
    return f"{files.get(SIGNAL, next(iter(files.values()))).name}: {cause}"


def _described(error: BaseException, own: Parcel | None) -> str:
    """The error, and the last line of one's own code, or else of this project, that it passed through."""
    root = Path(__file__).parents[2]
    ours = [root / package for package in ("assets", "dsp", "warehouse")]
    frames = traceback.extract_tb(error.__traceback__)
    for frame in reversed(frames):
        if own and (name := own_name(frame.filename, own.code)):
            return f"{type(error).__name__}: {error} ({name}, line {frame.lineno})"
    if own:  # It is about what the step returned.
        return f"{type(error).__name__}: {error}"
    last = next(
        f for f in reversed(frames) if any(Path(f.filename).is_relative_to(folder) for folder in ours)
    )
    file = Path(last.filename).relative_to(root).as_posix()
    return f"{type(error).__name__}: {error} ({file}, line {last.lineno})"
