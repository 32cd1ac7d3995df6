"""Finds the R waves of a few seconds of steady ECG, knowing nothing of the rate to expect."""

from dataclasses import dataclass

import numpy as np
import scipy
from numpy.typing import NDArray

from dsp.calibration.settings import BeatSearch
from dsp.errors import UnusableInputError

# The zero-phase filter bends a QRS that lies this close to either end of the signal.
_EDGE_S = 0.15


@dataclass(frozen=True, eq=False)
class Beats:
    positions: NDArray[np.float64]
    """The R waves, in samples and fractions of one."""
    polarity: int
    """-1 where the R waves point down, as with swapped leads; else 1."""


def find_beats(filtered: NDArray[np.float64], rate_hz: float, search: BeatSearch) -> Beats:
    if rate_hz <= 2 * search.qrs_band_hz[1]:
        raise UnusableInputError(f"a sampling rate of {rate_hz:g} Hz is too low for calibration.qrs_band_hz")
    edge = round(_EDGE_S * rate_hz)
    if len(filtered) <= 4 * edge:
        return Beats(np.empty(0), 1)
    band = scipy.signal.butter(2, search.qrs_band_hz, "bandpass", fs=rate_hz, output="sos")
    qrs = scipy.signal.sosfiltfilt(band, filtered, padlen=edge)

    # Every window holds a beat, so the median of their maxima is an R wave that no artifact can inflate.
    longest_beat = 60 / search.min_rate_bpm * rate_hz
    windows = np.array_split(qrs[edge:-edge], max(1, int(len(qrs) // longest_beat)))
    up = np.median([window.max() for window in windows])
    down = np.median([-window.min() for window in windows])
    polarity = 1 if up >= down else -1
    qrs *= polarity

    peaks, _ = scipy.signal.find_peaks(
        qrs, height=search.r_threshold * max(up, down), distance=max(1, 60 / search.max_rate_bpm * rate_hz)
    )
    peaks = peaks[(peaks >= edge) & (peaks < len(qrs) - edge)]
    before, at, after = qrs[peaks - 1], qrs[peaks], qrs[peaks + 1]
    bend = before - 2 * at + after
    shift = np.divide(before - after, 2 * bend, out=np.zeros(len(peaks)), where=bend != 0)
    return Beats(peaks + shift, polarity)
