"""Where a lead carries nothing: samples that are missing or stand still."""

import numpy as np
from numpy.typing import NDArray

from dsp.ecg.filters import Samples
from dsp.gaps import bridged, runs

_STILL_S = 0.25
_SWITCH_S = 0.02
_BRIDGED_S = 0.03


def bridge_dropouts(samples: Samples, rate_hz: float, flat_s: float) -> tuple[Samples, NDArray[np.intp]]:
    """The signal with a straight line across each dropout, so that its edges are no beats, and their spans.

    A few missing samples are bridged without counting as a dropout.
    """
    missing = ~np.isfinite(samples)
    for start, stop in _flat_spans(samples, rate_hz, flat_s):
        missing[start:stop] = True
    if not missing.any():
        return samples, np.empty((0, 2), np.intp)
    spans = runs(missing)
    return bridged(samples, missing), spans[spans[:, 1] - spans[:, 0] > _BRIDGED_S * rate_hz]


def _flat_spans(samples: Samples, rate_hz: float, flat_s: float) -> NDArray[np.intp]:
    """A lead may jump from one rail to another. Padding at either end counts however short it is."""
    same = samples[1:] == samples[:-1]
    block = int(_STILL_S * rate_hz / 2)
    blocks = same[: len(same) // block * block].reshape(-1, block)
    is_still = blocks.all(axis=1)
    if not is_still.any():
        return np.empty((0, 2), np.intp)
    # A run that counts fills a block. A coarsely quantised lead has millions of others.
    blocks[np.convolve(is_still, [1, 1, 1])[1:-1] == 0] = False
    still = runs(same)
    still = still[still[:, 1] - still[:, 0] >= _STILL_S * rate_hz]
    if not len(still):
        return still
    apart = still[1:, 0] - still[:-1, 1] > _SWITCH_S * rate_hz
    starts, stops = still[np.r_[True, apart], 0], still[np.r_[apart, True], 1] + 1
    dead = (stops - starts >= flat_s * rate_hz) | (starts == 0) | (stops == len(samples))
    return np.column_stack([starts, stops])[dead]
