"""Stretches of time, as rows of (start, end), and masks with one value a second."""

import numpy as np
from numpy.typing import NDArray

from dsp.gaps import runs

Floats = NDArray[np.floating]
Mask = NDArray[np.bool_]
Indices = NDArray[np.intp]


def long_runs(mask: Mask, shortest: float) -> Mask:
    """`mask` without its runs of fewer than `shortest` values."""
    found = runs(mask)
    return covered(found[found[:, 1] - found[:, 0] >= shortest], len(mask))


def covered(spans: Floats | Indices, length: int) -> Mask:
    """Which of `length` seconds any of the spans reaches into."""
    first, last = _whole(spans, length)
    order = np.argsort(first, kind="stable")
    # Each span is cut to what it adds to those that begin before it, so that the edges rise.
    ends = np.maximum.accumulate(last[order])
    starts = np.maximum(first[order], np.append(0, ends[:-1]))
    edges = np.concatenate([[0], np.column_stack([starts, ends]).ravel(), [length]])
    return np.repeat(np.arange(len(edges) - 1) % 2 == 1, np.diff(edges))


def share_within(spans: Floats | Indices, mask: Mask) -> Floats:
    """The share of each span's seconds that are True; 0 for a span outside the mask."""
    first, last = _whole(spans, len(mask))
    true = np.flatnonzero(mask)
    return (true.searchsorted(last) - true.searchsorted(first)) / np.maximum(last - first, 1)


def overlapping_pairs(first: Floats, second: Floats) -> tuple[Indices, Indices, Floats]:
    """Every pair of spans that overlap, as a row of each and the overlap's length. `second` is sorted."""
    low = np.searchsorted(np.maximum.accumulate(second[:, 1]), first[:, 0], side="right")
    counts = np.maximum(np.searchsorted(second[:, 0], first[:, 1]) - low, 0)
    i = np.repeat(np.arange(len(first)), counts)
    j = np.arange(counts.sum()) + np.repeat(low - np.cumsum(counts) + counts, counts)
    overlap = np.minimum(first[i, 1], second[j, 1]) - np.maximum(first[i, 0], second[j, 0])
    return i[overlap > 0], j[overlap > 0], overlap[overlap > 0]


def pair_off(i: Indices, j: Indices, merit: Floats, length: int) -> Indices:
    """Give each of `length` values of `i` at most one `j` of its own, best pairs first; -1 for none."""
    partner = np.full(length, -1)
    taken: set[int] = set()
    order = np.argsort(-merit, kind="stable")
    for one, other in zip(i[order].tolist(), j[order].tolist(), strict=True):
        if partner[one] < 0 and other not in taken:
            partner[one] = other
            taken.add(other)
    return partner


def _whole(spans: Floats | Indices, length: int) -> tuple[Indices, Indices]:
    first = np.floor(spans[:, 0])
    last = np.maximum(np.ceil(spans[:, 1]), first + 1)
    return _within(first, length), _within(last, length)


def _within(seconds: Floats, length: int) -> Indices:
    return np.minimum(np.maximum(seconds, 0), length).astype(np.intp)
