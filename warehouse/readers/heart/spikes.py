"""Whether an unnamed column is an ECG. A converter's counts or volts can lie in the range of intervals."""

import numpy as np
import scipy

from warehouse.readers.heart.record import Numbers

_EXAMINED = 12_000
_FEWEST = 200
_BLOCKS = (1, 2, 4, 8)  # Averaging blocks of samples lifts a finely sampled QRS out of its noise.
_BURSTY_KURTOSIS = 5.0
_SMOOTH, _VERY_SMOOTH = 0.2, 0.7
_ALIKE = 0.87
_REACH = 6


def looks_like_ecg(values: Numbers) -> bool:
    """An ECG swings below zero, or else changes in bursts that are smooth and alike.

    Intervals change evenly, or, where they are faulty, in jumps that turn straight back.
    """
    values = values[np.isfinite(values)]
    if len(values) < _FEWEST:
        return False
    if np.mean(values < 0) > 0.05:
        return True
    values = values[max(0, (len(values) - _EXAMINED) // 2) :][:_EXAMINED]
    values = values / (np.abs(values).max() or 1)
    means = (values[: len(values) // block * block].reshape(-1, block).mean(axis=1) for block in _BLOCKS)
    return any(_has_complexes(np.diff(each)) for each in means if len(each) >= _FEWEST)


def _has_complexes(slope: Numbers) -> bool:
    if slope.std() < 1e-9:
        return False
    slope = (slope - slope.mean()) / slope.std()
    smoothness = np.mean(slope[1:] * slope[:-1])
    if np.mean(slope**4) < _BURSTY_KURTOSIS or smoothness < _SMOOTH:
        return False
    energy = np.convolve(slope**2, np.hanning(7), "same")
    margin = 2 * _REACH
    bursts = (
        margin
        + scipy.signal.find_peaks(energy[margin:-margin], np.quantile(energy, 0.995) / 4, distance=margin)[0]
    )
    if len(bursts) < 4:
        return False

    def shapes(shift: int) -> Numbers:
        rows = slope[bursts[:, None] + shift + np.arange(-_REACH, _REACH + 1)]
        return rows / np.maximum(np.linalg.norm(rows, axis=1, keepdims=True), 1e-12)

    likeness = np.max([shapes(0) @ shapes(shift).T for shift in range(-2, 3)], axis=0)
    np.fill_diagonal(likeness, 0)
    return bool(smoothness > _VERY_SMOOTH or np.median(np.quantile(likeness, 0.75, axis=1)) > _ALIKE)
