"""The peaks of an envelope that could be beats: those of `scipy.signal.find_peaks`, found faster."""

import numpy as np
import scipy

from dsp.ecg.filters import Samples
from dsp.ecg.running import Index
from dsp.gaps import runs


def candidates(envelope: Samples, lowest: float, apart: int) -> Index:
    """The peaks that reach `lowest`; of those under `apart` samples from each other, the highest."""
    peaks = _peaks(envelope, lowest)
    is_near = np.zeros(len(peaks) + 1, bool)
    is_near[1:-1] = np.diff(peaks) < apart
    is_crowded = is_near[:-1] | is_near[1:]
    if not is_crowded.any():
        return peaks
    # SciPy chooses among the crowded ones alone, in a short signal that leaves out the time between crowds.
    crowded, kept = np.flatnonzero(is_crowded), ~is_crowded
    places = np.cumsum(np.minimum(np.diff(peaks[crowded], prepend=-apart), apart + 1))
    short = np.zeros(places[-1] + 2)
    short[places] = envelope[peaks[crowded]]
    kept[crowded[np.searchsorted(places, scipy.signal.find_peaks(short, distance=apart)[0])]] = True
    return peaks[kept]


def _peaks(envelope: Samples, lowest: float) -> Index:
    """A peak may lie at either end. That of a flat top is its middle."""
    is_top = envelope >= lowest
    is_top[1:] &= envelope[1:] > envelope[:-1]
    is_top[:-1] &= envelope[:-1] >= envelope[1:]
    tops = np.flatnonzero(is_top)
    flat = np.flatnonzero(envelope[tops] == envelope.take(tops + 1, mode="clip"))
    flat = flat[tops[flat] < len(envelope) - 1]
    if not len(flat):
        return tops
    level = runs(envelope[:-1] == envelope[1:])
    last = level[np.searchsorted(level[:, 0], tops[flat]), 1]
    tops[flat] = (tops[flat] + last) // 2
    return np.delete(tops, flat[envelope.take(last + 1, mode="clip") > envelope[last]])
