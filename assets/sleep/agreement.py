"""Each scorer against one night's annotations."""

from collections import Counter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from assets.sleep.annotations import sleep_annotations
from assets.sleep.clusters import breathing_segments
from assets.sleep.quality import channel_quality
from assets.sleep.reviewed import FROM_ANNOTATIONS
from assets.sleep.rules import rule_events
from assets.sleep.signals import sleep_channels
from assets.sleep.staging import estimated_stages
from assets.sleep.stored_night import spans_of, stored_sleep
from assets.sleep.summaries import sleep_summaries
from assets.step import Output, RecordingJob, recording_step
from dsp.breathing.agreement import classify_segments, count_matches, event_scores
from dsp.breathing.clusters import meets_drop_rule
from dsp.breathing.rules import meets_hypopnea_rule
from dsp.breathing.settings import ClusterSettings, ComparisonSettings, DesaturationSettings
from dsp.breathing.spans import Floats, Mask, share_within
from warehouse.readers.sleep.studies import study_of
from warehouse.tables.sleep import (
    AHI_BY_RULE,
    BREATHING_EVENTS,
    BREATHING_SEGMENTS,
    RULE_EVENTS,
    SLEEP_CHANNELS,
    SLEEP_NIGHTS,
    SLEEP_SUMMARIES,
)
from warehouse.tables.sleep_agreement import NIGHT_AGREEMENT, SEGMENT_CONFUSION

_SHORTEST_EVENT_S = 10
_NOT_OBSTRUCTIVE = ["central_apnea", "mixed_apnea"]
"""The paper's tables leave these out. An apnea of unknown effort stays in."""


@recording_step(
    "sleep",
    needs=(
        sleep_channels,
        channel_quality,
        sleep_annotations,
        estimated_stages,
        sleep_summaries,
        breathing_segments,
        rule_events,
    ),
    gathers=(BREATHING_EVENTS, SLEEP_NIGHTS),
    settings=(ComparisonSettings, ClusterSettings, DesaturationSettings),
    tables=(NIGHT_AGREEMENT, SEGMENT_CONFUSION),
)
def night_agreement(job: RecordingJob) -> Output:
    """Matched events and the paper's segment classes, under the rule that the annotations were scored by."""
    nights = {row["method"]: row for row in job.read(SLEEP_NIGHTS).to_dicts()}
    reference = nights.get("reference")
    if reference is None or reference["ahi"] is None:
        return Output()
    comparison = job.settings(ComparisonSettings)
    step_pct = job.read(SLEEP_SUMMARIES)["spo2_step_pct"].item() or 1.0
    tolerance_pct = job.settings(DesaturationSettings).tolerance_pct * step_pct
    study = study_of(job.facts)
    points = study.desaturation_pct if comparison.desaturation_pct is None else comparison.desaturation_pct
    if points is None:
        points = 3.0 if "spo2" in job.read(SLEEP_CHANNELS)["role"] else 0.0
    indices = {row[:3]: row[3] for row in job.read(AHI_BY_RULE).iter_rows()}
    with_arousals = comparison.arousals and ("rules", points, True) in indices

    counted = job.read(BREATHING_EVENTS).filter("counted")
    events, methods, kinds = spans_of(counted), counted["method"].to_numpy(), counted["type"].to_numpy()
    annotated = (methods == "reference") & (share_within(events, stored_sleep(job).asleep) > 0)
    truth = events[annotated]
    # A mark without a duration would overlap nothing.
    if study.stamps_at_end:
        truth[:, 0] = np.minimum(truth[:, 0], truth[:, 1] - _SHORTEST_EVENT_S)
    truth[:, 1] = np.maximum(truth[:, 1], truth[:, 0] + 1)
    annotated_rates = {
        "reference_ahi": reference["ahi"],
        "obstructive_per_h": int(_is_obstructive(kinds[annotated]).sum()) / reference["scored_h"],
    }
    segments, found = job.read(BREATHING_SEGMENTS), job.read(RULE_EVENTS)
    pieces = spans_of(segments)
    types, depths, aroused = (found[name].to_numpy() for name in ("type", "desaturation_pct", "arousal"))
    meets = meets_hypopnea_rule(types, depths, aroused, points, with_arousals, tolerance_pct)
    ruled = spans_of(found)[meets]
    ratios, changes, clusters = (segments[name].to_numpy() for name in ("drop_ratio", "sat_c_pct", "cluster"))
    dropped = meets_drop_rule(ratios, changes, points, job.settings(ClusterSettings), tolerance_pct)
    scorers: list[tuple[str, float | None, bool | None, Floats, NDArray[np.str_]]] = [
        (
            "clusters",
            points,
            False,
            pieces[dropped],
            np.where(np.isin(clusters, ["normal", "recovery"]), "no_event", clusters),
        ),
        ("rules", points, with_arousals, ruled, _classes(pieces, ruled, types[meets])),
    ]
    # Any other method has no hypopnea rule to choose, and is compared by its headline.
    for method, night in sorted(nights.items()):
        if method not in ("reference", "clusters", "rules") and night["rule"] != FROM_ANNOTATIONS:
            own = np.flatnonzero(methods == method)
            own = own[np.argsort(events[own, 0], kind="stable")]
            indices[method, None, None] = night["ahi"]
            scorers.append((method, None, None, events[own], _classes(pieces, events[own], kinds[own])))

    classes = _classes(pieces, truth, kinds[annotated]).tolist()
    agreement: list[dict[str, Any]] = []
    confusion: list[dict[str, Any]] = []
    for method, asked, arousals, detected, predicted in scorers:
        if (ahi := indices.get((method, asked, arousals))) is None:
            continue
        rule = {"method": method, "desaturation_pct": asked, "arousals": arousals}
        scores = event_scores(len(truth), len(detected), count_matches(truth, detected))
        agreement.append({**rule, **annotated_rates, "ahi": ahi, **scores})
        confusion += [
            {"method": method, "annotated": actual, "predicted": called, "segments": total}
            for (actual, called), total in sorted(
                Counter(zip(classes, predicted.tolist(), strict=True)).items()
            )
        ]
    return Output({NIGHT_AGREEMENT: agreement, SEGMENT_CONFUSION: confusion})


def _is_obstructive(types: NDArray[Any]) -> Mask:
    return ~np.isin(types, _NOT_OBSTRUCTIVE)


def _classes(segments: Floats, events: Floats, types: NDArray[Any]) -> NDArray[np.str_]:
    """Each segment's class in the paper's tables."""
    marking = _is_obstructive(types)
    return classify_segments(segments, events[marking], types[marking].tolist())
