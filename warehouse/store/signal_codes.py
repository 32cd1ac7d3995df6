"""A signal that was recorded in eight bits, as one byte a sample again.

SHHS's ECG, airflow and belts are such. As bytes they are stored several times faster than as floats, and
take less room.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

_LEVELS = 256
_BLOCK_SAMPLES = 2**15  # few enough to stay in the processor's cache


@dataclass(frozen=True, eq=False)
class Coded:
    """`levels[codes]` is the signal in single precision, bit for bit. A level that is not used is NaN."""

    levels: NDArray[np.float32]
    codes: NDArray[np.uint8]


def coded(samples: NDArray[np.floating]) -> Coded | None:
    """None unless all the samples are there, and each of 256 even steps over their range has one value."""
    samples = np.asarray(samples, np.float32)
    low, high = float(samples.min()), float(samples.max())
    if not 1e-30 < high - low < 1e30:
        return None
    levels, codes = np.full(_LEVELS, np.nan, np.float32), np.empty(len(samples), np.uint8)
    for first in range(0, len(samples), _BLOCK_SAMPLES):
        block = samples[first : first + _BLOCK_SAMPLES]
        steps = ((block - low) * ((_LEVELS - 1) / (high - low)) + 0.5).astype(np.uint8)
        if (is_new := _differ(levels.take(steps), block)).any():
            were_free = np.isnan(levels[steps[is_new]]).all()
            levels[steps[is_new]] = block[is_new]
            if not were_free or _differ(levels.take(steps), block).any():
                return None
        codes[first : first + _BLOCK_SAMPLES] = steps
    return Coded(levels, codes)


def _differ(one: NDArray[np.float32], other: NDArray[np.float32]) -> NDArray[np.bool_]:
    return np.not_equal(one.view(np.uint32), other.view(np.uint32))
