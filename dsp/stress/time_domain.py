"""The time-domain measures of heart-rate variability, for many spans of intervals at once."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from dsp.stress.settings import HrvSettings

Array = NDArray[np.float64]
Index = NDArray[np.intp]

STEADY_MS = 1e-6
"""A series that varies by less is constant but for rounding."""

_MEASURES = ("mean_rr_ms", "sdnn_ms", "rmssd_ms", "pnn50_pct", "sd1_ms", "sd2_ms")
_BATCH_BEATS = 16_384  # few enough that a batch stays in the processor's cache


def time_domain(normal_ms: Array, first: Index, end: Index, settings: HrvSettings) -> dict[str, Array]:
    """The mean, SDNN, RMSSD, pNN50, SD1 and SD2 of each span `first:end`. No difference spans a NaN."""
    values = np.empty((len(_MEASURES), len(first)))
    for batch, rows in as_rows(normal_ms, first, end):
        steps = np.diff(rows)
        pairs, mean_step, step_deviation = moments(steps)
        _, _, sum_deviation = moments(rows[:, 1:] + rows[:, :-1])
        rmssd = np.sqrt(mean_step**2 + step_deviation**2 * (1 - 1 / np.maximum(pairs, 1)))
        # The Task Force (1996) divides by the number of intervals, which is one more than their differences.
        pnn50 = 100 * (np.abs(steps) > settings.nn_threshold_ms + STEADY_MS).sum(1) / (pairs + 1)
        of_pairs = np.array([rmssd, pnn50, step_deviation / np.sqrt(2), sum_deviation / np.sqrt(2)])
        values[:2, batch] = moments(rows)[1:]
        values[2:, batch] = np.where(pairs >= settings.min_beats - 1, of_pairs, np.nan)
    return dict(zip(_MEASURES, values, strict=True))


def as_rows(intervals_ms: Array, first: Index, end: Index) -> Iterator[tuple[slice, Array]]:
    """The spans in batches: which they are, and their intervals, one row each, padded with NaN."""
    lengths = end - first
    size = max(_BATCH_BEATS // lengths.max(initial=1), 1)
    for start in range(0, len(first), size):
        batch = slice(start, start + size)
        columns = np.arange(lengths[batch].max())
        rows = intervals_ms.take(first[batch, None] + columns, mode="clip")
        rows[columns >= lengths[batch, None]] = np.nan
        yield batch, rows


def moments(rows: Array) -> tuple[Index, Array, Array]:
    """The count, mean and standard deviation of each row's values other than NaN."""
    known = ~np.isnan(rows)
    count, filled = np.count_nonzero(known, axis=1), np.where(known, rows, 0)
    mean = filled.sum(1) / np.maximum(count, 1)
    centred = (filled - mean[:, None]) * known
    return count, mean, np.sqrt(np.vecdot(centred, centred) / np.maximum(count - 1, 1))
