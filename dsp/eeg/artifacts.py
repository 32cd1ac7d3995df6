"""Finding the samples that are flat, saturated or part of a blink."""

import numpy as np
import scipy
from numpy.typing import NDArray

from dsp.eeg.filters import zero_phase
from dsp.eeg.settings import PreparationSettings
from dsp.gaps import runs

Mask = NDArray[np.bool_]

SHORTEST_RUN = 3
"""Fewer equal samples in a row are neither flat nor saturated, whatever the rate."""


def flat_samples(samples: NDArray[np.floating], rate_hz: float, settings: PreparationSettings) -> Mask:
    """Samples in a run of equal values that lasts `flat_s` or more."""
    return _in_constant_run(samples, round(settings.flat_s * rate_hz))


def saturated_samples(
    samples: NDArray[np.floating], limits: tuple[float, float], rate_hz: float, settings: PreparationSettings
) -> Mask:
    """Samples in a run at one of `limits`, the channel's lowest and highest values, as an amplifier gives."""
    at_limit = (samples == limits[0]) | (samples == limits[1])
    return at_limit & _in_constant_run(samples, round(settings.saturation_s * rate_hz))


def blink_samples(frontal_uv: NDArray[np.floating], rate_hz: float, settings: PreparationSettings) -> Mask:
    """Samples near a large slow deflection of the mean of the frontal-pole electrodes (rows)."""
    low_hz, high_hz = np.minimum(settings.blink_band_hz, (0.4 * rate_hz, 0.45 * rate_hz))
    band = scipy.signal.butter(2, (low_hz, high_hz), "bandpass", fs=rate_hz, output="sos")
    slow = zero_phase(band, frontal_uv.mean(axis=0), round(rate_hz / low_hz))
    margin = round(settings.blink_margin_s * rate_hz)
    return scipy.ndimage.maximum_filter1d(np.abs(slow) > settings.blink_uv, 2 * margin + 1)


def touched(mask: Mask, starts: NDArray[np.intp], length: int) -> Mask:
    """Whether each window of `length` samples holds a sample of `mask`."""
    marked = np.flatnonzero(mask)
    return np.searchsorted(marked, starts) < np.searchsorted(marked, starts + length)


def _in_constant_run(samples: NDArray[np.floating], shortest: int) -> Mask:
    mask = np.zeros(len(samples), dtype=bool)
    repeats = runs(samples[1:] == samples[:-1])
    for first, stop in repeats[repeats[:, 1] - repeats[:, 0] + 1 >= max(shortest, SHORTEST_RUN)]:
        mask[first : stop + 1] = True
    return mask
