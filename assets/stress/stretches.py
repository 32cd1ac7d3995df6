"""The stretches of a recording that its manifest marks, and the windows in them."""

import math
from dataclasses import dataclass
from itertools import pairwise

import polars as pl

from assets.step import RecordingJob
from dsp.errors import UnusableInputError
from dsp.stress.beats import Beats
from dsp.stress.settings import WindowSettings
from dsp.stress.windows import window_starts

SPAN_COLUMNS = ("label", "start_s", "end_s")
"""The manifest columns that decide where the windows lie."""


@dataclass(frozen=True)
class Stretch:
    number: int
    start_s: float = 0.0
    end_s: float | None = None
    session: str | None = None
    condition: str | None = None
    label: str | None = None


def stretches(job: RecordingJob) -> list[Stretch]:
    """In order of time. A night, or a file with no label and no times, is one stretch."""
    if job.kind != "hrm" or not job.manifest:
        return [Stretch(1)]
    marked = [row for row in job.manifest if row.label or row.start_s is not None or row.end_s is not None]
    rows = sorted(marked or job.manifest[:1], key=lambda row: row.start_s or 0)
    for earlier, later in pairwise(rows):
        if (earlier.end_s or math.inf) > (later.start_s or 0):
            raise UnusableInputError(
                f"The manifest marks overlapping stretches of {job.recording}. "
                "Give each of its rows a start_s and an end_s that do not overlap."
            )
    return [
        Stretch(number, row.start_s or 0.0, row.end_s, row.session, row.condition, row.label)
        for number, row in enumerate(rows, 1)
    ]


def windows_in(spans: list[Stretch], beats: Beats, settings: WindowSettings) -> pl.DataFrame:
    """start_s, stretch, session, condition and label of each window."""
    return pl.concat(
        pl.DataFrame({"start_s": window_starts(beats, settings, span.start_s, span.end_s)}).with_columns(
            stretch=pl.lit(span.number, pl.Int64),
            session=pl.lit(span.session, pl.String),
            condition=pl.lit(span.condition, pl.String),
            label=pl.lit(span.label, pl.String),
        )
        for span in spans
    )
