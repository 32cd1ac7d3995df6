"""Known answers for the pieces that a lead goes through before its beats are picked."""

import numpy as np
import pytest
import scipy

from dsp.ecg import filters
from dsp.ecg.average import average_beat
from dsp.ecg.dropouts import _still_blocks, bridge_dropouts
from dsp.ecg.lead import Lead, _scale_to_beats, prepare, sharpness_hz
from dsp.ecg.running import median, quantile_at, running_quantile, unit_rows, windows_at
from dsp.ecg.settings import DetectionSettings
from dsp.ecg.simulate import Wave, simulate_beat_times, simulate_ecg
from dsp.gaps import bridged, runs
from dsp.waveform import Waveform

NAN = np.nan


def gain(taps, hz, rate_hz):
    return taps @ np.cos(2 * np.pi * hz * (np.arange(len(taps)) - len(taps) // 2) / rate_hz)


def tone(hz, rate_hz, duration_s):
    return np.sin(2 * np.pi * hz * np.arange(round(duration_s * rate_hz)) / rate_hz)


def test_runs_are_half_open_and_reach_the_ends():
    assert runs(np.array([1, 1, 0, 0, 1, 0, 1], bool)).tolist() == [[0, 2], [4, 5], [6, 7]]
    assert runs(np.zeros(3, bool)).shape == (0, 2)


def test_a_bridge_is_straight_and_level_at_the_ends():
    samples = np.array([NAN, 2, NAN, np.inf, 8, 1, NAN])
    assert bridged(samples).tolist() == [2, 2, 4, 6, 8, 1, 1]
    assert np.isnan(samples[0])
    assert bridged(np.array([1.0, 9, 3]), np.array([False, True, False])).tolist() == [1, 2, 3]
    assert bridged(np.array([5, NAN, 7])).tolist() == [5, 6, 7]
    assert bridged(np.full(2, NAN)).tolist() == [0, 0]


def test_a_waveform_lasts_as_long_as_its_samples():
    waveform = Waveform("a", np.zeros(30), 20)
    assert (waveform.duration_s, waveform.start_s, waveform.unit) == (1.5, 0, "")


def test_a_running_quantile_holds_its_first_whole_window_at_each_end():
    values = np.array([5.0, 1, 4, 9, 2, 8, 7])
    assert running_quantile(values, 1).tolist() == [4, 4, 4, 4, 8, 7, 7]
    assert running_quantile(values, 2, 0.25).tolist() == [2, 2, 2, 2, 4, 4, 4]
    assert running_quantile(values, 1, 1).tolist() == [5, 5, 9, 9, 9, 8, 8]
    assert running_quantile(values, 3).tolist() == [5] * 7
    assert running_quantile(values, 9, 0.8).tolist() == [8] * 7
    assert running_quantile(values[:0], 1).tolist() == []


@pytest.mark.parametrize("reach", [1, 4, 8])
@pytest.mark.parametrize("length", [18, 19, 200])
def test_a_running_quantile_is_a_rank_filter(reach, length):
    values = np.random.default_rng(0).integers(0, 30, 2 * length).astype(float)[::2]
    for rank in range(2 * reach + 1):
        expected = scipy.ndimage.rank_filter(values, rank, 2 * reach + 1)[reach:-reach]
        found = running_quantile(values, reach, rank / (2 * reach))
        assert found.tolist() == np.pad(expected, reach, mode="edge").tolist()


@pytest.mark.parametrize("length", [1, 16, 17, 18, 60])
def test_the_quick_quantiles_are_the_plain_ones(length):
    values = np.random.default_rng(0).random(length, np.float32)
    assert median(values) == np.median(values)
    assert (
        quantile_at(values, np.arange(length), 8, 0.3).tolist() == running_quantile(values, 8, 0.3).tolist()
    )


def test_a_block_is_still_if_no_step_in_it_shows_in_single_precision():
    random = np.random.default_rng(0)
    steps = np.repeat(random.integers(1, 3, 500), random.integers(1, 12, 500))
    expected = (np.diff(steps) == 0)[: (len(steps) - 1) // 7 * 7].reshape(-1, 7).all(axis=1)
    assert _still_blocks(steps + 1e-12 * random.random(len(steps)), 7).tolist() == expected.tolist()


def test_windows_hold_the_signals_ends():
    samples = np.arange(10, 16, dtype=np.float32)
    assert windows_at(samples, np.array([0, 1, 4, 5]), 1).tolist() == [
        [10, 10, 11],
        [10, 11, 12],
        [13, 14, 15],
        [14, 15, 15],
    ]
    assert windows_at(samples[:2], np.array([1]), 2).tolist() == [[10, 10, 11, 11, 11]]


def test_unit_rows_leave_a_row_of_zeros():
    np.testing.assert_allclose(unit_rows(np.array([[3, -4], [0, 0]], np.float32)), [[0.6, -0.8], [0, 0]])


def test_a_low_pass_at_zero_is_a_hann_window():
    np.testing.assert_allclose(filters.low_pass(0, 0.04, 100), np.array([1, 3, 4, 3, 1]) / 12)


def test_filters_have_half_their_gain_at_an_edge_and_none_at_a_notch():
    low, band, notch = (
        filters.low_pass(40, 0.5, 500),
        filters.band_pass(10, 30, 1, 500),
        filters.notch(60, 0.2, 500),
    )
    assert [len(taps) for taps in (low, band, notch)] == [251, 501, 101]
    assert [gain(low, hz, 500) for hz in (0, 30, 40, 50)] == pytest.approx([1, 1, 0.5, 0], abs=0.002)
    assert [gain(band, hz, 500) for hz in (0, 10, 20, 30, 40)] == pytest.approx(
        [0, 0.5, 1, 0.5, 0], abs=0.002
    )
    assert [gain(notch, hz, 500) for hz in (0, 50, 55, 60, 70)] == pytest.approx([1, 1, 0.5, 0, 1], abs=0.02)
    assert gain(notch, 60, 500) == pytest.approx(0, abs=1e-12)


@pytest.mark.parametrize(
    ("changes", "spans"),
    [
        ([], []),
        ([(100, 103, NAN)], []),
        ([(100, 104, NAN)], [[100, 104]]),
        ([(100, 279, -1)], []),
        ([(100, 280, -1)], [[100, 280]]),
        ([(0, 26, -1)], [[0, 26]]),
        ([(0, 25, -1)], []),
        ([(574, 600, -1)], [[574, 600]]),
        ([(100, 200, -1), (201, 300, -9)], [[100, 300]]),
        ([(100, 200, -1), (202, 300, -9)], []),
    ],
)
def test_a_dropout_is_over_30_ms_of_missing_samples_or_a_long_flat_line(changes, spans):
    ramp = np.arange(600, dtype=np.float32)
    samples = ramp.copy()
    for start, stop, value in changes:
        samples[start:stop] = value
    filled, found = bridge_dropouts(samples, 100, 1.8)
    assert found.tolist() == spans
    is_bridged = spans or np.isnan(samples).any()
    np.testing.assert_array_equal(filled[26:574], (ramp if is_bridged else samples)[26:574])


@pytest.mark.parametrize(("rate_hz", "working_hz"), [(100, 100), (229, 229), (230, 115), (1000, 125)])
def test_a_lead_is_thinned_to_no_less_than_115_hz(rate_hz, working_hz):
    lead = prepare(Waveform("a", tone(15, rate_hz, 4), rate_hz), DetectionSettings())
    assert (lead.rate_hz, lead.envelope_hz, len(lead.smooth)) == (working_hz, working_hz / 2, 4 * working_hz)
    assert len(lead.envelope) == 2 * working_hz


def test_a_prepared_lead_is_in_units_of_its_range_without_offset_or_hum():
    slow, fast = tone(1, 200, 4), tone(15, 200, 4)
    samples = 1000 + 30 * slow + 10 * fast + 5 * tone(60, 200, 4)
    lead = prepare(Waveform("a", samples, 200), DetectionSettings(mains_hz=60))
    inner = slice(100, -100)
    np.testing.assert_allclose(np.ptp(samples) * lead.smooth[inner], (30 * slow + 10 * fast)[inner], atol=0.3)
    np.testing.assert_allclose(np.ptp(samples) * lead.band[inner], 10 * fast[inner], atol=0.5)


def test_the_envelope_is_an_amplitude_and_is_dead_in_a_dropout():
    samples = tone(15, 200, 20)
    samples[1000:1200] *= 0.5
    samples[2000:2400] = NAN
    lead = prepare(Waveform("a", samples, 200), DetectionSettings())
    assert lead.envelope[[300, 550, 1500]] == pytest.approx([1, 0.5, 1], abs=0.03)
    assert runs(~lead.live).tolist() == runs(lead.envelope == 0).tolist() == [[1000, 1201]]


@pytest.mark.parametrize(
    ("blocks", "height", "scaled"),
    [(4, 0.5, 0.5), (5, 0.5, 1), (60, 0.03, 0.1), (61, 0.1, 1), (61, 0.01, 0.2), (61, 0, 0)],
)
def test_the_scale_follows_the_beats_nearby_but_not_into_a_long_pause(blocks, height, scaled):
    maxima = np.full(300, 4, np.float32)
    maxima[100 : 100 + blocks] *= height
    envelope = np.column_stack([maxima, maxima / 2]).ravel()
    _scale_to_beats(envelope, 2)
    assert envelope[[0, 1, -2, -1, 2 * (100 + blocks // 2)]] == pytest.approx([1, 0.5, 1, 0.5, scaled])


def test_sharpness_is_the_frequency_of_the_leads_that_show_the_peak():
    def lead(hz, height):
        band = tone(hz, 1000, 1).astype(np.float32)
        return Lead(band, band, 1000, np.full(500, height, np.float32), np.ones(500, bool))

    peak = np.array([250])
    assert sharpness_hz([lead(25, 0.3)], peak) == pytest.approx([25], rel=0.002)
    both = sharpness_hz([lead(25, 3), lead(50, 0.5)], peak)
    assert both == pytest.approx([(25 + 50 / 4) / 1.25], rel=0.003)


def test_the_average_beat_is_a_median_of_beats_aligned_between_samples():
    def beat(offset_s):
        return np.exp(-0.5 * (offset_s / 0.015) ** 2) - 0.5 * np.exp(-0.5 * ((offset_s - 0.25) / 0.03) ** 2)

    times_s, clock_s = 7.0013 + 1.1007 * np.arange(5), 6 + np.arange(1750) / 250
    samples = 3 + sum(
        height * beat(clock_s - at_s) for at_s, height in zip(times_s, [1, 1, 9, 1, 1], strict=True)
    )
    average = average_beat([Waveform("a", samples, 250, start_s=6)], times_s, 50)
    np.testing.assert_allclose(average.samples, beat(np.arange(-100, 150) / 250), atol=0.002)
    assert (average.qrs_amplitude, average.mains_amplitude) == pytest.approx((1, 0), abs=0.002)


@pytest.mark.parametrize(
    ("time_s", "is_whole"), [(0.405, False), (0.415, True), (1.385, True), (1.395, False)]
)
def test_an_average_beat_needs_a_whole_second_of_samples(time_s, is_whole):
    samples = tone(1, 100, 2)
    assert (average_beat([Waveform("a", samples, 100)], np.array([time_s]), 50) is not None) == is_whole
    samples[99] = NAN
    assert average_beat([Waveform("a", samples, 100)], np.array([time_s]), 50) is None


def test_a_simulated_rhythm_has_its_rate_and_its_two_tones():
    times_s = simulate_beat_times(4000, 120, seed=1)
    changes = np.diff(times_s) / 0.5 - 1
    waves = [np.exp(2j * np.pi * hz * 0.5 * np.arange(len(changes))) for hz in (0.1, 0.25)]
    assert [2 * abs(np.mean(changes * wave)) for wave in waves] == pytest.approx([0.03, 0.03], abs=0.001)
    assert (changes.mean(), changes.var()) == pytest.approx((0, 0.03**2 + 0.015**2), abs=4e-4, rel=0)
    assert changes.std() == pytest.approx(np.hypot(0.03, 0.015), rel=0.02)
    assert (times_s[0], times_s[-1]) == (pytest.approx(0.25, abs=0.06), pytest.approx(3999.5, abs=0.27))


def test_a_simulated_ecg_is_the_sum_of_its_waves():
    shapes = [(Wave(0, 2, 0.01),), (Wave(0.1, -1, 0.05, follow_rate=True),)]
    ecg = simulate_ecg([0.02, 0.66], 200, shapes=shapes, noise_mv=0, wander_mv=0)
    clock_s = np.arange(252) / 200
    expected = 2 * np.exp(-0.5 * ((clock_s - 0.02) / 0.01) ** 2) - np.exp(
        -0.5 * ((clock_s - 0.74) / 0.04) ** 2
    )
    np.testing.assert_allclose(ecg.samples, expected, atol=1e-5)
    assert (ecg.name, ecg.rate_hz, ecg.unit) == ("ECG", 200, "mV")


def test_simulated_disturbances_have_their_stated_sizes():
    ecg = simulate_ecg([1, 2], 200, duration_s=40, shapes=[(), ()], mains_mv=0.3, mains_hz=60)
    spectrum = 2 * np.abs(np.fft.rfft(ecg.samples)) / 8000
    assert spectrum[[10, 2400]] == pytest.approx([0.1, 0.3], abs=0.001)
    assert np.sqrt(np.sum(np.delete(spectrum, [10, 2400]) ** 2) / 2) == pytest.approx(0.02, rel=0.03)
