"""Sliding filters, written for nights of several hundred thousand samples."""

from functools import cache
from typing import Any

import numpy as np
import scipy
from numpy.typing import NDArray

from dsp.breathing.sampling import FLOW_RATE_HZ
from dsp.breathing.spans import Floats
from dsp.fir import filtered
from dsp.gaps import bridged

_HIGHEST_BREATH_HZ = 0.9
_REACH = 24


def low_passed(samples: Floats) -> Floats:
    """A 10 Hz channel, centred and bridged, without snoring, noise and most of the heartbeat."""
    filled = bridged(samples)
    return filtered(np.asarray(filled - filled.mean(), np.float32), _low_pass_taps())


@cache
def _low_pass_taps() -> NDArray[np.float64]:
    """A second-order Butterworth filter run both ways."""
    sections = scipy.signal.butter(2, _HIGHEST_BREATH_HZ, fs=FLOW_RATE_HZ, output="sos")
    taps = scipy.signal.sosfiltfilt(sections, scipy.signal.unit_impulse(2 * _REACH + 1, "mid"), padlen=0)
    return taps / taps.sum()


def running_max(samples: NDArray[Any], width: int) -> NDArray[Any]:
    """Over a centred window of odd width. Doubling it in whole-array steps is faster than SciPy's filter."""
    before, after = samples[:1].repeat(width // 2), samples[-1:].repeat(width // 2)
    highest, covered = np.concatenate([before, samples, after]), 1
    while covered < width:
        step = min(covered, width - covered)
        highest, covered = np.maximum(highest[:-step], highest[step:]), covered + step
    return highest


def savitzky_golay(samples: Floats, rate_hz: float, *windows_s: float) -> Floats:
    """Smooth with a second-order Savitzky-Golay filter of each length in turn, as one convolution."""
    taps = _savitzky_golay_taps(rate_hz, windows_s)
    reach = len(taps) // 2
    return filtered(np.pad(np.asarray(samples, float), reach, mode="reflect"), taps)[
        reach : reach + len(samples)
    ]


@cache
def _savitzky_golay_taps(rate_hz: float, windows_s: tuple[float, ...]) -> NDArray[np.float64]:
    taps = np.ones(1)
    for window_s in windows_s:
        taps = np.convolve(taps, scipy.signal.savgol_coeffs(max(round(window_s * rate_hz) | 1, 3), 2))
    return taps
