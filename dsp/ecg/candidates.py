"""The peaks of an envelope that could be beats: those of `scipy.signal.find_peaks`, found faster."""

import numpy as np
import scipy

from dsp.ecg.filters import Samples
from dsp.ecg.running import Index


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
    is_top = envelope >= np.float64(lowest)
    is_top[1:] &= envelope[1:] > envelope[:-1]
    is_top[:-1] &= envelope[:-1] >= envelope[1:]
    first = np.flatnonzero(is_top)
    inner = first[first < len(envelope) - 1]
    if (envelope[inner] > envelope[inner + 1]).all():
        return first
    ends = np.flatnonzero(np.append(envelope[:-1] != envelope[1:], True))
    last = ends[np.searchsorted(ends, first)]
    return ((first + last) // 2)[envelope[last] >= envelope.take(last + 1, mode="clip")]
