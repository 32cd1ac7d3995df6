"""Where a lead carries nothing: samples that are missing or stand still."""

import numpy as np
from numpy.typing import NDArray

from dsp.gaps import bridged, runs

_STILL_S = 0.25
_SWITCH_S = 0.02
_BRIDGED_S = 0.03


def bridge_dropouts(
    samples: NDArray[np.floating], rate_hz: float, flat_s: float
) -> tuple[NDArray[np.floating], NDArray[np.intp]]:
    """The signal with a straight line across each dropout, so that its edges are no beats, and their spans.

    A few missing samples are bridged without counting as a dropout.
    """
    if not (is_finite := _is_surely_finite(samples)):
        with np.errstate(over="ignore"):
            samples = np.asarray(samples, np.float32)
    flat_spans = _flat_spans(samples, rate_hz, flat_s)
    if is_finite and not len(flat_spans):
        return samples, flat_spans
    missing = ~np.isfinite(samples)
    for start, stop in flat_spans:
        missing[start:stop] = True
    spans = runs(missing)
    dropouts = spans[spans[:, 1] - spans[:, 0] > _BRIDGED_S * rate_hz]
    return bridged(np.asarray(samples, np.float32), missing), dropouts


def _is_surely_finite(samples: NDArray[np.floating]) -> bool:
    """Also in single precision, which the filters work in. The sum of squares tells in one quick pass."""
    with np.errstate(all="ignore"):
        return samples.dtype.kind == "f" and float(samples @ samples) < float(np.finfo(np.float32).max)


def _flat_spans(samples: NDArray[np.floating], rate_hz: float, flat_s: float) -> NDArray[np.intp]:
    """A lead may jump from one rail to another. Padding at either end counts however short it is."""
    block = int(_STILL_S * rate_hz / 2)
    is_still = _still_blocks(samples, block)
    if not is_still.any():
        return np.empty((0, 2), np.intp)
    samples = np.asarray(samples, np.float32)
    same = samples[1:] == samples[:-1]
    blocks = same[: len(is_still) * block].reshape(-1, block)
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


def _still_blocks(samples: NDArray[np.floating], block: int) -> NDArray[np.bool_]:
    """Whether each block keeps one value, in single precision, up to the next block's start.

    Most are ruled out by their ends alone.
    """
    ends = samples[::block].astype(np.float32)
    is_still = ends[1:] == ends[:-1]
    starts = np.flatnonzero(is_still)
    for offset in range(1, block):
        starts = starts[samples[starts * block + offset].astype(np.float32) == ends[starts]]
        if not len(starts):
            break
    is_still[:] = False
    is_still[starts] = True
    return is_still
