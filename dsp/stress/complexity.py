"""Sample entropy and detrended fluctuation of a series of beat intervals."""

from functools import cache

import numpy as np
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


def dfa_alpha1(corrected_ms: NDArray[np.float64], settings: HrvSettings) -> float:
    """Peng et al. (1995): the slope of log fluctuation on log box size. No box spans a NaN."""
    known = ~np.isnan(corrected_ms)
    if np.count_nonzero(known) < settings.dfa_min_beats:
        return np.nan
    centred = corrected_ms - corrected_ms[known].mean()
    smallest, largest = settings.dfa_scales_beats
    variances = []
    for size in range(smallest, largest + 1):
        residuals = centred[: len(centred) // size * size].reshape(-1, size) @ _detrended_sum(size)
        if not known.all():
            residuals = residuals[~np.isnan(residuals[:, 0])]
        variances.append(np.vdot(residuals, residuals) / residuals.size if residuals.size else 0.0)
    if min(variances) < STEADY_MS**2:
        return np.nan
    scale = np.log(np.arange(smallest, largest + 1))
    scale -= scale.mean()
    return float(scale @ np.log(variances) / (2 * scale @ scale))


@cache
def _detrended_sum(size: int) -> NDArray[np.float64]:
    """The matrix that turns a box into its running sum less that sum's straight line."""
    line = np.vander(np.arange(size, dtype=float), 2)
    return np.triu(np.ones((size, size))) @ (np.eye(size) - line @ np.linalg.pinv(line))
