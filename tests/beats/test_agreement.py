import numpy as np
import pytest

from dsp.ecg import simulate_beat_times
from dsp.ecg.agreement import compare_beats
from dsp.ecg.series import Beats
from dsp.errors import UnusableInputError

TIMES = simulate_beat_times(600)
SENSED = TIMES + np.random.default_rng(0).normal(0, 0.003, len(TIMES))


def beats(times):
    return Beats(times, 1000 * np.diff(times, prepend=np.nan))


def test_offset_and_limits_are_recovered():
    found = compare_beats(beats(SENSED[100:] - 5000), beats(TIMES[:-50]))
    assert found.offset_s == pytest.approx(5000, abs=0.005)
    assert found.limits_ms == pytest.approx((-1.96 * 3 * 2**0.5, 1.96 * 3 * 2**0.5), rel=0.1)
    assert (len(found.time_s), found.paired_share, found.missed_beats) == (len(TIMES) - 151, 1, 0)


def test_a_slow_clock_shows_as_bias():
    found = compare_beats(beats(SENSED * 1.017), beats(TIMES))
    assert found.bias_ms == pytest.approx(17 * np.diff(TIMES).mean(), rel=0.01)
    assert found.paired_share == 1


def test_missed_and_extra_beats_are_counted_and_not_paired():
    faulty = np.sort(np.r_[np.delete(SENSED, [50, 200, 400]), SENSED[[120, 500]] + 0.4])
    found = compare_beats(beats(faulty), beats(TIMES))
    assert (found.missed_beats, found.extra_beats) == (3, 2)
    assert len(found.time_s) == len(TIMES) - 1 - 2 * 3 - 2


def test_intervals_lost_without_a_trace_are_stepped_over():
    found = compare_beats(beats(np.cumsum(np.delete(np.diff(SENSED), range(300, 312)))), beats(TIMES))
    assert found.paired_share > 0.93
    assert found.correlation > 0.97


def test_trigeminy_is_not_paired_a_cycle_off():
    random = np.random.default_rng(1)
    times = np.cumsum(np.tile([0.68, 0.42, 1.0], 200) + random.normal(0, 0.012, 600))
    found = compare_beats(beats(times + random.normal(0, 0.001, 600) + 7), beats(times))
    assert np.abs(found.monitor_ms - found.reference_ms).max() < 6


@pytest.mark.parametrize("short", ["monitor", "reference"])
def test_two_minutes_are_found_in_ten(short):
    part = slice(300, 440)
    pair = (SENSED[part], TIMES) if short == "monitor" else (SENSED, TIMES[part])
    found = compare_beats(*map(beats, pair))
    assert len(found.time_s) == 139
    assert found.offset_s == pytest.approx(0, abs=0.005)


def test_both_spectra_hold_the_power_of_a_known_tone():
    found = compare_beats(beats(SENSED), beats(TIMES))
    band = (found.frequency_hz > 0.06) & (found.frequency_hz < 0.14)
    floor = np.median(found.reference_psd)
    for psd in (found.monitor_psd, found.reference_psd):
        power = (psd[band] - floor).sum() * found.frequency_hz[1]
        assert power == pytest.approx((0.03 * 60_000 / 70) ** 2 / 2, rel=0.15)


@pytest.mark.parametrize("other", [simulate_beat_times(600, seed=9), np.arange(700) * 0.86, TIMES[:15]])
def test_series_that_cannot_be_aligned_give_no_figures(other):
    with pytest.raises(UnusableInputError):
        compare_beats(beats(other), beats(TIMES))
