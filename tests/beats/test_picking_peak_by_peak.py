"""The picker's array arithmetic against its rules applied to one peak at a time, on drawn envelopes."""

from bisect import bisect
from itertools import pairwise

import numpy as np
import pytest
import scipy

from dsp.ecg import picking
from dsp.ecg.lead import Lead
from dsp.ecg.running import running_quantile
from dsp.ecg.settings import DetectionSettings

RATE_HZ = 101.3
"""So that no distance in samples lies exactly on a limit."""


class PlainPicker:
    """Peaks are samples of the envelope. All are equally sharp, so a T wave is told by its height alone."""

    def __init__(self, envelope):
        self.height = envelope
        self.peaks = scipy.signal.find_peaks(envelope, 0.08, distance=18)[0].tolist()
        self.beats = [peak for peak in self.peaks if envelope[peak] > 0.35]

    def usual_s(self):
        return running_quantile(np.diff(self.beats) / RATE_HZ, 8, 0.6)

    def between(self, beats):
        edges = ((min(a + 14, (a + b) // 2), max(b - 14, (a + b) // 2)) for a, b in pairwise(beats))
        return np.array([self.height[first : max(stop, first + 1)].max() for first, stop in edges])

    def others(self):
        inside = (p for p in self.peaks if self.beats[0] < p < self.beats[-1] and p not in self.beats)
        return [(peak, bisect(self.beats, peak) - 1) for peak in inside]

    def is_t(self, wave, beat, cycle_s):
        return (wave - beat) / RATE_HZ < 0.45 * cycle_s**0.5 and self.height[wave] < 0.5 * self.height[beat]

    def is_p(self, wave, beat):
        return (beat - wave) / RATE_HZ < 0.3 and self.height[wave] < 0.6 * self.height[beat]

    def drop_waves(self):
        waves = set()
        for (a, b), usual_s in zip(pairwise(self.beats), self.usual_s(), strict=True):
            waves |= {b} if self.is_t(b, a, min(max(0.8, usual_s), 2 * usual_s)) else set()
            waves |= {a} if self.is_p(a, b) else set()
        return waves

    def take_clear_peaks(self):
        usual_s = self.usual_s()
        small = [
            peak
            for peak, i in self.others()
            if self.height[peak] > 0.175
            and not self.is_t(peak, self.beats[i], min(usual_s[i], 1.2))
            and not self.is_p(peak, self.beats[i + 1])
        ]
        both = sorted(self.beats + small)
        noise = running_quantile(self.between(both), 8)
        return {peak for peak in small if self.height[peak] > 2.5 * noise[both.index(peak)]}

    def drop_intruders(self):
        beats, usual_s, noise = self.beats, self.usual_s(), self.between(self.beats)
        typical, merit = running_quantile(self.height[beats], 8, 0.3), {}
        for i in range(1, len(beats) - 1):
            before_s, after_s = np.diff(beats[i - 1 : i + 2]) / RATE_HZ
            span, share = (before_s + after_s) / usual_s[i], self.height[beats[i]] / typical[i]
            crowded = min(before_s, after_s) < min(0.3, 0.45 * usual_s[i])
            in_noise = min(self.height[beats[i]], 1) < 2 * noise[max(i - 2, 0) : i + 2].max()
            if span < 1.3 and ((in_noise and (share < 0.8 or crowded)) or (crowded and abs(span - 1) < 0.1)):
                merit[i] = abs(span - 1) + min(share, 1) / 2
        return {beats[i] for i, m in merit.items() if m < merit.get(i - 1, 9) and m <= merit.get(i + 1, 9)}

    def join_twins(self):
        pairs = zip(pairwise(self.beats), self.usual_s(), strict=True)
        return {b for (a, b), usual_s in pairs if (b - a) / RATE_HZ < min(0.25, 0.45 * usual_s)}

    def search_back(self):
        usual_s, noise = self.usual_s(), running_quantile(self.between(self.beats), 8)
        beats, weak = list(self.beats), {}
        for peak, i in self.others():
            floor = sorted(self.height[peak - 51 : peak + 52])[34]
            if self.height[peak] > min(max(1.4 * noise[i], 3 * floor), 0.35):
                weak[peak] = usual_s[i]
        for peak in sorted(weak, key=lambda peak: -self.height[peak]):
            place = bisect(beats, peak)
            since_s, until_s = (peak - beats[place - 1]) / RATE_HZ, (beats[place] - peak) / RATE_HZ
            is_clear = min(since_s, until_s) > min(0.3, 0.6 * weak[peak])
            if since_s + until_s > 1.45 * weak[peak] and is_clear:
                beats[place:place] = [] if self.is_t(peak, beats[place - 1], weak[peak]) else [peak]
        return set(beats) - set(self.beats)

    def toggle(self, peaks):
        self.beats = sorted(peaks.symmetric_difference(self.beats))
        return len(peaks)


def hard_envelope(interval, noise):
    """Beats of which a fifth are small, among as many other peaks of any height, on a wandering floor."""
    rng = np.random.default_rng(interval)
    beats = 60 + np.cumsum(rng.uniform(0.85, 1.15, 300) * interval).astype(int)
    envelope = 0.04 + 0.03 * np.sin(np.arange(beats[-1] + 60) / 90)
    envelope[rng.integers(60, beats[-1], 450)] = 0.08 + rng.exponential(noise, 450)
    envelope[beats] = np.where(rng.random(300) < 0.2, rng.uniform(0.08, 0.4, 300), rng.uniform(0.7, 1.3, 300))
    return envelope.astype(np.float32)


@pytest.mark.parametrize("noise", [0.04, 0.12, 0.3])
@pytest.mark.parametrize("interval", [36, 48, 62, 90, 150])
def test_the_beats_of_a_hard_envelope_are_those_of_the_rules_in_their_order(interval, noise):
    envelope = hard_envelope(interval, noise)
    plain = PlainPicker(envelope)
    changes = plain.toggle(plain.drop_waves()) + plain.toggle(plain.take_clear_peaks())
    changes += sum(plain.toggle(plain.drop_intruders()) for _ in range(12))
    changes += plain.toggle(plain.join_twins()) + plain.toggle(plain.search_back())
    band = np.sin(np.arange(2 * len(envelope)) / 2).astype(np.float32)
    lead = Lead(band, band, 2 * RATE_HZ, envelope, np.ones(len(envelope), bool))
    assert picking.pick_beats(envelope, [lead], DetectionSettings()).tolist() == plain.beats
    assert changes > 20
