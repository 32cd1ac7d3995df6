"""Screening beat intervals for atrial fibrillation: large changes with no order in them.

Sinus arrhythmia can change the intervals as much, but follows breathing. Ectopic beats and detector errors
change them more, but leave the other intervals in order, and an early beat is followed by a pause.
"""

import numpy as np
import scipy
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from dsp.stress.medians import row_medians

Array = NDArray[np.float64]
Index = NDArray[np.intp]
Mask = NDArray[np.bool_]

FEWEST_BEATS = 32
WINDOW_BEATS = 64
IRREGULAR = 0.1
"""RMSSD over the mean interval from which Dash et al. (2009) suspect fibrillation."""

_STEP_BEATS = 8
_LAGS = (1, 2, 3, 4)  # as far as quadrigeminy, or a breath at a slow heart rate
_QUARTILE = 0.6745  # the median size of a normal variable, in standard deviations
_VERY_IRREGULAR = 0.15  # beyond nearly all sinus arrhythmia
_STILL_IRREGULAR = 0.08
_CHI2_LIMIT, _Z_LIMIT = 13.28, 2.33  # each of the three tests of order is at 1%
_PREMATURE, _PAUSE = 0.17, 0.05  # shares of the median interval
_ENOUGH_WINDOWS, _VERY_IRREGULAR_WEIGHT = 12, 4
_BRIDGED_WINDOWS = 16
_CHANGED = 0.04  # four in five successive differences exceed this share of the interval in fibrillation


def fibrillating(rr_ms: Array, run: Index) -> Mask:
    """Which intervals lie in fibrillation. `run` numbers the parts between gaps, which no pair spans."""
    found = np.zeros(len(rr_ms), dtype=bool)
    if len(rr_ms) < FEWEST_BEATS:
        return found
    length = min(WINDOW_BEATS, len(rr_ms))
    starts = np.append(np.arange(0, len(rr_ms) - length, _STEP_BEATS), len(rr_ms) - length)
    rows, runs = (sliding_window_view(values, length)[starts] for values in (rr_ms, run))
    rows = rows / row_medians(rows)[:, None]
    size = irregularity(rows, runs, _LAGS[:1])
    restless = size >= _STILL_IRREGULAR  # most windows are not, and are spared the other lags
    size[restless] = irregularity(rows[restless], runs[restless], _LAGS)
    suspect = np.flatnonzero(size >= IRREGULAR)
    suspect = suspect[~is_ordered(rows[suspect], runs[suspect])]

    # A test fails now and then by chance, so an episode goes on while the intervals stay irregular. Amid
    # frequent ectopic beats all three pass now and then, so half of an episode's windows must be suspect.
    calm_so_far = np.cumsum(size < _STILL_IRREGULAR)
    ends = (np.diff(suspect) > _BRIDGED_WINDOWS) | (np.diff(calm_so_far[suspect]) > 0)
    needed = min(_ENOUGH_WINDOWS, _VERY_IRREGULAR_WEIGHT * len(starts))
    for windows in np.split(suspect, np.flatnonzero(ends) + 1):
        evidence = np.where(size[windows] >= _VERY_IRREGULAR, _VERY_IRREGULAR_WEIGHT, 1).sum()
        if evidence >= needed and 2 * len(windows) > np.ptp(windows):
            first, end = starts[windows[0]], starts[windows[-1]] + length
            episode = rr_ms[first:end]
            found[first + _calm_lead(episode[:length]) : end - _calm_lead(episode[::-1][:length])] = True
    return found


def irregularity(rows: Array, runs: Index, lags: tuple[int, ...]) -> Array:
    """Each row's RMSSD, estimated from the median difference so that a few faults do not count.

    It is the least over the lags, since bigeminy and trigeminy repeat themselves. A row that is mostly gaps
    has none.
    """
    least = np.full(len(rows), np.inf)
    for lag in lags:
        paired = runs[:, lag:] == runs[:, :-lag]
        sizes = np.sort(np.where(paired, np.abs(rows[:, lag:] - rows[:, :-lag]), np.inf))
        pairs, each = paired.sum(1), np.arange(len(rows))
        median = (sizes[each, (pairs - 1) // 2] + sizes[each, pairs // 2]) / 2
        least = np.minimum(least, np.where(2 * pairs >= rows.shape[1], median, 0))
    return least / _QUARTILE


def is_ordered(rows: Array, runs: Index) -> Mask:
    """Whether a row's intervals, as shares of their median, depend on those before them."""
    everything = _rank_correlations(rows, runs, np.ones(rows.shape, dtype=bool))
    ordinary = _rank_correlations(rows, runs, np.abs(rows - 1) < _PREMATURE)
    early, long = rows[:, :-1] < 1 - _PREMATURE, rows[:, 1:] > 1 + _PAUSE
    chance = long.mean(1)
    expected = early.sum(1) * chance
    pauses = (early & long).sum(1) - expected > _Z_LIMIT * np.sqrt(expected * (1 - chance))
    # The first is Box and Pierce's portmanteau test, on ranks.
    return ((everything**2).sum(0) > _CHI2_LIMIT) | (ordinary[0] > _Z_LIMIT) | pauses


def _rank_correlations(rows: Array, runs: Index, used: Mask) -> Array:
    """By lag and row, the serial rank correlation of the used intervals, in standard errors."""
    count = np.maximum(used.sum(1, keepdims=True), 1)
    ranks = scipy.stats.rankdata(np.where(used, rows, np.inf), axis=1)
    scores = (ranks - (count + 1) / 2) * np.sqrt(12) / count
    found = []
    for lag in _LAGS:
        paired = used[:, lag:] & used[:, :-lag] & (runs[:, lag:] == runs[:, :-lag])
        found.append((scores[:, lag:] * scores[:, :-lag] * paired).sum(1) / np.sqrt(paired.sum(1).clip(1)))
    return np.array(found)


def _calm_lead(rr_ms: Array) -> int:
    """How many of an episode's first intervals are still calm: its first window begins before it does."""
    changed = np.abs(np.diff(rr_ms[: len(rr_ms) // 2])) > _CHANGED * np.median(rr_ms)
    return int(np.argmin(np.append(0, np.cumsum(np.where(changed, 1, -1)))))
