"""Which peaks of a QRS envelope are beats.

The decisions are those of Pan and Tompkins (1985): a threshold, T-wave rejection and search-back. Here each
is taken for all peaks at once and looks both ways in time, so there is no learning phase and no state that an
artifact can derail.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import scipy
from numpy.typing import NDArray

from dsp.ecg.filters import Samples
from dsp.ecg.lead import Lead, sharpness_hz
from dsp.ecg.running import Index, running_quantile, windows_at
from dsp.ecg.settings import DetectionSettings

_PIECE = 2**18
_QRS_REACH_S = 0.14
_NEIGHBOURS = 8
_ROUNDS = 12
_USUAL_QUANTILE = 0.6  # False beats shorten intervals, so the usual one lies above the median.
_CROWDED_S, _TWIN_S, _CROWDED_SHARE = 0.3, 0.25, 0.45

_T_SHARE = 0.5
_P_SHARE, _P_WAVE_S = 0.6, 0.3
_BLUNT_SHARE, _T_APEX = 0.6, 0.75  # Up to its apex, a T wave of any height is told by being blunt.
_RESTING_S, _SLOW_S = 0.8, 1.2

_CLEAR_OF_NOISE = 2.5
_ABOVE_NOISE = 1.4
_ABOVE_FLOOR = 3.0

_IN_NOISE, _ON_RHYTHM = 2.0, 0.1
_INTRUDER_SPAN, _INTRUDER_SHARE = 1.3, 0.8
_UNSEEN_SHARE, _SEEN = 0.2, 0.5


@dataclass(frozen=True, eq=False)
class _Peaks:
    """The candidates, and which of them are taken for beats so far."""

    envelope: Samples
    rate_hz: float
    sample: Index
    time_s: NDArray[np.float64]
    height: Samples
    leads: Sequence[Lead]
    taken: NDArray[np.bool_]
    settings: DetectionSettings

    def beats(self) -> Index:
        return np.flatnonzero(self.taken)

    def others(self, beats: Index, lowest: float) -> tuple[Index, Index]:
        """The peaks above `lowest` that lie between beats, and the interval that each is in."""
        others = np.flatnonzero(~self.taken & (self.height > lowest))
        others = others[(others > beats[0]) & (others < beats[-1])]
        return others, np.searchsorted(beats, others) - 1

    def usual_s(self, beats: Index) -> NDArray[np.floating]:
        """The usual interval around each interval."""
        return running_quantile(np.diff(self.time_s[beats]), _NEIGHBOURS, _USUAL_QUANTILE)

    def between(self, beats: Index) -> Samples:
        return between_beats(self.envelope, self.sample[beats], self.rate_hz)

    def floor(self, chosen: Index) -> Samples:
        """The envelope's lower third in the second around each peak."""
        around = windows_at(self.envelope, self.sample[chosen], round(self.rate_hz / 2))
        return np.partition(around, around.shape[1] // 3)[:, around.shape[1] // 3]

    def is_unseen(self, beats: Index) -> NDArray[np.bool_]:
        """For all but the outer beats, whether a lead that shows the beats on both sides is quiet there."""
        unseen = np.zeros(len(beats) - 2, bool)
        for lead in self.leads if len(self.leads) > 1 else ():
            height = np.minimum(lead.envelope[self.sample[beats]], 1)
            beside = np.minimum(height[:-2], height[2:])
            quiet = lead.live[self.sample[beats[1:-1]]] & (height[1:-1] < _UNSEEN_SHARE * beside)
            unseen |= quiet & (beside > _SEEN)
        return unseen

    def is_p_wave(self, wave: Index, beat: Index) -> NDArray[np.bool_]:
        near = self.time_s[beat] - self.time_s[wave] < _P_WAVE_S
        return near & (self.height[wave] < _P_SHARE * self.height[beat])

    def is_t_wave(self, wave: Index, beat: Index, cycle_s: NDArray[np.floating]) -> NDArray[np.bool_]:
        place = (self.time_s[wave] - self.time_s[beat]) / (self.settings.t_wave_s * np.sqrt(cycle_s))
        is_t = (place < 1) & (self.height[wave] < _T_SHARE * self.height[beat])
        if (early := ~is_t & (place < _T_APEX)).any():
            wave_hz, beat_hz = (sharpness_hz(self.leads, self.sample[each[early]]) for each in (wave, beat))
            is_t[early] = wave_hz < _BLUNT_SHARE * beat_hz
        return is_t


def pick_beats(envelope: Samples, leads: Sequence[Lead], settings: DetectionSettings) -> Index:
    """The samples at which `envelope`, which was made from `leads`, shows a beat."""
    rate_hz = leads[0].envelope_hz
    sample = _candidates(envelope, settings.search_back_threshold, round(settings.refractory_s * rate_hz))
    height = envelope[sample]
    peaks = _Peaks(
        envelope, rate_hz, sample, sample / rate_hz, height, leads, height > settings.threshold, settings
    )
    for decide in (_drop_p_and_t_waves, _take_clear_peaks, _drop_intruders, _join_twins, _search_back):
        if peaks.taken.sum() > 2:
            decide(peaks)
    return sample[peaks.taken]


def _candidates(envelope: Samples, lowest: float, apart: int) -> Index:
    """The peaks that reach `lowest`; of those under `apart` samples from each other, the highest.

    SciPy takes several times the envelope's memory for this, so a long one is cut where it stays low.
    """
    cuts = [0]
    for start in range(_PIECE, len(envelope) - _PIECE // 2, _PIECE):
        low = (
            (envelope[start : start + _PIECE // 16 // apart * apart] < lowest).reshape(-1, apart).all(axis=1)
        )
        if low.any():
            cuts.append(start + int(low.argmax()) * apart + apart // 2)
    return np.concatenate(
        [
            scipy.signal.find_peaks(np.pad(envelope[start:stop], 1), lowest, distance=apart)[0] + start - 1
            for start, stop in pairwise([*cuts, len(envelope)])
        ]
    )


def between_beats(envelope: Samples, beats: Index, rate_hz: float) -> Samples:
    """For each interval, the envelope's maximum away from the QRS complexes: P waves, T waves and noise."""
    reach = int(_QRS_REACH_S * rate_hz)
    middle = (beats[:-1] + beats[1:]) // 2
    edges = np.column_stack([np.minimum(beats[:-1] + reach, middle), np.maximum(beats[1:] - reach, middle)])
    return np.maximum.reduceat(envelope, edges.ravel())[::2]


def _drop_p_and_t_waves(peaks: _Peaks) -> None:
    beats = peaks.beats()
    # Where every T wave passed the threshold, it takes two intervals to span a cycle.
    usual_s = peaks.usual_s(beats)
    cycle_s = np.clip(_RESTING_S, usual_s, 2 * usual_s)
    peaks.taken[beats[1:][peaks.is_t_wave(beats[1:], beats[:-1], cycle_s)]] = False
    peaks.taken[beats[:-1][peaks.is_p_wave(beats[:-1], beats[1:])]] = False


def _take_clear_peaks(peaks: _Peaks) -> None:
    """Small beats among large ones, as in bigeminy, leave no pause to search, but stand clear of all else."""
    beats = peaks.beats()
    small, interval = peaks.others(beats, peaks.settings.threshold / 2)
    cycle_s = np.minimum(peaks.usual_s(beats)[interval], _SLOW_S)
    small = small[
        ~peaks.is_t_wave(small, beats[interval], cycle_s) & ~peaks.is_p_wave(small, beats[interval + 1])
    ]
    if len(small):
        both = np.sort(np.concatenate([beats, small]))
        noise = running_quantile(peaks.between(both), _NEIGHBOURS)[np.searchsorted(both, small)]
        peaks.taken[small[peaks.height[small] > _CLEAR_OF_NOISE * noise]] = True


def _drop_intruders(peaks: _Peaks) -> None:
    """Drop a peak without which the rhythm is as usual, the least likely first.

    It must be weak or crowded and lie in noise, or be unseen by a clear lead, as an electrode's pop is.
    """
    for _ in range(_ROUNDS):
        beats = peaks.beats()
        if len(beats) < 3:
            return
        inner = beats[1:-1]
        intervals_s, usual_s = np.diff(peaks.time_s[beats]), peaks.usual_s(beats)[1:]
        span = (intervals_s[:-1] + intervals_s[1:]) / usual_s
        noise = scipy.ndimage.maximum_filter1d(peaks.between(beats), 4)[1:]
        share = peaks.height[inner] / running_quantile(peaks.height[beats], _NEIGHBOURS, 0.3)[1:-1]
        nearest_s = np.minimum(intervals_s[:-1], intervals_s[1:])
        crowded = nearest_s < np.minimum(_CROWDED_S, _CROWDED_SHARE * usual_s)
        doubtful = (np.minimum(peaks.height[inner], 1) < _IN_NOISE * noise) | (
            crowded & (np.abs(span - 1) < _ON_RHYTHM)
        )
        unlikely = (doubtful & ((share < _INTRUDER_SHARE) | crowded)) | peaks.is_unseen(beats)
        suspect = (span < _INTRUDER_SPAN) & unlikely
        if not suspect.any():
            return
        merit = np.full(len(beats), np.inf)
        merit[1:-1][suspect] = (np.abs(span - 1) + np.minimum(share, 1) / 2)[suspect]
        peaks.taken[inner[(merit[1:-1] < merit[:-2]) & (merit[1:-1] <= merit[2:]) & suspect]] = False


def _join_twins(peaks: _Peaks) -> None:
    """A very wide complex, such as a paced one, can raise a peak at each end. The first one stays."""
    beats = peaks.beats()
    twins = np.diff(peaks.time_s[beats]) < np.minimum(_TWIN_S, _CROWDED_SHARE * peaks.usual_s(beats))
    peaks.taken[beats[1:][twins]] = False


def _search_back(peaks: _Peaks) -> None:
    """In each pause take the highest peak, if it exceeds the P waves, T waves and noise nearby."""
    settings, beats = peaks.settings, peaks.beats()
    weak, interval = peaks.others(beats, 0)
    usual_s = peaks.usual_s(beats)[interval]
    chosen = np.diff(peaks.time_s[beats])[interval] > settings.search_back_intervals * usual_s
    weak, interval, usual_s = weak[chosen], interval[chosen], usual_s[chosen]
    noise = running_quantile(peaks.between(beats), _NEIGHBOURS)[interval]
    needed = np.maximum(_ABOVE_NOISE * noise, _ABOVE_FLOOR * peaks.floor(weak))
    chosen = peaks.height[weak] > np.minimum(needed, settings.threshold)
    weak, usual_s = weak[chosen], usual_s[chosen]
    for _ in range(_ROUNDS):
        beats = peaks.beats()
        interval = np.searchsorted(beats, weak) - 1
        since_s = peaks.time_s[weak] - peaks.time_s[beats[interval]]
        until_s = peaks.time_s[beats[interval + 1]] - peaks.time_s[weak]
        fits = since_s + until_s > settings.search_back_intervals * usual_s
        fits &= np.minimum(since_s, until_s) > np.minimum(_CROWDED_S, 0.6 * usual_s)
        fits &= ~peaks.is_t_wave(weak, beats[interval], usual_s)
        if not fits.any():
            return
        order = np.flatnonzero(fits)[np.lexsort((-peaks.height[weak[fits]], interval[fits]))]
        peaks.taken[weak[order[np.diff(interval[order], prepend=-1) > 0]]] = True
