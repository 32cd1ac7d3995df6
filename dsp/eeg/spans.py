"""Sets of samples as their runs, which take no more memory in a long signal than in a short one."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

Spans = NDArray[np.intp]
"""Rows of a first index and the one past the last, in order. None touches the next."""

NOTHING: Spans = np.empty((0, 2), np.intp)


def union(sets: Iterable[Spans]) -> Spans:
    return _covered(list(sets), 1)


def intersection(sets: Iterable[Spans]) -> Spans:
    sets = list(sets)
    return _covered(sets, len(sets))


def complement(spans: Spans, length: int) -> Spans:
    others = np.concatenate([[0], spans.ravel(), [length]]).reshape(-1, 2)
    return others[others[:, 0] < others[:, 1]]


def size(spans: Spans) -> int:
    return int(np.sum(spans[:, 1] - spans[:, 0]))


def meeting(spans: Spans, first: int, stop: int) -> Spans:
    """Those that hold a sample from `first` up to `stop`."""
    return spans[np.searchsorted(spans[:, 1], first, "right") : np.searchsorted(spans[:, 0], stop)]


def mask(spans: Spans, first: int, stop: int) -> NDArray[np.bool_]:
    """Whether each sample from `first` up to `stop` is in a span."""
    edges = meeting(spans, first, stop).ravel().clip(first, stop)
    lengths = np.diff(edges, prepend=first, append=stop)
    return np.repeat(np.arange(len(lengths)) % 2 == 1, lengths)


def _covered(sets: list[Spans], times: int) -> Spans:
    """The samples that are in at least `times` of the sets."""
    starts, stops = np.sort(np.concatenate([NOTHING, *sets]), axis=0).T
    edges = np.union1d(starts, stops)
    depth = np.searchsorted(starts, edges, "right") - np.searchsorted(stops, edges, "right")
    return edges[np.diff(depth >= times, prepend=False)].reshape(-1, 2)
