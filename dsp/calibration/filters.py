"""The device's display filters: a mains notch and a band-pass, run forward only."""

import numpy as np
import scipy
from numpy.typing import NDArray

from dsp.calibration.settings import DisplayFilter
from dsp.errors import UnusableInputError


class RunningFilter:
    """Filters a signal piece by piece, as if it had always stood at `level`."""

    def __init__(self, rate_hz: float, level: float, settings: DisplayFilter) -> None:
        highest_hz = max(settings.notch_hz, settings.lowpass_hz)
        if rate_hz <= 2 * highest_hz:
            raise UnusableInputError(
                f"a sampling rate of {rate_hz:g} Hz is too low for a filter at {highest_hz:g} Hz: "
                "lower calibration.lowpass_hz, or correct the sampling rate"
            )
        notch = np.concatenate(scipy.signal.iirnotch(settings.notch_hz, settings.notch_q, fs=rate_hz))
        edges_hz = (settings.highpass_hz, settings.lowpass_hz)
        band = scipy.signal.butter(settings.filter_order, edges_hz, "bandpass", fs=rate_hz, output="sos")
        self._sections = np.vstack([notch, band])
        self._state = np.zeros((len(self._sections), 2))
        self._level = level

    def __call__(self, samples: NDArray[np.floating]) -> NDArray[np.float64]:
        filtered, self._state = scipy.signal.sosfilt(self._sections, samples - self._level, zi=self._state)
        return np.asarray(filtered, dtype=np.float64)
