"""Sample entropy and detrended fluctuation of a series of beat intervals."""

from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from dsp.stress.settings import HrvSettings

STEADY_MS = 1e-6
"""A series that varies by less is constant but for rounding."""


def sample_entropy(normal_ms: NDArray[np.float64], settings: HrvSettings) -> float:
    """Richman and Moorman (2000). No template holds a NaN, so none spans a fault."""
    blocks = max(-(-len(normal_ms) // settings.entropy_block_beats), 1)
    if blocks == 1:
        return _block_entropy(normal_ms, settings)
    values = np.array([_block_entropy(block, settings) for block in np.array_split(normal_ms, blocks)])
    return np.nan if np.isnan(values).all() else float(np.nanmean(values))


def _block_entropy(normal_ms: NDArray[np.float64], settings: HrvSettings) -> float:
    known = ~np.isnan(normal_ms)
    values = normal_ms[known]
    if len(values) < settings.entropy_min_beats or (spread := values.std(ddof=1)) < STEADY_MS:
        return np.nan
    length = settings.entropy_dimension
    count = len(normal_ms) - length
    series = ((normal_ms - values[0]) / (settings.entropy_tolerance * spread)).astype(np.float32)
    distance = series[:, None] - series
    near = np.abs(distance, out=distance) <= 1

    ends_well = known[length:]
    matches = near[:count, :count].copy()
    for lag in range(1, length):
        matches &= near[lag : lag + count, lag : lag + count]
    if len(values) < len(normal_ms):
        matches &= ends_well & ends_well[:, None]
    own = np.count_nonzero(matches.diagonal())
    shorter = np.count_nonzero(matches) - own
    longer = np.count_nonzero(matches & near[length:, length:]) - own
    return float(np.log(shorter / longer)) if longer else np.nan


def dfa_alpha1(
    corrected_ms: NDArray[np.float64], first: NDArray[np.intp], end: NDArray[np.intp], settings: HrvSettings
) -> NDArray[np.float64]:
    """Peng et al. (1995), for each span of intervals: the slope of log fluctuation on log box size.

    No box spans a NaN.
    """
    smallest, largest = settings.dfa_scales_beats
    sizes = np.arange(smallest, largest + 1)
    variances = np.zeros((len(first), len(sizes)))
    for place, size in enumerate(sizes[sizes <= len(corrected_ms)].tolist()):
        counts = (end - first) // size
        span = np.repeat(np.arange(len(first)), counts)
        starts = first[span] + size * (np.arange(len(span)) - (np.cumsum(counts) - counts)[span])
        residuals = sliding_window_view(corrected_ms, size)[starts] @ _detrended_sum(size)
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
def _detrended_sum(size: int) -> NDArray[np.float64]:
    """The matrix that turns a box into its running sum less that sum's straight line."""
    line = np.vander(np.arange(size, dtype=float), 2)
    return np.triu(np.ones((size, size))) @ (np.eye(size) - line @ np.linalg.pinv(line))
