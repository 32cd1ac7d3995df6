"""Neighbourhoods: of each value in a series, and of chosen samples in a signal."""

import numpy as np
import scipy
from numpy.typing import NDArray

Index = NDArray[np.intp]

_SHORT_REACH = 8  # NumPy sorts 16 values within the processor's registers.


def within(places: Index, first: int, last: int) -> Index:
    """`np.clip`, which for integers spends longer on its checks than on a few thousand values."""
    return np.minimum(np.maximum(places, first), last)


def median(values: NDArray[np.floating]) -> np.floating:
    """Of one or more values without NaN. Sorting them is several times faster than `np.median`."""
    ordered = np.sort(values)
    return (ordered[(len(values) - 1) // 2] + ordered[len(values) // 2]) / 2


def running_quantile(values: NDArray[np.floating], reach: int, share: float = 0.5) -> NDArray[np.floating]:
    """The quantile of each value with `reach` neighbours a side. At an end, the first whole window serves."""
    size = 2 * reach + 1
    if len(values) <= size:
        return np.full_like(values, np.sort(values)[round(share * (len(values) - 1))] if len(values) else 0)
    rank = round(share * (size - 1))
    if reach <= _SHORT_REACH and 0 < rank < size - 1:
        result = _ranked_in_pairs(values, reach, rank)
    else:
        result = scipy.ndimage.rank_filter(values, rank, size)
    result[:reach], result[-reach:] = result[reach], result[-reach - 1]
    return result


def _ranked_in_pairs(values: NDArray[np.floating], reach: int, rank: int) -> NDArray[np.floating]:
    """A rank filter that leaves the ends unset.

    Two windows in a row share all but one value each. So the shared ones are sorted once, and a window's
    own value has the rank if it falls between two of them.
    """
    values, result = np.ascontiguousarray(values), np.empty_like(values)
    shape, item = ((len(values) + 1) // 2 - reach, 2 * reach), values.itemsize
    shared = np.sort(np.ndarray(shape, values.dtype, values, item, (2 * item, item)))
    low, high = shared[:, rank - 1], shared[:, rank]
    for first, own in enumerate((values[: -2 * reach : 2], values[2 * reach + 1 :: 2])):
        result[reach + first : -reach : 2] = np.minimum(np.maximum(own, low[: len(own)]), high[: len(own)])
    return result


def quantile_at(
    values: NDArray[np.float32], places: Index, reach: int, share: float = 0.5
) -> NDArray[np.floating]:
    """The `running_quantile` at a few places."""
    if len(values) <= 2 * reach + 1:
        return running_quantile(values, reach, share)[places]
    windows = windows_at(values, within(places, reach, len(values) - 1 - reach), reach)
    return np.sort(windows)[:, round(share * 2 * reach)]


def windows_at(samples: NDArray[np.float32], centres: Index, reach: int) -> NDArray[np.float32]:
    """One row a centre, with `reach` samples a side. The signal's ends are held."""
    width = 2 * reach + 1
    if len(samples) < width:
        return samples.take(centres[:, None] + np.arange(-reach, reach + 1), mode="clip")
    # With a whole window as one item, NumPy copies it in one move.
    samples, last = np.ascontiguousarray(samples), len(samples) - width
    items = np.ndarray(last + 1, f"V{width * samples.itemsize}", samples, strides=samples.itemsize)
    starts = centres - reach
    cut = np.flatnonzero((starts < 0) | (starts > last))
    starts[cut] = 0
    windows: NDArray[np.float32] = items[starts].view(samples.dtype).reshape(-1, width)
    if len(cut):
        windows[cut] = samples.take(centres[cut, None] + np.arange(-reach, reach + 1), mode="clip")
    return windows


def row_lengths(rows: NDArray[np.float32]) -> NDArray[np.float32]:
    return np.sqrt(np.einsum("ij,ij->i", rows, rows))


def unit_rows(rows: NDArray[np.float32]) -> NDArray[np.float32]:
    """The rows scaled to a length of one, so that their products are correlations."""
    lengths: NDArray[np.float32] = np.maximum(row_lengths(rows), 1e-30)
    return np.divide(rows, lengths[:, None])
