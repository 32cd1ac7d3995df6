"""The size and rhythm of breaths, from airflow or a belt of any scale, offset and polarity."""

from dataclasses import dataclass

import numpy as np
import scipy

from dsp.breathing.filters import running_max
from dsp.breathing.sampling import FLOW_RATE_HZ
from dsp.breathing.spans import Floats

SIZE_RATE_HZ = 5
RHYTHM_WINDOW_S = 40
_PERIOD_RANGE_S = (1.6, 10.0)
_USUAL_PERIOD_S = 4.0
_ROUNDING = 16 * np.finfo(np.float32).eps


@dataclass(frozen=True)
class Rhythm:
    """How regular a channel is in each 40 s window, from 0 to 1, and the night's usual breath period."""

    regularity: Floats
    period_s: float


def find_rhythm(smooth: Floats) -> Rhythm:
    """The highest autocorrelation peak at a lag that could be a breath, window by window."""
    step = 4
    rate_hz = FLOW_RATE_HZ / step
    width = round(RHYTHM_WINDOW_S * rate_hz)
    slow = smooth[::step]
    swing = slow - scipy.ndimage.uniform_filter1d(slow, round(5 * rate_hz) | 1)
    windows, levels = (np.pad(one, (0, -len(one) % width)).reshape(-1, width) for one in (swing, slow))
    largest = np.abs(windows).max(axis=1, keepdims=True)
    # Where a channel is flat or bridged, what is left is the filter's rounding, which repeats itself.
    windows /= np.where(largest > _ROUNDING * np.abs(levels).max(axis=1, keepdims=True), largest, np.inf)
    first, last = (round(period_s * rate_hz) for period_s in _PERIOD_RANGE_S)
    padded = scipy.fft.next_fast_len(width + last + 1, real=True)
    products = scipy.fft.irfft(np.abs(scipy.fft.rfft(windows, padded)) ** 2, padded)
    inner = products[:, first : last + 1]
    is_peak = (inner > products[:, first - 1 : last]) & (inner >= products[:, first + 1 : last + 2])
    peaks = np.where(is_peak, inner, 0) / np.maximum(products[:, :1], np.finfo(np.float32).tiny)
    regularity = peaks.max(axis=1)
    clear = (regularity > 0) & (regularity >= np.quantile(regularity, 0.75))
    if not clear.any():
        return Rhythm(regularity, _USUAL_PERIOD_S)
    return Rhythm(regularity, float(np.median(peaks[clear].argmax(axis=1) + first)) / rate_hz)


def breath_size(smooth: Floats, period_s: float) -> Floats:
    """The peak-to-trough size of the breath in progress, at 5 Hz.

    One line runs from peak to peak and another from trough to trough. Their distance changes breath by breath
    and ignores drift, with no high-pass filter to ring into an apnea. It drops half a breath before a pause
    does, which the plain swing over half a period makes good.
    """
    samples = smooth[:: FLOW_RATE_HZ // SIZE_RATE_HZ]
    upper, lower = (sign * peak_line(sign * samples, period_s, SIZE_RATE_HZ) for sign in (1, -1))
    half = round(period_s / 2 * SIZE_RATE_HZ) | 1
    return np.maximum(upper - lower, running_max(samples, half) + running_max(-samples, half))


def peak_line(samples: Floats, period_s: float, rate_hz: float) -> Floats:
    """The morphological closing: each trough up to a slow breath wide, filled to the lower peak beside it."""
    width = round(float(np.clip(1.5 * period_s, 5, 10)) * rate_hz) | 1
    return -running_max(-running_max(samples, width), width)


def by_second(values: Floats, rate_hz: int) -> Floats:
    """The mean of each whole second."""
    return values.reshape(-1, rate_hz) @ np.full(rate_hz, 1 / rate_hz, values.dtype)
