"""Zero-phase FIR filters, run as matrix products, which is several times faster than a recursive filter."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

Samples = NDArray[np.float32]

_OUTPUTS_A_ROW = 48
_ROWS_A_PRODUCT = 256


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


def apply(samples: Samples, taps: NDArray[np.float64], step: int = 1) -> Samples:
    """Every `step`th sample of the signal through symmetric `taps`. The signal's ends are held."""
    outputs = -(-len(samples) // step)
    rows = -(-outputs // _OUTPUTS_A_ROW)
    width = (_OUTPUTS_A_ROW - 1) * step + len(taps)
    matrix = np.zeros((width, _OUTPUTS_A_ROW), np.float32)
    columns = np.arange(_OUTPUTS_A_ROW)
    matrix[columns * step + np.arange(len(taps))[:, None], columns] = taps[:, None]

    result = np.empty((rows, _OUTPUTS_A_ROW), np.float32)
    hop = _OUTPUTS_A_ROW * step
    for first in range(0, rows, _ROWS_A_PRODUCT):
        part = result[first : first + _ROWS_A_PRODUCT]
        start = first * hop - len(taps) // 2
        piece = _held(samples, start, start + (len(part) - 1) * hop + width)
        np.matmul(np.ascontiguousarray(sliding_window_view(piece, width)[::hop]), matrix, out=part)
    return result.reshape(-1)[:outputs]


def _held(samples: Samples, start: int, stop: int) -> Samples:
    if start >= 0 and stop <= len(samples):
        return samples[start:stop]
    return samples.take(np.arange(start, stop), mode="clip")


def _centred_clock(length_s: float, rate_hz: float) -> NDArray[np.float64]:
    half = round(length_s * rate_hz / 2)
    return np.arange(-half, half + 1) / rate_hz


def _hann(length: int) -> NDArray[np.float64]:
    return np.hanning(length + 2)[1:-1]
