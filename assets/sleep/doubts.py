"""Saying when an index is doubtful."""

import numpy as np

from assets.sleep.stored_night import NIGHT_STEPS, spans_of, stored_night
from assets.sleep.summaries import sleep_summaries
from assets.step import Output, RecordingJob, recording_step
from dsp.breathing.explained import deep_nadirs, explain_desaturations
from dsp.breathing.settings import DesaturationSettings
from dsp.breathing.spans import covered
from warehouse.tables.sleep import BREATHING_EVENTS, SENSOR_LOSS, SLEEP_NIGHTS, SLEEP_SUMMARIES
from warehouse.tables.sleep_doubts import EXPLAINED_DESATURATIONS


@recording_step(
    "sleep",
    needs=(*NIGHT_STEPS, sleep_summaries),
    gathers=(BREATHING_EVENTS, SLEEP_NIGHTS),
    settings=(DesaturationSettings,),
    tables=(EXPLAINED_DESATURATIONS,),
)
def explained_desaturations(job: RecordingJob) -> Output:
    """The share of the 3% desaturations that each method's events explain, and a note if many have none."""
    methods = sorted(row["method"] for row in job.read(SLEEP_NIGHTS).to_dicts() if row["ahi"] is not None)
    if not methods or job.read(SLEEP_SUMMARIES)["odi3_per_h"].item() is None:
        return Output()
    night, events = stored_night(job), job.read(BREATHING_EVENTS)
    nadirs_s = deep_nadirs(night, job.settings(DesaturationSettings))
    has_airflow = ~covered(spans_of(job.read(SENSOR_LOSS), role="airflow"), night.duration_s)
    rows, notes = [], []
    for method in methods:
        seen = np.ones(night.duration_s, bool) if method == "reference" else has_airflow
        found = explain_desaturations(night, nadirs_s, spans_of(events, method=method), seen)
        note = None
        if found.is_doubtful and method != "reference":
            note = (
                f"The AHI of {method} is doubtful: {found.desaturations - found.explained} of "
                f"{found.desaturations} desaturations of 3% follow no event ({found.unexplained_per_h:.0f} "
                "an hour). Events may have been missed, or the oximeter may be noisy."
            )
            notes.append(note)
        rows.append(
            {
                "method": method,
                "desaturations": found.desaturations,
                "explained": found.explained,
                "explained_share": found.share,
                "unexplained_per_h": found.unexplained_per_h,
                "note": note,
                "reason": None if found.desaturations else "There is no desaturation of 3% to explain.",
            }
        )
    return Output({EXPLAINED_DESATURATIONS: rows}, notes=notes)
