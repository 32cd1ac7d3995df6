"""Ingest of a night's stages, arousals and annotated breathing events."""

from typing import Any

import numpy as np
import polars as pl

from assets.sleep.span import check_span
from assets.step import Check, Output, RecordingJob, recording_step
from dsp.breathing.hypnogram import Hypnogram
from dsp.breathing.night import Night
from dsp.breathing.settings import AnnotationSettings
from dsp.breathing.spans import share_within
from warehouse.readers.edf import open_edf
from warehouse.readers.sleep.merging import merge
from warehouse.readers.sleep.scoring import Marked, read_scoring
from warehouse.readers.sleep.studies import study_of
from warehouse.tables import Table
from warehouse.tables.sleep import BREATHING_EVENTS, SCORING_DOUBTS, SLEEP_AROUSALS, SLEEP_STAGES

SCORING_ROLES = ("annotations", *(f"annotations_{number}" for number in range(2, 9)))
_OVERRUN_S = 60


@recording_step(
    "sleep",
    files=("signal", *SCORING_ROLES),
    settings=(AnnotationSettings,),
    tables=(SLEEP_STAGES, SLEEP_AROUSALS, BREATHING_EVENTS, SCORING_DOUBTS),
    checks=("annotations_fit_recording",),
)
def sleep_annotations(job: RecordingJob) -> Output:
    """Stages, arousals and breathing events, from the night's scoring files and its own EDF+ annotations."""
    edf = open_edf(job.files["signal"])
    edf.require_signals()
    check_span(edf)
    settings, study = job.settings(AnnotationSettings), study_of(job.facts)
    unsure = study.unsure or ("hypopnea" if settings.unsure_is_hypopnea else None)
    meanings = ({"Unsure": unsure} if unsure else {}) | settings.meanings
    roles = [role for role in (*SCORING_ROLES, "signal") if role in job.files]
    scorings = {role: read_scoring(job.files[role], edf, meanings) for role in roles}
    scoring = merge(list(scorings.values()), edf.duration_s)

    notes = scoring.notes
    if left_out := sum(kind == "unsure" for _, _, kind in scoring.events):
        notes.append(f"Events marked Unsure ({left_out}) are left out; see annotations.unsure_is_hypopnea.")
    marked = {
        (max(start_s, 0.0), end_s, kind)
        for start_s, end_s, kind in scoring.events
        if end_s >= 0 and kind != "unsure"
    }
    lead_s = -min(
        (start_s for start_s, _, kind in (*scoring.stages, *scoring.events) if kind != "unscored"), default=0
    )
    if lead_s > _OVERRUN_S:
        notes.append(
            f"The annotations begin {lead_s:.0f} s before the signals; that part is left out of every index."
        )
    overrun_s = max(
        (end_s for _, end_s, kind in (*scoring.stages, *marked) if kind != "unscored"), default=0.0
    )
    overrun_s -= edf.duration_s
    misfit = (
        f"The annotations run {overrun_s:.0f} s past the signals' end; that part is left out of every index."
    )
    if overrun_s > _OVERRUN_S:
        notes.append(misfit)

    night = Night(int(edf.duration_s), hypnogram=Hypnogram.of(scoring.stages, int(edf.duration_s)))
    events = sorted(marked)
    breathing = _frame([event for event in events if event[2] != "arousal"], "type")
    counted = share_within(np.column_stack([breathing["start_s"], breathing["end_s"]]), night.asleep) > 0
    tables: dict[Table, Any] = {
        SLEEP_STAGES: _frame(night.hypnogram.runs() if night.hypnogram else [], "stage"),
        SLEEP_AROUSALS: _frame([one for one in events if one[2] == "arousal"], "type")[["start_s", "end_s"]],
        BREATHING_EVENTS: breathing.with_columns(method=pl.lit("reference"), counted=counted),
        SCORING_DOUBTS: [{"affects": what, "reason": why} for what, why in dict.fromkeys(scoring.doubts)],
    }
    fits = Check(overrun_s <= _OVERRUN_S, misfit if overrun_s > _OVERRUN_S else "")
    parts = {role: one.parts for role, one in scorings.items()}
    return Output(tables, notes=notes, checks={"annotations_fit_recording": fits}, parts=parts)


def _frame(rows: list[Marked], what: str) -> pl.DataFrame:
    return pl.DataFrame(rows, {"start_s": pl.Float64, "end_s": pl.Float64, what: pl.String}, orient="row")
