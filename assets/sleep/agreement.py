"""Each scorer against one night's annotations."""

from collections import Counter
from typing import Any

import numpy as np
import polars as pl

from assets.sleep.annotations import sleep_annotations
from assets.sleep.clusters import breathing_segments
from assets.sleep.rules import rule_events
from assets.sleep.signals import sleep_channels
from assets.sleep.stored_night import spans_of
from assets.sleep.summaries import sleep_summaries
from assets.step import Output, RecordingJob, recording_step
from dsp.breathing.agreement import classify_segments, count_matches, event_scores
from dsp.breathing.clusters import meets_drop_rule
from dsp.breathing.rules import meets_hypopnea_rule
from dsp.breathing.settings import ClusterSettings, ComparisonSettings, DesaturationSettings
from warehouse.tables.sleep import (
    AHI_BY_RULE,
    BREATHING_EVENTS,
    BREATHING_SEGMENTS,
    RULE_EVENTS,
    SLEEP_CHANNELS,
    SLEEP_NIGHTS,
)
from warehouse.tables.sleep_agreement import NIGHT_AGREEMENT, SEGMENT_CONFUSION


@recording_step(
    "sleep",
    needs=(sleep_channels, sleep_annotations, sleep_summaries, breathing_segments, rule_events),
    settings=(ComparisonSettings, ClusterSettings, DesaturationSettings),
    tables=(NIGHT_AGREEMENT, SEGMENT_CONFUSION),
)
def night_agreement(job: RecordingJob) -> Output:
    """Matched events and the paper's segment classes, under the rule that the annotations were scored by."""
    nights = job.read(SLEEP_NIGHTS)
    reference_ahi = dict(zip(nights["method"], nights["ahi"], strict=True)).get("reference")
    if reference_ahi is None:
        return Output()
    comparison, tolerance_pct = (
        job.settings(ComparisonSettings),
        job.settings(DesaturationSettings).tolerance_pct,
    )
    points = comparison.desaturation_pct
    if points is None:
        points = (
            3.0 if job.facts.get("study") != "shhs" and "spo2" in job.read(SLEEP_CHANNELS)["role"] else 0.0
        )
    indices = {row[:3]: row[3] for row in job.read(AHI_BY_RULE).iter_rows()}
    with_arousals = comparison.arousals and ("rules", points, True) in indices

    annotated = job.read(BREATHING_EVENTS).filter(method="reference", counted=True)
    # A mark without a duration would overlap nothing.
    truth = spans_of(annotated.with_columns(end_s=pl.max_horizontal("end_s", pl.col("start_s") + 1)))
    segments, found = job.read(BREATHING_SEGMENTS), job.read(RULE_EVENTS)
    pieces = spans_of(segments)
    types, depths, aroused = (found[name].to_numpy() for name in ("type", "desaturation_pct", "arousal"))
    found = found.filter(meets_hypopnea_rule(types, depths, aroused, points, with_arousals, tolerance_pct))
    ratios, changes, clusters = (segments[name].to_numpy() for name in ("drop_ratio", "sat_c_pct", "cluster"))
    dropped = meets_drop_rule(ratios, changes, points, job.settings(ClusterSettings), tolerance_pct)
    scorers = (
        (
            "clusters",
            False,
            pieces[dropped],
            np.where(np.isin(clusters, ["normal", "recovery"]), "no_event", clusters),
        ),
        (
            "rules",
            with_arousals,
            spans_of(found),
            classify_segments(pieces, spans_of(found), found["type"].to_list()),
        ),
    )

    classes = classify_segments(pieces, truth, annotated["type"].to_list()).tolist()
    agreement: list[dict[str, Any]] = []
    confusion: list[dict[str, Any]] = []
    for method, arousals, detected, predicted in scorers:
        if (ahi := indices.get((method, points, arousals))) is None:
            continue
        rule = {"method": method, "desaturation_pct": points, "arousals": arousals}
        scores = event_scores(len(truth), len(detected), count_matches(truth, detected))
        agreement.append({**rule, "reference_ahi": reference_ahi, "ahi": ahi, **scores})
        confusion += [
            {"method": method, "annotated": actual, "predicted": called, "segments": total}
            for (actual, called), total in sorted(
                Counter(zip(classes, predicted.tolist(), strict=True)).items()
            )
        ]
    return Output({NIGHT_AGREEMENT: agreement, SEGMENT_CONFUSION: confusion})
