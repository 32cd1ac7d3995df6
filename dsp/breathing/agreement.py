"""How well a scorer agrees with annotations: on events, on the paper's segments, and on the index."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from dsp.breathing.spans import Floats, overlapping_pairs

SEGMENT_CLASSES = ("apnea", "hypopnea", "no_event")


def count_matches(reference: Floats, detected: Floats) -> int:
    """The most pairs of overlapping events that can be made with no event in two.

    Taken in order of their ends, each annotated event pairs with the free detection that ends first.
    """
    reference = reference[np.argsort(reference[:, 1])]
    detected = detected[np.argsort(detected[:, 0])]
    i, j, _ = overlapping_pairs(reference, detected)
    taken: dict[int, int] = {}
    last = -1
    for k in np.lexsort((detected[j, 1], i)):
        if i[k] != last and j[k] not in taken:
            last = taken[j[k]] = i[k]
    return len(taken)


def classify_segments(segments: Floats, events: Floats, types: Sequence[str]) -> NDArray[np.str_]:
    """Each event marks the segment that it overlaps most. Of two marks on one segment, apnea wins."""
    i, j, overlap = overlapping_pairs(events, segments)
    order = np.lexsort((-overlap, i))
    marking, first = np.unique(i[order], return_index=True)
    marked = j[order][first]
    is_hypopnea = np.array(types, str)[marking] == "hypopnea"
    classes = np.full(len(segments), "no_event")
    classes[marked[is_hypopnea]] = "hypopnea"
    classes[marked[~is_hypopnea]] = "apnea"
    return classes


def event_scores(reference: int, detected: int, matched: int) -> dict[str, float]:
    return {
        "reference_events": reference,
        "detected_events": detected,
        "matched_events": matched,
        "precision": _ratio(matched, detected),
        "recall": _ratio(matched, reference),
        "f1": _ratio(2 * matched, reference + detected),
    }


def class_scores(confusion: Floats, positive: Sequence[int]) -> dict[str, float]:
    """Some classes against the rest, from counts by annotated class (rows) and predicted class (columns).

    `baseline_f1` is the F1 of calling every segment positive.
    """
    chosen = list(positive)
    total, hits = confusion.sum(), confusion[np.ix_(chosen, chosen)].sum()
    actual, called = confusion[chosen].sum(), confusion[:, chosen].sum()
    rejected = total - actual - called + hits
    return {
        "accuracy": _ratio(hits + rejected, total),
        "sensitivity": _ratio(hits, actual),
        "specificity": _ratio(rejected, total - actual),
        "f1": _ratio(2 * hits, actual + called),
        "baseline_f1": _ratio(2 * actual, actual + total),
    }


def index_agreement(reference: Floats, predicted: Floats) -> dict[str, float]:
    """Bland and Altman's bias and 95% limits, and ICC(2,1): two-way random, absolute agreement."""
    nights = len(reference)
    difference = predicted - reference
    bias = float(difference.mean()) if nights else np.nan
    if nights < 3:
        return {"bias_per_h": bias}
    spread = float(difference.std(ddof=1))
    between_nights = 2 * np.var((reference + predicted) / 2, ddof=1)
    between_scorers, residual = nights * bias**2 / 2, spread**2 / 2
    return {
        "bias_per_h": bias,
        "lower_limit_per_h": bias - 1.96 * spread,
        "upper_limit_per_h": bias + 1.96 * spread,
        "icc": _ratio(
            between_nights - residual, between_nights + residual + 2 * (between_scorers - residual) / nights
        ),
    }


def cohen_kappa(confusion: Floats) -> float:
    total = confusion.sum()
    chance = confusion.sum(axis=0) @ confusion.sum(axis=1)
    return _ratio(total * np.trace(confusion) - chance, total**2 - chance)


def _ratio(part: float, whole: float) -> float:
    return float(part / whole) if whole else np.nan
