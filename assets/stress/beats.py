"""The step that classifies each beat, and the way back from its table."""

import numpy as np
import polars as pl

from assets.beats.steps import rr_intervals
from assets.step import Check, Output, RecordingJob, recording_step
from dsp.stress.artifacts import BeatClass
from dsp.stress.beats import Beats, clean_beats, corrected_runs
from dsp.stress.settings import ArtifactSettings
from warehouse.tables.beats import RR_INTERVALS
from warehouse.tables.stress import BEATS, ESTIMATED_BEATS

_FEW_FAULTS = 0.05


@recording_step(
    "hrm",
    "sleep",
    needs=(rr_intervals,),
    settings=(ArtifactSettings,),
    tables=(BEATS, ESTIMATED_BEATS),
    checks=("few_faulty_beats",),
)
def beats(job: RecordingJob) -> Output:
    """Each beat's class after Lipponen and Tarvainen, and the beats that replace the faulty ones."""
    rows, settings = job.read(RR_INTERVALS), job.settings(ArtifactSettings)
    if rows.is_empty():
        return Output()
    found = clean_beats(rows["rr_ms"].to_numpy(), rows["time_s"].to_numpy(), settings)
    runs = corrected_runs(found, settings.max_gap_s)
    faults, intervals = int(found.is_artifact.sum()), rows["rr_ms"].count()
    return Output(
        {
            BEATS: rows.select("time_s", "rr_ms").with_columns(
                is_artifact=found.is_artifact, beat_class=pl.Series(_class_names()).gather(found.classes)
            ),
            ESTIMATED_BEATS: {
                "time_s": np.concatenate([[], *(run.time_s[run.is_estimate] for run in runs)]),
                "rr_ms": np.concatenate([[], *(run.rr_ms[run.is_estimate] for run in runs)]),
            },
        },
        checks={
            "few_faulty_beats": Check(
                faults <= _FEW_FAULTS * intervals, f"{faults:,} of {intervals:,} intervals are faulty"
            )
        },
    )


def stored_beats(job: RecordingJob) -> Beats:
    rows = job.read(BEATS)
    classes = rows["beat_class"].cast(pl.Enum(_class_names())).to_physical().to_numpy().astype(np.int8)
    return Beats(rows["time_s"].to_numpy(), rows["rr_ms"].to_numpy(), classes)


def _class_names() -> list[str]:
    return [member.name.lower() for member in BeatClass]
