"""Beat classification after Lipponen and Tarvainen (2019), J Med Eng Technol 43(3):173-181."""

from enum import IntEnum

import numpy as np
import scipy
from numpy.typing import NDArray

from dsp.stress.settings import ArtifactSettings

Array = NDArray[np.float64]
Mask = NDArray[np.bool_]

_BIGEMINY_STEP = 0.08  # of the expected interval
_BIGEMINY_BEATS, _ALTERNATING_BEATS = 16, 12


class BeatClass(IntEnum):
    """What a beat, and the interval that ends at it, is taken to be. Faults come last."""

    NORMAL = 0
    FIRST = 1
    AFTER_GAP = 2
    MISSED = 3
    EXTRA = 4
    AFTER_EXTRA = 5
    ECTOPIC = 6
    AFTER_ECTOPIC = 7
    LONG = 8
    SHORT = 9


def classify_beats(rr_ms: Array, settings: ArtifactSettings) -> NDArray[np.int8]:
    """The `BeatClass` of each interval. NaN stands for an interval that was not measured."""
    classes = np.full(len(rr_ms), BeatClass.AFTER_GAP, dtype=np.int8)
    classes[:1] = BeatClass.FIRST
    measured = np.flatnonzero(~np.isnan(rr_ms))
    classes[measured] = BeatClass.NORMAL
    if settings.correct and len(measured):
        follows = np.diff(measured, prepend=-2) == 1
        classes[measured] = _classify(rr_ms[measured], follows, settings)
    return classes


def _classify(rr: Array, follows: Mask, settings: ArtifactSettings) -> NDArray[np.int8]:
    """`follows` tells which intervals begin where the one before them ends."""
    median = _running_percentile(rr, 50, settings.median_beats)
    # At the edges of a gap the expected interval stands in for the missing neighbour.
    leads = _shifted(follows, 1)
    rise = rr - np.where(follows, _shifted(rr, -1), median)
    deviation = np.where(rr < median, 2, 1) * (rr - median)
    rise_threshold = _threshold(rise, median, settings)
    tolerance = _threshold(deviation, median, settings)

    jump = rise / rise_threshold
    before = np.where(follows, _shifted(jump, -1), 0)
    after = np.where(leads, _shifted(jump, 1), (median - rr) / rise_threshold)
    later = np.where(leads & _shifted(leads, 1), _shifted(jump, 2), 0)
    far = np.abs(deviation) > np.minimum(
        settings.far_from_median * tolerance, settings.max_deviation * median
    )
    long = (rr > median) & (far | ((jump > 1) & (np.minimum(after, later) < -1)))
    short = (rr < median) & (far | ((jump < -1) & (np.maximum(after, later) > 1)))
    long |= rr > settings.max_rr_ms
    short |= rr < settings.min_rr_ms

    missed = long & (np.abs(rr / 2 - median) < tolerance) & (rr > 1.5 * median)
    extra = _extra(rr, median, tolerance, leads & (short | _shifted(short, 1)))
    miscounted = missed | extra | _shifted(extra, -1)
    displaced = _displaced(jump, before, after, _shifted(rr, -1) < median, settings)
    displaced &= ~(miscounted | _shifted(miscounted, -1))

    classes = np.zeros(len(rr), dtype=np.int8)
    classes[long] = BeatClass.LONG
    classes[short] = BeatClass.SHORT
    classes[displaced] = BeatClass.AFTER_ECTOPIC
    classes[_shifted(displaced, 1)] = BeatClass.ECTOPIC
    classes[missed] = BeatClass.MISSED
    classes[extra] = BeatClass.EXTRA
    classes[_shifted(extra, -1)] = BeatClass.AFTER_EXTRA

    # A fault hides the pattern of one beside it, so its neighbours are judged by their length alone.
    faulty = classes != BeatClass.NORMAL
    hidden = ~faulty & (_shifted(faulty, -1) | _shifted(faulty, 1)) & (np.abs(rr - median) > tolerance)
    classes[hidden] = np.where(rr > median, BeatClass.LONG, BeatClass.SHORT)[hidden]

    bigeminal = (classes == BeatClass.NORMAL) & _in_bigeminy(rr, median, follows)
    is_shorter = rr < np.where(follows, _shifted(rr, -1), _shifted(rr, 1))
    classes[bigeminal] = np.where(is_shorter, BeatClass.ECTOPIC, BeatClass.AFTER_ECTOPIC)[bigeminal]
    return classes


def _in_bigeminy(rr: Array, median: Array, follows: Mask) -> Mask:
    """The intervals that are short and long by turns, which raises the threshold until they pass it.

    Breathing is too slow to do that. It can repeat itself every three beats, so trigeminy has no such test.
    """
    before, after = _shifted(rr, -1), _shifted(rr, 1)
    step = np.abs(rr - before)
    turns = follows & _shifted(follows, 1) & (step > _BIGEMINY_STEP * median)
    turns &= np.abs(after - before) < step / 3
    if turns.sum() < _ALTERNATING_BEATS:
        return np.zeros(len(rr), dtype=bool)
    span = np.ones(_BIGEMINY_BEATS)
    sustained = np.convolve(turns, span) >= _ALTERNATING_BEATS
    turns &= np.convolve(sustained, span, "valid") > 0
    return _shifted(turns, -1) | turns | _shifted(turns, 1)


def _displaced(
    jump: Array, before: Array, after: Array, follows_short: Mask, settings: ArtifactSettings
) -> Mask:
    """The intervals that begin at an early or late beat: a jump between two the other way."""
    boundary = settings.c1 * np.abs(jump) + settings.c2
    early = (jump > 1) & (np.maximum(before, after) < -boundary)
    # While the heart slows, no drop follows the pause: a drop and a rise of twice the threshold suffice.
    early |= (jump > 2) & (before < -1) & follows_short
    late = (jump < -1) & (np.minimum(before, after) > boundary)
    # The half-size jumps into and out of a displaced beat can show the same pattern as its own.
    size = np.abs(jump) * (early | late)
    return size > 0.75 * np.maximum(_shifted(size, -1), _shifted(size, 1))


def _extra(rr: Array, median: Array, tolerance: Array, candidates: Mask) -> Mask:
    """The intervals that add up with the next to an expected one, better than their neighbours do."""
    error = np.abs(rr + _shifted(rr, 1) - median)
    error[~candidates | (error >= np.minimum(tolerance, np.abs(rr - median)))] = np.inf
    return (error <= np.append(error[1:], np.inf)) & (error < np.insert(error[:-1], 0, np.inf))


def _running_percentile(values: Array, percentile: int, size: int) -> Array:
    """Mirrored at the ends here, since SciPy's own mirror errs on a series as short as half the window."""
    mirrored = np.pad(values, size, mode="reflect")
    result: Array = scipy.ndimage.percentile_filter(mirrored, percentile, size)
    return result[size:-size]


def _threshold(values: Array, median: Array, settings: ArtifactSettings) -> Array:
    lower, upper = (_running_percentile(values, quartile, settings.threshold_beats) for quartile in (25, 75))
    return np.clip(
        settings.alpha * (upper - lower) / 2,
        settings.min_threshold_share * median,
        settings.max_threshold_share * median,
    )


def _shifted(values: NDArray, by: int) -> NDArray:
    """Element i is `values[i + by]`, or zero past either end."""
    padded = np.zeros(len(values) + 2 * abs(by), values.dtype)
    padded[abs(by) :][: len(values)] = values
    return padded[abs(by) + by :][: len(values)]
