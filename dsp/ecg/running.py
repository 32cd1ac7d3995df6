"""Neighbourhoods: of each value in a series, and of chosen samples in a signal."""

import numpy as np
import scipy
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

Index = NDArray[np.intp]


def running_quantile(values: NDArray[np.floating], reach: int, share: float = 0.5) -> NDArray[np.floating]:
    """The quantile of each value with `reach` neighbours a side. At an end, the first whole window serves."""
    size = 2 * reach + 1
    if len(values) <= size:
        return np.full_like(values, np.sort(values)[round(share * (len(values) - 1))] if len(values) else 0)
    result = scipy.ndimage.rank_filter(values, round(share * (size - 1)), size)
    result[:reach], result[-reach:] = result[reach], result[-reach - 1]
    return result


def windows_at(samples: NDArray[np.float32], centres: Index, reach: int) -> NDArray[np.float32]:
    """One row a centre, with `reach` samples a side. The signal's ends are held."""
    offsets = np.arange(-reach, reach + 1)
    if len(samples) < len(offsets):
        return samples.take(centres[:, None] + offsets, mode="clip")
    inside = centres.clip(reach, len(samples) - 1 - reach)
    windows = sliding_window_view(samples, len(offsets))[inside - reach]
    windows[inside != centres] = samples.take(centres[inside != centres, None] + offsets, mode="clip")
    return windows


def unit_rows(rows: NDArray[np.float32]) -> NDArray[np.float32]:
    """The rows scaled to a length of one, so that their products are correlations."""
    return rows / np.maximum(np.sqrt(np.einsum("ij,ij->i", rows, rows)), 1e-30)[:, None]
