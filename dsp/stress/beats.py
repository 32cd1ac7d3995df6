"""A series of heartbeats, with its faults flagged and the short ones mended."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import scipy
from numpy.typing import ArrayLike, NDArray

from dsp.errors import UnusableInputError
from dsp.stress.artifacts import BeatClass, classify_beats
from dsp.stress.rhythm import Rhythm, screen_rhythm
from dsp.stress.settings import ArtifactSettings

_SPLINE_REACH = (
    56  # A knot's pull on a spline at least halves with each knot between, so by here it is rounding.
)


@dataclass(frozen=True, eq=False)
class Beats:
    """Every beat as it was read: its time, the interval that ends at it (or NaN), and its `BeatClass`.

    `rhythm` holds each interval's `Rhythm`, if they were screened. No interval in fibrillation is normal.
    """

    time_s: NDArray[np.float64]
    rr_ms: NDArray[np.float64]
    classes: NDArray[np.int8]
    rhythm: NDArray[np.int8] | None = None

    def in_rhythm(self, rhythm: Rhythm) -> NDArray[np.bool_]:
        if self.rhythm is None:
            return np.full(len(self.classes), rhythm == Rhythm.UNSCREENED)
        return self.rhythm == rhythm

    @property
    def is_normal(self) -> NDArray[np.bool_]:
        return (self.classes == BeatClass.NORMAL) & ~self.in_rhythm(Rhythm.FIBRILLATION)

    @property
    def is_artifact(self) -> NDArray[np.bool_]:
        return self.classes >= BeatClass.MISSED

    @property
    def normal_ms(self) -> NDArray[np.float64]:
        """The intervals with NaN for all but the normal ones, so that no difference spans a fault."""
        return np.where(self.is_normal, self.rr_ms, np.nan)


@dataclass(frozen=True, eq=False)
class Run:
    """Corrected beats with no long gap among them. `is_estimate` marks those put in for faults."""

    time_s: NDArray[np.float64]
    rr_ms: NDArray[np.float64]
    is_estimate: NDArray[np.bool_]

    def between(self, start_s: float, end_s: float) -> "Run":
        part = slice(*np.searchsorted(self.time_s, [start_s, end_s]))
        return Run(self.time_s[part], self.rr_ms[part], self.is_estimate[part])


@dataclass(frozen=True)
class FlaggedStretch:
    """Intervals in one flagged rhythm, from the start of the first to the end of the last."""

    rhythm: Rhythm
    start_s: float
    end_s: float
    intervals: int
    mean_rate_bpm: float


def clean_beats(
    rr_ms: ArrayLike, time_s: ArrayLike | None = None, settings: ArtifactSettings = ArtifactSettings()
) -> Beats:
    """Flag missed, extra and ectopic beats (Lipponen and Tarvainen 2019), fibrillation and pacing.

    `rr_ms` holds the interval that ends at each beat, in milliseconds, or NaN after a gap. `time_s` holds
    the beats' times; without it the intervals follow each other from time 0.
    """
    intervals = np.asarray(rr_ms, dtype=np.float64)
    times = np.cumsum(intervals) / 1000 if time_s is None else np.asarray(time_s, dtype=np.float64)
    if intervals.ndim != 1 or intervals.shape != times.shape:
        raise UnusableInputError("beat intervals and beat times must be two flat series of one length")
    if np.isinf(intervals).any() or (intervals <= 0).any():
        raise UnusableInputError("a beat interval is zero, negative or infinite")
    if not np.isfinite(times).all():
        raise UnusableInputError("a beat has no time: a series with gaps needs the time of each beat")
    if (np.diff(times) < 0).any():
        raise UnusableInputError("the beat times run backwards")
    rhythm = screen_rhythm(intervals) if settings.screen_rhythm else None
    return Beats(times, intervals, classify_beats(intervals, settings), rhythm)


def flagged_stretches(beats: Beats, max_gap_s: float) -> list[FlaggedStretch]:
    """The stretches of fibrillation and of pacing, in order of time. A gap over `max_gap_s` ends one."""
    if beats.rhythm is None:
        return []
    screened = ~beats.in_rhythm(Rhythm.UNSCREENED)
    rhythm, rr_ms, end_s = beats.rhythm[screened], beats.rr_ms[screened], beats.time_s[screened]
    start_s = np.append(beats.time_s[:1] - beats.rr_ms[:1] / 1000, beats.time_s[:-1])[screened]
    changes = np.flatnonzero((np.diff(rhythm) != 0) | (start_s[1:] - end_s[:-1] > max_gap_s)) + 1
    return [
        FlaggedStretch(
            Rhythm(rhythm[first]),
            start_s[first],
            end_s[end - 1],
            end - first,
            60_000 / rr_ms[first:end].mean(),
        )
        for first, end in pairwise([0, *changes.tolist(), len(rhythm)])
        if end > first and rhythm[first] != Rhythm.UNFLAGGED
    ]


def corrected_runs(beats: Beats, max_gap_s: float) -> list[Run]:
    """Split the normal beats at each long gap or fault, and fill the short ones."""
    normal = np.flatnonzero(beats.is_normal)
    # Monitors that stamp whole packets give several beats one time; a spline can take only the first.
    normal = normal[np.diff(beats.time_s[normal], prepend=-np.inf) > 0]
    time_s, rr_ms = beats.time_s[normal], beats.rr_ms[normal]
    skipped = np.diff(normal) > 1
    hole_s = np.diff(time_s) - rr_ms[1:] / 1000
    edges = [0, *(np.flatnonzero(hole_s > max_gap_s) + 1), len(normal)]
    hole_s[~skipped] = 0
    return [
        _fill(time_s[first:end], rr_ms[first:end], hole_s[first : end - 1])
        for first, end in pairwise(edges)
        if end - first > 1
    ]


def _fill(time_s: NDArray[np.float64], rr_ms: NDArray[np.float64], hole_s: NDArray[np.float64]) -> Run:
    """Put evenly spaced beats in each hole, with intervals from a spline that cannot overshoot."""
    expected_s = (rr_ms[:-1] + rr_ms[1:]) / 2000
    counts = np.where(hole_s > 0, np.maximum(np.rint(hole_s / expected_s), 1), 0).astype(int)
    if not counts.any():
        return Run(time_s, rr_ms, np.zeros(len(time_s), dtype=bool))
    hole = np.repeat(np.arange(len(counts)), counts)
    place = np.arange(len(hole)) - (np.cumsum(counts) - counts)[hole] + 1
    new_s = time_s[hole] + hole_s[hole] * place / counts[hole]
    nearby = rr_ms[np.clip(hole[:, None] + np.arange(-2, 4), 0, len(rr_ms) - 1)]
    knots = scipy.ndimage.maximum_filter1d(np.append(counts > 0, False), 2 * _SPLINE_REACH + 1)
    spline = scipy.interpolate.CubicSpline(time_s[knots], rr_ms[knots])
    new_ms = np.clip(spline(new_s), nearby.min(1), nearby.max(1))
    return Run(
        np.insert(time_s, hole + 1, new_s),
        np.insert(rr_ms, hole + 1, new_ms),
        np.insert(np.zeros(len(time_s), dtype=bool), hole + 1, True),
    )
