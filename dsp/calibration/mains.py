"""The mains hum of a capture, as it shows between the QRS complexes.

Each of the paper's heart rates divides 50 Hz, so hum keeps step with the beats and survives their averaging.
A notch would take part of the QRS with it. Between the complexes, the ECG has nothing so fast.
"""

import numpy as np
import scipy
from numpy.typing import NDArray

_SEARCHED_SHARE = 0.1
_DIFFERENCES = 3
_PADDING = 16


def mains_hum(
    samples: NDArray[np.float64], positions: NDArray[np.float64], reach: int, cycles_a_sample: float
) -> NDArray[np.float64]:
    """The sinusoid near `cycles_a_sample` that best fits what lies over `reach` samples from any beat."""
    weights = np.zeros(len(samples) - _DIFFERENCES)
    marks = positions.round().astype(int)
    for start, end in zip(marks[:-1] + reach, marks[1:] - reach - _DIFFERENCES, strict=True):
        if (end - start) * cycles_a_sample >= 2:
            weights[start:end] = np.hanning(end - start)
    if not weights.any():
        return np.zeros(len(samples))

    # Differencing all but removes the P and T waves, and leaves a sinusoid one.
    size = scipy.fft.next_fast_len(_PADDING * len(samples), real=True)
    spectrum = scipy.fft.rfft(np.diff(samples, _DIFFERENCES) * weights, size)
    frequencies = scipy.fft.rfftfreq(size)
    near = abs(frequencies / cycles_a_sample - 1) <= _SEARCHED_SHARE
    turns = np.exp(2j * np.pi * frequencies[near])
    phasors = 2 * spectrum[near] / weights.sum() / (turns - 1) ** _DIFFERENCES
    best = np.argmax(abs(spectrum[near]))
    return np.asarray((phasors[best] * turns[best] ** np.arange(len(samples))).real)
