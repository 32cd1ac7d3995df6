"""The paper's method as a step."""

from functools import partial

import numpy as np

from assets.sleep.rows import event_rows, night_row, rule_row
from assets.sleep.stored_night import NIGHT_STEPS, stored_night
from assets.step import Output, RecordingJob, recording_step
from dsp.breathing.clusters import cluster_segments, clusters_index
from dsp.breathing.indices import EventIndex, scorer_shortfall
from dsp.breathing.settings import (
    ClusterSettings,
    DelaySettings,
    DesaturationSettings,
    IndexSettings,
    SegmentSettings,
)
from dsp.errors import UnusableInputError
from warehouse.tables.sleep import AHI_BY_RULE, BREATHING_EVENTS, BREATHING_SEGMENTS, SLEEP_NIGHTS

_DESATURATIONS_PCT = (0.0, 0.5, 1.0, 2.0, 3.0, 4.0)
"""Those of the paper's table III, and 4% for annotations that were scored by it."""
_RULE = "envelope drop (eq. 13)"


@recording_step(
    "sleep",
    needs=NIGHT_STEPS,
    settings=(SegmentSettings, DelaySettings, ClusterSettings, DesaturationSettings, IndexSettings),
    tables=(BREATHING_SEGMENTS, BREATHING_EVENTS, SLEEP_NIGHTS, AHI_BY_RULE),
)
def breathing_segments(job: RecordingJob) -> Output:
    """Segments of airflow with their features and clusters, and the paper's predicted AHI."""
    night = stored_night(job, ["airflow"])
    settings, limits = job.settings(ClusterSettings), job.settings(IndexSettings)
    try:
        segments = cluster_segments(
            night, job.settings(SegmentSettings), job.settings(DelaySettings), settings
        )
    except UnusableInputError as error:
        absent = EventIndex(np.nan, 0, 0, reason=scorer_shortfall(night, False, limits) or str(error))
        return Output({SLEEP_NIGHTS: [night_row(night, "clusters", _RULE, absent)]})

    index = partial(
        clusters_index,
        night,
        segments,
        settings=settings,
        oximetry=job.settings(DesaturationSettings),
        limits=limits,
    )
    indices = {points: index(points) for points in _DESATURATIONS_PCT}
    start_s, end_s = segments.spans.T
    is_event = segments.under(0, settings)
    lacking = [
        name
        for key, name in (("sat_c_pct", "SpO2"), ("hr_c_bpm", "heart rate"))
        if key not in segments.features
    ]
    return Output(
        {
            BREATHING_SEGMENTS: {
                "start_s": start_s,
                "end_s": end_s,
                "cluster": segments.clusters,
                **segments.features,
                "delay_s": segments.delay_s,
                "drop_ratio": segments.drop_ratio,
                "pc1": segments.components[:, 0],
                "pc2": segments.components[:, 1],
            },
            BREATHING_EVENTS: event_rows(
                "clusters",
                segments.spans[is_event],
                np.where(segments.clusters == "apnea", "apnea", "hypopnea")[is_event],
            ),
            SLEEP_NIGHTS: [night_row(night, "clusters", _RULE, indices[0])],
            AHI_BY_RULE: [rule_row("clusters", points, False, found) for points, found in indices.items()],
        },
        notes=[f"With no usable {' or '.join(lacking)}, the clusters rest on the other features."]
        if lacking
        else [],
    )
