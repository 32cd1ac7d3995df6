"""Neighbourhoods: of each value in a series, and of chosen samples in a signal."""

import numpy as np
import scipy
from numpy.typing import NDArray

Index = NDArray[np.intp]


def median(values: NDArray[np.floating]) -> np.floating:
    """Of one or more values without NaN. Sorting them is several times faster than `np.median`."""
    ordered = np.sort(values)
    return (ordered[(len(values) - 1) // 2] + ordered[len(values) // 2]) / 2


def running_quantile(values: NDArray[np.floating], reach: int, share: float = 0.5) -> NDArray[np.floating]:
    """The quantile of each value with `reach` neighbours a side. At an end, the first whole window serves."""
    size = 2 * reach + 1
    if len(values) <= size:
        return np.full_like(values, np.sort(values)[round(share * (len(values) - 1))] if len(values) else 0)
    result = scipy.ndimage.rank_filter(values, round(share * (size - 1)), size)
    result[:reach], result[-reach:] = result[reach], result[-reach - 1]
    return result


def quantile_at(
    values: NDArray[np.float32], places: Index, reach: int, share: float = 0.5
) -> NDArray[np.floating]:
    """The `running_quantile` at a few places."""
    if len(values) <= 2 * reach + 1:
        return running_quantile(values, reach, share)[places]
    windows = windows_at(values, places.clip(reach, len(values) - 1 - reach), reach)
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
    inside = np.minimum(np.maximum(starts, 0), last)
    windows: NDArray[np.float32] = items[inside].view(samples.dtype).reshape(-1, width)
    if len(cut := np.flatnonzero(inside != starts)):
        windows[cut] = samples.take(starts[cut, None] + np.arange(width), mode="clip")
    return windows


def row_lengths(rows: NDArray[np.float32]) -> NDArray[np.float32]:
    return np.sqrt(np.einsum("ij,ij->i", rows, rows))


def unit_rows(rows: NDArray[np.float32]) -> NDArray[np.float32]:
    """The rows scaled to a length of one, so that their products are correlations."""
    lengths: NDArray[np.float32] = np.maximum(row_lengths(rows), 1e-30)
    return np.divide(rows, lengths[:, None])
