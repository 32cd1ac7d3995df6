"""Where a lead carries nothing: samples that are missing or stand still."""

import numpy as np
from numpy.typing import NDArray

from dsp.ecg.filters import Samples

_STILL_S = 0.25
_SWITCH_S = 0.02
_BRIDGED_S = 0.03


def runs(mask: NDArray[np.bool_]) -> NDArray[np.intp]:
    """Start and stop of each run of True, one a row."""
    return np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)


def bridge_dropouts(samples: Samples, rate_hz: float, flat_s: float) -> tuple[Samples, NDArray[np.intp]]:
    """The signal with a straight line across each dropout, so that its edges are no beats, and their spans.

    A few missing samples are bridged without counting as a dropout.
    """
    missing = ~np.isfinite(samples)
    absent = runs(missing) if missing.any() else np.empty((0, 2), np.intp)
    flat = _flat_spans(samples, rate_hz, flat_s)
    if not len(absent) and not len(flat):
        return samples, flat
    for start, stop in flat:
        missing[start:stop] = True
    spans = runs(missing)
    if missing.all():
        return np.zeros_like(samples), spans
    edges = np.unique(np.concatenate([spans[:, 0] - 1, spans[:, 1]]))
    edges = edges[(edges >= 0) & (edges < len(samples))]
    bridged = samples.copy()
    bridged[missing] = np.interp(np.flatnonzero(missing), edges, samples[edges])
    return bridged, spans[spans[:, 1] - spans[:, 0] > _BRIDGED_S * rate_hz]


def _flat_spans(samples: Samples, rate_hz: float, flat_s: float) -> NDArray[np.intp]:
    """A lead may jump from one rail to another. Padding at either end counts however short it is."""
    same = samples[1:] == samples[:-1]
    block = int(_STILL_S * rate_hz / 2)
    if not same[: len(same) // block * block].reshape(-1, block).all(axis=1).any():
        return np.empty((0, 2), np.intp)
    still = runs(same)
    still = still[still[:, 1] - still[:, 0] >= _STILL_S * rate_hz]
    if not len(still):
        return still
    apart = still[1:, 0] - still[:-1, 1] > _SWITCH_S * rate_hz
    starts, stops = still[np.r_[True, apart], 0], still[np.r_[apart, True], 1] + 1
    dead = (stops - starts >= flat_s * rate_hz) | (starts == 0) | (stops == len(samples))
    return np.column_stack([starts, stops])[dead]
