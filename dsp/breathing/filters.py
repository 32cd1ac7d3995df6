"""Sliding filters, written for nights of several hundred thousand samples."""

from functools import cache
from typing import Any

import numpy as np
import scipy
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from dsp.breathing.sampling import FLOW_RATE_HZ, bridged
from dsp.breathing.spans import Floats

_HIGHEST_BREATH_HZ = 0.9
_BLOCK = 64
_REACH = 24


def low_passed(samples: Floats) -> Floats:
    """A 10 Hz channel, centred and bridged, without snoring, noise and most of the heartbeat."""
    filled = bridged(samples)
    centred = np.asarray(filled - filled.mean(), np.float32)
    padded = np.pad(centred, (_REACH, _REACH + -len(centred) % _BLOCK), mode="edge")
    blocks = np.ascontiguousarray(sliding_window_view(padded, _BLOCK + 2 * _REACH)[::_BLOCK])
    return (blocks @ _low_pass_matrix()).ravel()[: len(centred)]


@cache
def _low_pass_matrix() -> Floats:
    """A second-order Butterworth filter run both ways, as a matrix that filters one block."""
    sections = scipy.signal.butter(2, _HIGHEST_BREATH_HZ, fs=FLOW_RATE_HZ, output="sos")
    kernel = scipy.signal.sosfiltfilt(sections, scipy.signal.unit_impulse(2 * _REACH + 1, "mid"), padlen=0)
    return scipy.linalg.convolution_matrix(kernel / kernel.sum(), _BLOCK).astype(np.float32)


def running_max(samples: NDArray[Any], width: int) -> NDArray[Any]:
    """Over a centred window of odd width. Doubling it in whole-array steps is faster than SciPy's filter."""
    highest, covered = np.pad(samples, width // 2, mode="edge"), 1
    while covered < width:
        step = min(covered, width - covered)
        highest, covered = np.maximum(highest[:-step], highest[step:]), covered + step
    return highest


def savitzky_golay(samples: Floats, rate_hz: float, *windows_s: float) -> Floats:
    """Smooth with a second-order Savitzky-Golay filter of each length in turn, as one convolution."""
    kernel = np.ones(1)
    for window_s in windows_s:
        kernel = np.convolve(kernel, scipy.signal.savgol_coeffs(max(round(window_s * rate_hz) | 1, 3), 2))
    return np.convolve(np.pad(samples, len(kernel) // 2, mode="reflect"), kernel, mode="valid")
