"""How far a peak resembles the next, which tells fast beats from noise."""

import numpy as np
import pytest

from dsp.ecg.lead import Lead
from dsp.ecg.noise import _is_ever_mostly, _likeness, in_noise

BEATS = np.arange(50, 1000, 50)
"""Samples of the envelope, which has half the signal's 240 Hz."""
BAND = np.sin(np.arange(2100) / 3, dtype=np.float32)
NOISE = np.random.default_rng(0).normal(size=2100).astype(np.float32)


def lead(smooth):
    envelope = np.full(1050, 0.5, np.float32)
    envelope[BEATS] = 1
    return Lead(smooth, BAND, 240, envelope, np.ones(1050, bool))


def test_likeness_is_the_best_cosine_of_two_slopes_within_two_samples():
    def slope(centre):
        window = NOISE[centre - 29 : centre + 30]
        return (window[4:] - window[:-4]) / np.linalg.norm(window[4:] - window[:-4])

    pairs = list(zip(2 * BEATS, 2 * np.r_[BEATS[1:], BEATS[0]], strict=True))[::2]
    expected = [max(slope(own) @ slope(other + shift) for shift in (-2, -1, 0, 1, 2)) for own, other in pairs]
    assert _likeness(lead(NOISE), BEATS, np.arange(19) % 2 == 0) == pytest.approx(expected, abs=1e-5)


def test_hum_does_not_make_noise_look_alike_but_one_lead_with_beats_does():
    humming = lead(NOISE + 50 * np.resize(np.float32([0, 1, 0, -1]), 2100))
    beating = lead(np.resize(NOISE[:100], 2100))
    assert in_noise(humming.envelope, [humming], BEATS, 0.6).all()
    assert not in_noise(humming.envelope, [humming, beating], BEATS, 0.6).any()


def test_a_lead_is_passed_unsorted_only_if_no_fifteen_beats_in_a_row_hold_eight_odd_ones():
    for is_odd in np.random.default_rng(0).random((200, 40)) < 0.35:
        assert _is_ever_mostly(is_odd) == (np.convolve(is_odd, np.ones(15), "valid").max() >= 8)
