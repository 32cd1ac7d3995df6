"""Which peaks of a QRS envelope are beats.

The decisions are those of Pan and Tompkins (1985): a threshold, T-wave rejection and search-back. Here each
is taken for all peaks at once and looks both ways in time, so there is no learning phase and no state that an
artifact can derail.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from dsp.ecg.candidates import candidates
from dsp.ecg.filters import Samples
from dsp.ecg.lead import Lead, sharpness_hz
from dsp.ecg.running import Index, quantile_at, running_quantile, windows_at, within
from dsp.ecg.settings import DetectionSettings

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

    @cached_property
    def beats(self) -> Index:
        return np.flatnonzero(self.taken)

    @cached_property
    def intervals_s(self) -> NDArray[np.float64]:
        return np.diff(self.time_s[self.beats])

    @cached_property
    def usual_s(self) -> NDArray[np.floating]:
        """The usual interval around each interval."""
        return running_quantile(self.intervals_s, _NEIGHBOURS, _USUAL_QUANTILE)

    def marking(self, chosen: Index, *, as_beats: bool) -> "_Peaks":
        if not len(chosen):
            return self
        taken = self.taken.copy()
        taken[chosen] = as_beats
        return replace(self, taken=taken)

    def others(self, lowest: float) -> tuple[Index, Index]:
        """The peaks above `lowest` that lie between beats, and the interval that each is in."""
        inside = slice(self.beats[0], self.beats[-1])
        others = np.flatnonzero(~self.taken[inside] & (self.height[inside] > lowest)) + inside.start
        return others, np.cumsum(self.taken)[others] - 1

    def between(self, intervals: Index) -> Samples:
        """`between_beats` for these intervals. Beyond either end, the outermost one serves."""
        inside = within(intervals, 0, len(self.beats) - 2)
        first, second = (self.sample[self.beats[each.ravel()]] for each in (inside, inside + 1))
        return _between(self.envelope, first, second, self.rate_hz).reshape(intervals.shape)

    def noise(self, intervals: Index) -> NDArray[np.floating]:
        """What usually lies between the beats around these intervals."""
        count = len(self.intervals_s)
        middle = within(intervals, _NEIGHBOURS, count - 1 - _NEIGHBOURS)
        is_around, between = np.zeros(count, bool), np.zeros(count, self.envelope.dtype)
        is_around.put(middle[:, None] + np.arange(-_NEIGHBOURS, _NEIGHBOURS + 1), True, mode="clip")
        between[is_around] = self.between(np.flatnonzero(is_around))
        return quantile_at(between, intervals, _NEIGHBOURS)

    def floor(self, chosen: Index) -> Samples:
        """The envelope's lower third in the second around each peak."""
        around = windows_at(self.envelope, self.sample[chosen], round(self.rate_hz / 2))
        return np.partition(around, around.shape[1] // 3)[:, around.shape[1] // 3]

    def is_unseen(self, places: Index) -> NDArray[np.bool_]:
        """For these inner beats, whether a lead that shows the beats on both sides is quiet there."""
        unseen = np.zeros(len(places), bool)
        for lead in self.leads if len(self.leads) > 1 else ():
            sample = self.sample[self.beats[places + np.array([[-1], [0], [1]])]]
            before, own, after = np.minimum(lead.envelope[sample], 1)
            beside = np.minimum(before, after)
            unseen |= lead.live[sample[1]] & (own < _UNSEEN_SHARE * beside) & (beside > _SEEN)
        return unseen

    def is_p_wave(self, wave: Index, beat: Index) -> NDArray[np.bool_]:
        near = self.time_s[beat] - self.time_s[wave] < _P_WAVE_S
        return near & (self.height[wave] < _P_SHARE * self.height[beat])

    def is_t_wave(self, wave: Index, beat: Index, cycle_s: NDArray[np.floating]) -> NDArray[np.bool_]:
        place = (self.time_s[wave] - self.time_s[beat]) / (self.settings.t_wave_s * np.sqrt(cycle_s))
        is_t = (place < 1) & (self.height[wave] < _T_SHARE * self.height[beat])
        if (early := ~is_t & (place < _T_APEX)).any():
            both = self.sample[np.concatenate([wave[early], beat[early]])]
            wave_hz, beat_hz = sharpness_hz(self.leads, both).reshape(2, -1)
            is_t[early] = wave_hz < _BLUNT_SHARE * beat_hz
        return is_t


def pick_beats(envelope: Samples, leads: Sequence[Lead], settings: DetectionSettings) -> Index:
    """The samples at which `envelope`, which was made from `leads`, shows a beat."""
    rate_hz = leads[0].envelope_hz
    sample = candidates(envelope, settings.search_back_threshold, round(settings.refractory_s * rate_hz))
    height = envelope[sample]
    peaks = _Peaks(
        envelope, rate_hz, sample, sample / rate_hz, height, leads, height > settings.threshold, settings
    )
    for decide in (_drop_p_and_t_waves, _take_clear_peaks, _drop_intruders, _join_twins, _search_back):
        if len(peaks.beats) > 2:
            peaks = decide(peaks)
    return sample[peaks.beats]


def between_beats(envelope: Samples, beats: Index, rate_hz: float) -> Samples:
    """For each interval, the envelope's maximum away from the QRS complexes: P waves, T waves and noise."""
    return _between(envelope, beats[:-1], beats[1:], rate_hz)


def _between(envelope: Samples, first: Index, second: Index, rate_hz: float) -> Samples:
    reach = int(_QRS_REACH_S * rate_hz)
    middle = (first + second) // 2
    edges = np.column_stack([np.minimum(first + reach, middle), np.maximum(second - reach, middle)])
    return np.maximum.reduceat(envelope, edges.ravel())[::2]


def _drop_p_and_t_waves(peaks: _Peaks) -> _Peaks:
    first, second = peaks.beats[:-1], peaks.beats[1:]
    # Where every T wave passed the threshold, it takes two intervals to span a cycle.
    cycle_s = np.clip(_RESTING_S, peaks.usual_s, 2 * peaks.usual_s)
    waves = [second[peaks.is_t_wave(second, first, cycle_s)], first[peaks.is_p_wave(first, second)]]
    return peaks.marking(np.concatenate(waves), as_beats=False)


def _take_clear_peaks(peaks: _Peaks) -> _Peaks:
    """Small beats among large ones, as in bigeminy, leave no pause to search, but stand clear of all else."""
    small, interval = peaks.others(peaks.settings.threshold / 2)
    cycle_s = np.minimum(peaks.usual_s[interval], _SLOW_S)
    before, after = peaks.beats[interval], peaks.beats[interval + 1]
    small = small[~peaks.is_t_wave(small, before, cycle_s) & ~peaks.is_p_wave(small, after)]
    if not len(small):
        return peaks
    both = peaks.marking(small, as_beats=True)
    noise = both.noise(np.searchsorted(both.beats, small))
    return peaks.marking(small[peaks.height[small] > _CLEAR_OF_NOISE * noise], as_beats=True)


def _drop_intruders(peaks: _Peaks) -> _Peaks:
    for _ in range(_ROUNDS):
        if len(peaks.beats) < 3 or not len(intruders := _intruders(peaks)):
            break
        peaks = peaks.marking(intruders, as_beats=False)
    return peaks


def _intruders(peaks: _Peaks) -> Index:
    """The peaks without which the rhythm is as usual; of neighbours, the least likely one.

    Each must be weak or crowded and lie in noise, or be unseen by a clear lead, as an electrode's pop is.
    """
    intervals_s, height = peaks.intervals_s, peaks.height[peaks.beats]
    spans = (intervals_s[:-1] + intervals_s[1:]) / peaks.usual_s[1:]
    places = np.flatnonzero(spans < _INTRUDER_SPAN) + 1
    if not len(places):
        return places
    off_rhythm = np.abs(spans[places - 1] - 1)
    share = height[places] / quantile_at(height, places, _NEIGHBOURS, 0.3)
    nearest_s = np.minimum(intervals_s[places - 1], intervals_s[places])
    crowded = nearest_s < np.minimum(_CROWDED_S, _CROWDED_SHARE * peaks.usual_s[places])
    doubtful = (share < _INTRUDER_SHARE) | crowded
    noise = peaks.between(places[doubtful, None] + np.arange(-2, 2)).max(axis=1)
    doubtful[doubtful] = np.minimum(height[places[doubtful]], 1) < _IN_NOISE * noise
    suspect = doubtful | (crowded & (off_rhythm < _ON_RHYTHM)) | peaks.is_unseen(places)
    places, merit = places[suspect], np.full(len(height), np.inf)
    merit[places] = (off_rhythm + np.minimum(share, 1) / 2)[suspect]
    return peaks.beats[places[(merit[places] < merit[places - 1]) & (merit[places] <= merit[places + 1])]]


def _join_twins(peaks: _Peaks) -> _Peaks:
    """A very wide complex, such as a paced one, can raise a peak at each end. The first one stays."""
    twins = peaks.intervals_s < np.minimum(_TWIN_S, _CROWDED_SHARE * peaks.usual_s)
    return peaks.marking(peaks.beats[1:][twins], as_beats=False)


def _search_back(peaks: _Peaks) -> _Peaks:
    """In each pause take the highest peak, if it exceeds the P waves, T waves and noise nearby."""
    settings = peaks.settings
    weak, interval = peaks.others(0)
    chosen = (peaks.intervals_s > settings.search_back_intervals * peaks.usual_s)[interval]
    if not chosen.any():
        return peaks
    weak, interval = weak[chosen], interval[chosen]
    needed = np.maximum(_ABOVE_NOISE * peaks.noise(interval), _ABOVE_FLOOR * peaks.floor(weak))
    chosen = peaks.height[weak] > np.minimum(needed, settings.threshold)
    weak, usual_s = weak[chosen], peaks.usual_s[interval[chosen]]
    for _ in range(_ROUNDS):
        beats = peaks.beats
        interval = np.searchsorted(beats, weak) - 1
        since_s = peaks.time_s[weak] - peaks.time_s[beats[interval]]
        until_s = peaks.time_s[beats[interval + 1]] - peaks.time_s[weak]
        fits = since_s + until_s > settings.search_back_intervals * usual_s
        fits &= np.minimum(since_s, until_s) > np.minimum(_CROWDED_S, 0.6 * usual_s)
        fits[fits] = ~peaks.is_t_wave(weak[fits], beats[interval[fits]], usual_s[fits])
        if not fits.any():
            break
        order = np.flatnonzero(fits)[np.lexsort((-peaks.height[weak[fits]], interval[fits]))]
        peaks = peaks.marking(weak[order[np.diff(interval[order], prepend=-1) > 0]], as_beats=True)
    return peaks
