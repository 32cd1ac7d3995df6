"""The taps of the zero-phase filters that a lead goes through."""

import numpy as np
from numpy.typing import NDArray

Samples = NDArray[np.float32]


def low_pass(cutoff_hz: float, length_s: float, rate_hz: float) -> NDArray[np.float64]:
    """A windowed sinc with a gain of one at 0 Hz."""
    clock_s = _centred_clock(length_s, rate_hz)
    taps = np.sinc(2 * cutoff_hz * clock_s) * _hann(len(clock_s))
    return taps / taps.sum()


def band_pass(low_hz: float, high_hz: float, length_s: float, rate_hz: float) -> NDArray[np.float64]:
    return low_pass(high_hz, length_s, rate_hz) - low_pass(low_hz, length_s, rate_hz)


def notch(frequency_hz: float, length_s: float, rate_hz: float) -> NDArray[np.float64]:
    """A gain of zero at `frequency_hz`, and of one from 2 / `length_s` away."""
    clock_s = _centred_clock(length_s, rate_hz)
    tone = np.cos(2 * np.pi * frequency_hz * clock_s)
    taps = -tone * _hann(len(tone))
    taps /= -(taps @ tone)
    taps[len(taps) // 2] += 1
    return taps


def _centred_clock(length_s: float, rate_hz: float) -> NDArray[np.float64]:
    half = round(length_s * rate_hz / 2)
    return np.arange(-half, half + 1) / rate_hz


def _hann(length: int) -> NDArray[np.float64]:
    return np.hanning(length + 2)[1:-1]
