"""Sample entropy and detrended fluctuation of a series of beat intervals."""

from collections.abc import Iterator

import numpy as np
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
    shorter = near[..., :templates].copy()
    _keep_those_before(shorter, known, length)
    shorter[:, np.isnan(rows[:, length:])] = 0
    for lag in range(1, length):
        _keep_those_before(shorter, near[..., lag : lag + templates], lag)
    tried = np.bitwise_count(shorter).sum((0, 2), np.uint32)
    _keep_those_before(longer := shorter, near[..., length:], length)
    own = np.count_nonzero(np.bitwise_or.reduce(longer), axis=1)
    tried, matched = tried - own, np.bitwise_count(longer).sum((0, 2), np.uint32) - own
    defined = (count >= settings.entropy_min_beats) & (spread >= STEADY_MS) & (matched > 0)
    return np.log(tried / np.where(defined, matched, np.nan))


def _near_beats(rows: Array, count: Index, tolerance_ms: Array) -> tuple[BitSets, BitSets]:
    """By row and beat, the beats with an interval within the tolerance; and by row, all that have one.

    In order of size those beats are consecutive, so they are the difference of two running unions.
    """
    filled = np.where(np.isnan(rows), np.inf, rows)
    order, each = np.argsort(filled), np.arange(len(rows))[:, None]
    words, width = -(-rows.shape[1] // 64), rows.shape[1] + 1
    bit, word = np.divmod(np.arange(rows.shape[1], dtype=np.uint64), np.uint64(words))
    smallest = np.zeros((words, len(rows) * width), np.uint64)
    places = each * width + np.arange(1, width)
    smallest.ravel()[word.astype(np.intp)[order] * smallest.shape[1] + places] = (1 << bit)[order]
    by_row = smallest.reshape(words, -1, width)
    np.bitwise_or.accumulate(by_row, axis=-1, out=by_row)

    order += each * rows.shape[1]
    ordered = filled.take(order)
    reach = zip(ordered, ordered + tolerance_ms[:, None], strict=True)
    high = np.array([sizes.searchsorted(limits, "right") for sizes, limits in reach]) + each * width
    # Nearness is mutual: a beat lies too far above just those whose own near beats end before it.
    low = np.bincount(high.ravel(), minlength=smallest.shape[1]).cumsum().reshape(-1, width)[:, :-1] + each
    high = np.where(ordered < np.inf, high, low)
    rank = np.empty(rows.shape, np.intp)
    rank.ravel()[order.ravel()] = np.arange(order.size)
    near = smallest.take(high.take(rank), axis=1)
    near ^= smallest.take(low.take(rank), axis=1)
    return near, by_row[:, each, count[:, None]]


def _keep_those_before(sets: BitSets, later: BitSets, lag: int) -> None:
    """Keep in each set the beats that lie `lag` before one of the `later` set."""
    bits, words = divmod(lag, len(sets))
    sets[: len(sets) - words] &= later[words:] >> bits if bits else later[words:]
    sets[len(sets) - words :] &= later[:words] >> bits + 1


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
    for size, energies in _box_energies(corrected_ms, smallest, largest):
        span, box = _numbered((end - first) // size)
        energy = energies[first[span] + size * box]
        span, energy = span[whole := ~np.isnan(energy)], energy[whole]
        values = np.maximum(size * np.bincount(span, minlength=len(first)), 1)
        variances[:, size - smallest] = np.bincount(span, energy, len(first)) / values
    known = np.concatenate([[0], np.cumsum(~np.isnan(corrected_ms))])
    variances[(known[end] - known[first] < settings.dfa_min_beats) | (variances.min(1) < STEADY_MS**2)] = (
        np.nan
    )
    scale = np.log(sizes) - np.log(sizes).mean()
    return np.log(variances) @ scale / (2 * scale @ scale)


def _box_energies(intervals_ms: Array, smallest: int, largest: int) -> Iterator[tuple[int, Array]]:
    """Each size, and by a box's first beat, the summed squares of its running sum about that sum's line.

    Each box grows from the one a beat shorter, by the update of recursive least squares.
    """
    energy, residual, slope = 0 * intervals_ms, 0 * intervals_ms, 0 * intervals_ms
    for size in range(2, min(largest, len(intervals_ms)) + 1):
        surprise = residual[:-1] + intervals_ms[size - 1 :] - slope[:-1]
        residual = surprise * ((size - 1) * (size - 2) / (size * (size + 1)))
        slope = slope[:-1] + surprise * (6 / (size * (size + 1)))
        energy = energy[:-1] + surprise * residual
        if size >= smallest:
            yield size, energy
