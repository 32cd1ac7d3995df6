"""The size and rhythm of breaths, from airflow or a belt of any scale, offset and polarity."""

from dataclasses import dataclass

import numpy as np
import scipy

from dsp.breathing.sampling import FLOW_RATE_HZ, bridged
from dsp.breathing.spans import Floats

SIZE_RATE_HZ = 5
RHYTHM_WINDOW_S = 40
_HIGHEST_BREATH_HZ = 0.9
_PERIOD_RANGE_S = (1.6, 10.0)
_USUAL_PERIOD_S = 4.0


@dataclass(frozen=True)
class Rhythm:
    """How regular a channel is in each 40 s window, from 0 to 1, and the night's usual breath period."""

    regularity: Floats
    period_s: float


def low_passed(samples: Floats) -> Floats:
    """A 10 Hz channel without snoring, noise and most of the heartbeat, and with its gaps bridged."""
    filled = bridged(samples)
    sections = scipy.signal.butter(2, _HIGHEST_BREATH_HZ, fs=FLOW_RATE_HZ, output="sos")
    return scipy.signal.sosfiltfilt(sections, filled - filled.mean(), padlen=min(30, len(filled) - 1))


def find_rhythm(smooth: Floats) -> Rhythm:
    """The highest autocorrelation peak at a lag that could be a breath, window by window."""
    step = 4
    rate_hz = FLOW_RATE_HZ / step
    width = round(RHYTHM_WINDOW_S * rate_hz)
    slow = smooth[::step]
    swing = slow - scipy.ndimage.uniform_filter1d(slow, round(5 * rate_hz) | 1)
    windows = np.pad(swing, (0, -len(swing) % width)).reshape(-1, width)
    products = scipy.fft.irfft(np.abs(scipy.fft.rfft(windows, 2 * width)) ** 2)
    first, last = (round(period_s * rate_hz) for period_s in _PERIOD_RANGE_S)
    inner = products[:, first : last + 1]
    is_peak = (inner > products[:, first - 1 : last]) & (inner >= products[:, first + 1 : last + 2])
    peaks = np.where(is_peak, inner, 0) / np.maximum(products[:, :1], np.finfo(float).tiny)
    regularity = peaks.max(axis=1)
    clear = (regularity > 0) & (regularity >= np.quantile(regularity, 0.75))
    if not clear.any():
        return Rhythm(regularity, _USUAL_PERIOD_S)
    return Rhythm(regularity, float(np.median(peaks[clear].argmax(axis=1) + first)) / rate_hz)


def breath_size(smooth: Floats, period_s: float) -> Floats:
    """The peak-to-trough size of the breath in progress, at 5 Hz.

    A morphological closing runs from peak to peak and an opening from trough to trough. Their distance
    changes breath by breath and ignores drift, with no high-pass filter to ring into an apnea. It drops half
    a breath before a pause does, which the plain swing over half a period makes good.
    """
    samples = smooth[:: FLOW_RATE_HZ // SIZE_RATE_HZ]
    breath = round(np.clip(1.5 * period_s, 5, 10) * SIZE_RATE_HZ) | 1
    half = round(period_s / 2 * SIZE_RATE_HZ) | 1
    high, low = scipy.ndimage.maximum_filter1d, scipy.ndimage.minimum_filter1d
    size = low(high(samples, breath), breath) - high(low(samples, breath), breath)
    return np.maximum(size, high(samples, half) - low(samples, half))


def by_second(values: Floats, rate_hz: int) -> Floats:
    """The mean of each whole second."""
    return values[: len(values) // rate_hz * rate_hz].reshape(-1, rate_hz) @ np.full(rate_hz, 1 / rate_hz)
