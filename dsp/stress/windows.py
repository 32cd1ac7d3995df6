"""Where windows lie, and whether their beats can be trusted."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from dsp.stress.beats import Beats
from dsp.stress.settings import WindowSettings

_ROUNDING_S = 1e-6


def window_starts(
    beats: Beats, settings: WindowSettings, start_s: float | None = None, end_s: float | None = None
) -> NDArray[np.float64]:
    """The start of each whole window in a stretch, which by default is the whole recording.

    A stretch is cut where the beats end. A window with no beat in it is left out.
    """
    if not len(beats.time_s):
        return np.empty(0)
    first = start_s or 0.0
    last = beats.time_s[-1] if end_s is None else min(end_s, beats.time_s[-1] + _last_interval_s(beats))
    count = np.floor((last - first - settings.window_s + _ROUNDING_S) / settings.step_s) + 1
    starts = first + settings.step_s * np.arange(max(count, 0))
    return starts[
        np.searchsorted(beats.time_s, starts + settings.window_s) > beats.time_s.searchsorted(starts)
    ]


def _last_interval_s(beats: Beats) -> float:
    """A recording may have run on for up to one interval after its last beat."""
    return float(np.nan_to_num(beats.normal_ms[-1])) / 1000


@dataclass(frozen=True, eq=False)
class Quality:
    """For each span: its beats as a slice `first:end`, and how far they can be trusted."""

    first: NDArray[np.intp]
    end: NDArray[np.intp]
    normal_beats: NDArray[np.intp]
    corrected_share: NDArray[np.float64]
    coverage: NDArray[np.float64]


def measure_quality(beats: Beats, start_s: NDArray[np.float64], end_s: NDArray[np.float64]) -> Quality:
    """An interval belongs to the span in which it ends."""
    first, end = (np.searchsorted(beats.time_s, edge + _ROUNDING_S) for edge in (start_s, end_s))
    normal, faulty = (np.append(0, np.cumsum(flags)) for flags in (beats.is_normal, beats.is_artifact))
    normal_beats, faults = normal[end] - normal[first], faulty[end] - faulty[first]
    with np.errstate(invalid="ignore"):
        corrected_share = faults / (normal_beats + faults)

    coverage = np.zeros(len(start_s))
    if len(beats.time_s):
        # Seconds filled by normal intervals, as a function of time.
        knots = np.append(beats.time_s[0] - np.nan_to_num(beats.normal_ms[0]) / 1000, beats.time_s)
        filled = np.append(0, np.cumsum(np.diff(knots) * beats.is_normal))
        inside = np.interp(end_s, knots, filled) - np.interp(start_s, knots, filled)
        coverage = np.minimum(inside / np.maximum(end_s - start_s, _ROUNDING_S), 1)
    return Quality(first, end, normal_beats, corrected_share, coverage)


def drop_reasons(quality: Quality, min_coverage: float) -> list[str | None]:
    """Why each span is dropped, or None."""
    return [
        f"normal beats fill {np.floor(100 * coverage):.0f}% of it, and {min_coverage:.0%} is needed"
        if coverage < min_coverage - _ROUNDING_S
        else None
        for coverage in quality.coverage
    ]


def share_within(
    start_s: NDArray[np.float64], end_s: NDArray[np.float64], spans_s: NDArray[np.float64]
) -> NDArray[np.float64]:
    """How much of each window lies in the spans, which are rows of start and end that do not overlap."""
    overlap = np.minimum(end_s[:, None], spans_s[:, 1]) - np.maximum(start_s[:, None], spans_s[:, 0])
    return np.round(np.maximum(overlap, 0).sum(1) / (end_s - start_s), 9)
