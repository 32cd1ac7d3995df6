"""Whether an unnamed column is an ECG. A converter's counts or volts can lie in the range of intervals."""

import numpy as np
import scipy
from numpy.typing import NDArray

from warehouse.readers.heart.record import Numbers

_SECTION, _SECTIONS = 12_000, 5
_FEWEST = 200
_SCALES = (1, 2, 4, 8)  # Averaging over samples lifts a finely sampled QRS out of its noise.
_BURSTY_KURTOSIS, _VERY_BURSTY_KURTOSIS = 5.0, 10.0
_SMOOTH, _VERY_SMOOTH = 0.2, 0.7
_ALIKE = 0.87
_REACH = 6
_CONTRAST = 5.0
_FEWEST_BEATS = 6
_SHORTEST_BEAT_SAMPLES = 40  # 150 beats a minute at 100 Hz.
_JITTER = 0.2


def looks_like_ecg(values: Numbers) -> bool:
    """An ECG swings below zero, or else changes in bursts that are alike, and either smooth or steady.

    Intervals change evenly, or, where they are faulty, in jumps that turn straight back.
    """
    values = values[np.isfinite(values)]
    if len(values) < _FEWEST:
        return False
    if np.mean(values < 0) > 0.05:
        return True
    count = min(_SECTIONS, -(-len(values) // _SECTION))
    for start in np.linspace(0, max(0, len(values) - _SECTION), count, dtype=int):
        section = values[start : start + _SECTION]
        section = section / (np.abs(section).max() or 1)
        for scale in (scale for scale in _SCALES if len(section) >= scale * _FEWEST):
            if _has_smooth_bursts(section, scale) or _has_steady_bursts(section, scale):
                return True
    return False


def _has_smooth_bursts(values: Numbers, scale: int) -> bool:
    """Finds a clean ECG in any rhythm."""
    slope = np.diff(values[: len(values) // scale * scale].reshape(-1, scale).mean(axis=1))
    if slope.std() < 1e-9:
        return False
    slope = (slope - slope.mean()) / slope.std()
    smoothness, kurtosis = np.mean(slope[1:] * slope[:-1]), np.mean(slope**4)
    if kurtosis < _BURSTY_KURTOSIS or smoothness < _SMOOTH:
        return False
    energy = np.convolve(slope**2, np.hanning(7), "same")
    bursts = _peaks(energy, np.quantile(energy, 0.995) / 4, 2 * _REACH)
    if len(bursts) < 4:
        return bool(smoothness > _VERY_SMOOTH and kurtosis > _VERY_BURSTY_KURTOSIS)
    return bool(smoothness > _VERY_SMOOTH) or _are_alike(slope, bursts, _REACH, 2)


def _has_steady_bursts(values: Numbers, scale: int) -> bool:
    """Finds a fairly regular ECG under hum or noise. The median takes out the spikes of missed beats."""
    bend = scipy.ndimage.gaussian_filter1d(scipy.ndimage.median_filter(values, 3), scale, order=2)
    bend = bend[4 * scale : -4 * scale]
    energy = scipy.ndimage.gaussian_filter1d(bend**2, 2 * scale)
    usual, high = np.quantile(energy, [0.5, 0.97])
    bursts = _peaks(energy, high / 2, 12 * scale)
    if high <= _CONTRAST * usual or len(bursts) < _FEWEST_BEATS:
        return False
    apart = np.diff(bursts)
    is_steady = np.median(np.abs(np.diff(apart)) / apart[1:]) < _JITTER
    is_beat = np.median(apart) >= _SHORTEST_BEAT_SAMPLES
    return bool(is_steady and is_beat) and _are_alike(bend, bursts, 8 * scale, 2 * scale)


def _peaks(energy: Numbers, height: float, margin: int) -> NDArray[np.intp]:
    """The peaks that are `margin` from each other and from both ends."""
    return margin + scipy.signal.find_peaks(energy[margin:-margin], height, distance=margin)[0]


def _are_alike(signal: Numbers, bursts: NDArray[np.intp], reach: int, play: int) -> bool:
    """Whether most bursts correlate with many others, when each may be shifted by `play` samples."""

    def shapes(shift: int) -> Numbers:
        rows = signal[bursts[:, None] + shift + np.arange(-reach, reach + 1)]
        return rows / np.maximum(np.linalg.norm(rows, axis=1, keepdims=True), 1e-12)

    unshifted = shapes(0)
    likeness = np.max([unshifted @ shapes(shift).T for shift in range(-play, play + 1)], axis=0)
    np.fill_diagonal(likeness, 0)
    return bool(np.median(np.quantile(likeness, 0.75, axis=1)) > _ALIKE)
