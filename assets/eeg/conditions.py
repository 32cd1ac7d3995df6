"""The prepared signal of each condition that a recording holds."""

import math
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from itertools import combinations
from typing import TypeVar

from assets.exclusions import extents, reaching, struck_spans
from assets.step import Check, RecordingJob
from dsp.eeg.labels import is_same_channel
from dsp.eeg.preparation import Preparation
from dsp.eeg.settings import PreparationSettings
from dsp.errors import UnusableInputError
from dsp.lazy import LazyWaveform
from warehouse.corrections.channels import naming
from warehouse.corrections.record import EXCLUDE_CHANNEL, Edit
from warehouse.readers.eeg.marks import Marks
from warehouse.tables.eeg_columns import UNSPECIFIED

MANIFEST_COLUMNS = ("condition", "label", "start_s", "end_s")

Measured = TypeVar("Measured")


def measured_conditions(
    job: RecordingJob, measure: Callable[[Preparation], Measured]
) -> tuple[dict[str, Measured], list[str], dict[str, Check]]:
    """By condition, with a note for each that cannot be used, and what became of each exclusion.

    They are prepared and measured one at a time. If none can be used, the recording is rejected.
    """
    (waveforms, applied), spans = _without_exclusions(job), _spans(job)
    measured, notes = {}, []
    for condition, spans_s in spans.items():
        try:
            eeg = Preparation(waveforms, job.settings(PreparationSettings), spans_s)
        except UnusableInputError as error:
            if len(spans) == 1:
                raise
            notes.append(f"Condition {condition}: {error}.")
        else:
            measured[condition] = measure(eeg)
    if not measured:
        raise UnusableInputError(" ".join(notes))
    return measured, notes, applied


def _without_exclusions(job: RecordingJob) -> tuple[list[LazyWaveform], dict[str, Check]]:
    """They are taken out as the file's own marks are: a gap in all electrodes, or missing samples in one."""
    stored, everywhere = job.long_signals(), job.corrections("exclude")
    if not job.corrections():
        return stored, {}
    recorded, grid_hz = extents(stored), min(stretch.rate_hz for stretch in stored)
    marks, applied = (
        Marks([(edit.start_s, edit.end_s) for edit in everywhere]),
        reaching(everywhere, recorded),
    )
    kept = []
    for stretch in stored:
        own = [edit for edit in job.corrections(EXCLUDE_CHANNEL) if _names(edit, stretch.name)]
        applied |= reaching(own, recorded)
        missing = struck_spans(own, len(stretch.samples), stretch.rate_hz, stretch.start_s)
        kept += marks.apply(0, [replace(stretch, samples=stretch.samples.blanked(missing))], grid_hz)
    if not kept:
        raise UnusableInputError("corrections exclude all of the signal")
    return kept, applied


def _names(edit: Edit, label: str) -> bool:
    return bool(naming([edit], label)) or is_same_channel(edit.value, label)


def _spans(job: RecordingJob) -> dict[str, list[tuple[float, float]] | None]:
    """Where the manifest marks stretches, only those are used."""
    marked = [row for row in job.manifest if row.start_s is not None or row.end_s is not None]
    whole = sorted(
        {name for row in job.manifest if row not in marked and (name := row.condition or row.label)}
    )
    if len(whole) > 1:
        raise UnusableInputError(
            f"the manifest calls the whole file both {whole[0]} and {whole[1]}: add start_s and end_s"
        )
    default = whole[0] if whole else str(job.facts.get("task", UNSPECIFIED))
    stretches = sorted(
        (row.start_s or 0.0, row.end_s or math.inf, row.condition or row.label or default) for row in marked
    )
    for (_, end_s, first), (start_s, _, second) in combinations(stretches, 2):
        if start_s < end_s and first != second:
            raise UnusableInputError(
                f"the manifest's stretches of {first} and {second} overlap at {start_s:g} s"
            )
    spans = defaultdict(list)
    for start_s, end_s, condition in stretches:
        spans[condition].append((start_s, end_s))
    return {**spans} if spans else {default: None}
