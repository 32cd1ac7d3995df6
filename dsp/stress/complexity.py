"""Sample entropy and detrended fluctuation of a series of beat intervals."""

from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from dsp.stress.settings import HrvSettings
from dsp.stress.time_domain import STEADY_MS, as_rows, moments

Array = NDArray[np.float64]
Index = NDArray[np.intp]
BitSets = NDArray[np.uint64]
"""Sets of beats. Of `n` words along the first axis, word `beat % n` holds a beat as bit `beat // n`."""


def sample_entropy(normal_ms: Array, first: Index, end: Index, settings: HrvSettings) -> Array:
    """Richman and Moorman (2000), for each span of intervals. No template holds a NaN, so none spans a fault.

    A span of more than `entropy_block_beats` gets the mean of equal blocks.
    """
    blocks = -((first - end) // settings.entropy_block_beats) * (end - first >= settings.entropy_min_beats)
    span, place = _numbered(blocks)
    size, longer = np.divmod((end - first)[span], blocks[span])
    starts = first[span] + place * size + np.minimum(place, longer)
    values = np.empty(len(span))
    for batch, rows in as_rows(normal_ms, starts, starts + size + (place < longer)):
        values[batch] = _entropies(rows, settings)
    span, values = span[known := ~np.isnan(values)], values[known]
    counts = np.bincount(span, minlength=len(first))
    return np.bincount(span, values, len(first)) / np.where(counts > 0, counts, np.nan)


def _entropies(rows: Array, settings: HrvSettings) -> Array:
    """Beats i and j begin matching templates if j is near i, j + 1 is near i + 1, and so on."""
    count, _, spread = moments(rows)
    near, known = _near_beats(rows, count, settings.entropy_tolerance * spread)
    length = settings.entropy_dimension
    templates = rows.shape[1] - length
    shorter = np.where(np.isnan(rows[:, length:]), 0, _moved_back(known, length))
    for lag in range(length):
        shorter &= _moved_back(near[..., lag : lag + templates], lag)
    longer = shorter & _moved_back(near[..., length:], length)
    own = longer.any(0).sum(1)
    tried, matched = (np.bitwise_count(sets).sum((0, 2), np.intp) - own for sets in (shorter, longer))
    defined = (count >= settings.entropy_min_beats) & (spread >= STEADY_MS) & (matched > 0)
    return np.log(tried / np.where(defined, matched, np.nan))


def _near_beats(rows: Array, count: Index, tolerance_ms: Array) -> tuple[BitSets, BitSets]:
    """By row and beat, the beats with an interval within the tolerance; and by row, all that have one.

    In order of size those beats are consecutive, so they are the difference of two running unions.
    """
    filled = np.where(np.isnan(rows), np.inf, rows)
    order, each = np.argsort(filled), np.arange(len(rows))[:, None]
    words, width = -(-rows.shape[1] // 64), rows.shape[1] + 1
    bit, word = np.divmod(order, words)
    smallest = np.zeros((words, len(rows), width), np.uint64)
    smallest[word, each, np.arange(1, width)] = np.uint64(1) << bit.astype(np.uint64)
    np.bitwise_or.accumulate(smallest, axis=-1, out=smallest)

    low, high = np.zeros((2, *rows.shape), np.intp)
    for row, (known, reach_ms) in enumerate(zip(count, tolerance_ms, strict=True)):
        beats = order[row, :known]
        ordered = filled[row][beats]
        low[row][beats] = ordered.searchsorted(ordered - reach_ms)
        high[row][beats] = ordered.searchsorted(ordered + reach_ms, "right")
    flat = smallest.reshape(words, -1)
    near = flat.take(high + each * width, axis=1) ^ flat.take(low + each * width, axis=1)
    return near, smallest[:, each, count[:, None]]


def _moved_back(sets: BitSets, lag: int) -> BitSets:
    """The sets with each beat's number less `lag`."""
    bits, words = divmod(lag, len(sets))
    return np.concatenate([sets[words:] >> bits, sets[:words] >> bits + 1]) if lag else sets


def _numbered(counts: Index) -> tuple[Index, Index]:
    """For spans that have `counts` parts each: every part's span, and its place in it."""
    span = np.repeat(np.arange(len(counts)), counts)
    return span, np.arange(len(span)) - (np.cumsum(counts) - counts)[span]


def dfa_alpha1(corrected_ms: Array, first: Index, end: Index, settings: HrvSettings) -> Array:
    """Peng et al. (1995), for each span of intervals: the slope of log fluctuation on log box size.

    No box spans a NaN.
    """
    smallest, largest = settings.dfa_scales_beats
    sizes = np.arange(smallest, largest + 1)
    variances = np.zeros((len(first), len(sizes)))
    for place, size in enumerate(sizes[sizes <= len(corrected_ms)].tolist()):
        span, box = _numbered((end - first) // size)
        residuals = sliding_window_view(corrected_ms, size)[first[span] + size * box] @ _detrended_sum(size)
        energy = np.einsum("ij,ij->i", residuals, residuals)
        span, energy = span[whole := ~np.isnan(energy)], energy[whole]
        values = np.maximum(size * np.bincount(span, minlength=len(first)), 1)
        variances[:, place] = np.bincount(span, energy, len(first)) / values
    known = np.concatenate([[0], np.cumsum(~np.isnan(corrected_ms))])
    variances[(known[end] - known[first] < settings.dfa_min_beats) | (variances.min(1) < STEADY_MS**2)] = (
        np.nan
    )
    scale = np.log(sizes) - np.log(sizes).mean()
    return np.log(variances) @ scale / (2 * scale @ scale)


@cache
def _detrended_sum(size: int) -> Array:
    """The matrix that turns a box into its running sum less that sum's straight line."""
    line = np.vander(np.arange(size, dtype=float), 2)
    return np.triu(np.ones((size, size))) @ (np.eye(size) - line @ np.linalg.pinv(line))
