"""The size and rhythm of breaths, and the filters under them."""

import numpy as np
import pytest
import scipy

from dsp.breathing.breaths import breath_size, by_second, find_rhythm, peak_line
from dsp.breathing.filters import low_passed, running_max, savitzky_golay


def sine(period_s, duration_s=400):
    return np.sin(2 * np.pi * np.arange(10 * duration_s) / 10 / period_s)


@pytest.mark.parametrize("period_s", [1.6, 2.4, 4, 6.4, 10])
def test_the_period_of_even_breaths_is_found_at_any_scale(period_s):
    assert find_rhythm(1e-25 * sine(period_s)).period_s == pytest.approx(period_s)


def test_a_flat_channel_has_no_rhythm_and_the_usual_period():
    rhythm = find_rhythm(np.zeros(1000))
    assert (rhythm.regularity.tolist(), rhythm.period_s) == ([0, 0, 0], 4)


def test_regularity_is_the_highest_peak_of_a_directly_summed_autocorrelation():
    samples = np.random.default_rng(0).normal(size=16_100)
    slow = samples[::4]
    swing = slow - np.convolve(np.pad(slow, 6, "symmetric"), np.ones(13) / 13, "valid")
    best = []
    for start in range(0, len(swing), 100):
        window = swing[start : start + 100]
        sums = np.append(np.correlate(window, window, "full")[len(window) - 1 :], np.zeros(30))
        peaks = [(sums[k] / sums[0], k) for k in range(4, 26) if sums[k - 1] < sums[k] >= sums[k + 1]]
        best.append(max([(0, 0), *peaks]))
    rhythm = find_rhythm(samples)
    assert rhythm.regularity == pytest.approx([height for height, _ in best])
    assert rhythm.period_s == pytest.approx(0.4 * np.median([lag for _, lag in sorted(best)[-11:]]))


@pytest.mark.parametrize(("period_s", "width", "half"), [(2, 25, 5), (4, 31, 11), (6, 45, 15), (9, 51, 23)])
def test_breath_size_is_the_larger_of_the_envelopes_distance_and_the_swing(period_s, width, half):
    samples = np.random.default_rng(0).normal(size=2000).cumsum()
    kept, image = samples[::2], scipy.ndimage
    upper, lower = (line(kept, width, mode="nearest") for line in (image.grey_closing, image.grey_opening))
    swing = image.morphological_gradient(kept, half, mode="nearest")
    assert peak_line(kept, period_s, 5).tolist() == upper.tolist()
    assert breath_size(samples, period_s).tolist() == np.maximum(upper - lower, swing).tolist()


def test_each_second_is_the_mean_of_its_samples_at_their_precision():
    means = by_second(np.arange(8, dtype=np.float32), 4)
    assert (means.tolist(), means.dtype) == ([1.5, 5.5], np.float32)


@pytest.mark.parametrize("width", [1, 3, 7, 13])
def test_the_running_maximum_is_that_of_each_centred_window(width):
    values = -np.random.default_rng(0).random(40)
    expected = [values[max(at - width // 2, 0) : at + width // 2 + 1].max() for at in range(40)]
    assert running_max(values, width).tolist() == expected


@pytest.mark.parametrize("hz", [0.25, 0.9, 2])
def test_the_low_pass_has_the_squared_gain_of_a_second_order_butterworth_and_no_offset(hz):
    gain = 1 / (1 + (np.tan(np.pi * hz / 10) / np.tan(np.pi * 0.09)) ** 4)
    smooth = low_passed(7 + sine(1 / hz))
    assert smooth.dtype == np.float32
    np.testing.assert_allclose(smooth[50:-50], gain * sine(1 / hz)[50:-50], atol=2e-3)


def test_two_smoothings_in_one_equal_scipys_in_turn():
    expected = samples = np.random.default_rng(0).normal(size=200)
    for length in (11, 7):
        expected = scipy.signal.savgol_filter(expected, length, 2, mode="mirror")
    np.testing.assert_allclose(savitzky_golay(samples, 2, 5, 3.5), expected, atol=1e-6)
    np.testing.assert_allclose(savitzky_golay(samples, 1, 0.4), samples, atol=1e-6)


@pytest.mark.parametrize("lost", [0.37, np.nan])
def test_a_channel_that_is_mostly_flat_or_lost_has_the_period_of_its_breaths(lost):
    samples = np.sin(2 * np.pi * np.arange(60_000) / 40) + np.random.default_rng(0).normal(0, 1, 60_000)
    samples[12_000:48_000] = lost
    samples[48_000:] += 50
    found = find_rhythm(low_passed(samples.astype(np.float32)))
    assert found.period_s == 4
    assert not found.regularity[31:119].any()
