"""Runs in a mask, and lines across the gaps of a signal."""

from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

Float = TypeVar("Float", bound=np.floating)


def runs(mask: NDArray[np.bool_]) -> NDArray[np.intp]:
    """The first index, and the one past the last, of each run of True."""
    return np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)


def bridged(samples: NDArray[Float], missing: NDArray[np.bool_] | None = None) -> NDArray[Float]:
    """The samples with a straight line over each gap, so that a filter can pass.

    The gaps are the `missing` samples, by default those that are not finite.
    """
    missing = ~np.isfinite(samples) if missing is None else missing
    if not missing.any():
        return samples
    if missing.all():
        return np.zeros_like(samples)
    banks = np.unique(runs(missing) - np.array([1, 0], np.intp))
    banks = banks[(banks >= 0) & (banks < len(samples))]
    filled = samples.copy()
    filled[missing] = np.interp(np.flatnonzero(missing), banks, samples[banks])
    return filled
