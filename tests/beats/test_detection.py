from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dsp.ecg import detect_beats, simulate_beat_times, simulate_ecg
from dsp.ecg.average import average_beat
from dsp.ecg.simulate import SINUS, Wave
from dsp.errors import UnusableInputError
from dsp.waveform import Waveform

TIMES = simulate_beat_times(120, 65)
BIGEMINY = np.cumsum(np.tile([1.15, 0.55], 60))[:-1]
VENTRICULAR = (Wave(0, -1.4, 0.028), Wave(0.065, 0.3, 0.022), Wave(0.3, 0.55, 0.06, follow_rate=True))
PACED = (Wave(-0.06, 1.2, 0.002), Wave(0, -1.3, 0.03), Wave(0.07, -0.5, 0.025), Wave(0.32, 0.8, 0.06))


def scaled(shape, factor):
    return tuple(wave._replace(height_mv=wave.height_mv * factor) for wave in shape)


def assert_finds(ecg, truth, within_s=0.05):
    np.testing.assert_allclose(detect_beats(ecg).time_s, truth, atol=within_s, rtol=0)


@pytest.mark.parametrize("rate_hz", [100, 125, 130, 200, 256, 360, 500, 1000])
def test_peaks_are_timed_within_a_millisecond_at_any_rate(rate_hz):
    assert_finds(simulate_ecg(TIMES, rate_hz, mains_mv=0.3), TIMES, within_s=0.001)


@pytest.mark.parametrize(("factor", "offset"), [(-1, 0), (1e-3, 0), (200, 1024), (-1e3, 5e4)])
def test_polarity_unit_and_offset_do_not_matter(factor, offset):
    ecg = simulate_ecg(TIMES, 250)
    assert_finds(replace(ecg, samples=ecg.samples * factor + offset), detect_beats(ecg).time_s, within_s=1e-5)


@pytest.mark.parametrize("bpm", [30, 120, 250])
def test_slow_and_fast_hearts_are_followed(bpm):
    times = simulate_beat_times(90, bpm)
    assert_finds(simulate_ecg(times, 250, noise_mv=0.05), times, within_s=0.003)


@pytest.mark.parametrize(
    "shape",
    [
        (*SINUS[:4], Wave(0.28, 1.5, 0.04, True)),
        (*SINUS[:4], Wave(0.46, 0.7, 0.04, True)),
        (Wave(-0.24, 0.35, 0.02), *SINUS[1:]),
        PACED,
        (Wave(0, 1, 0.012), Wave(0.1, -0.6, 0.05), Wave(0.2, 0.7, 0.014), Wave(0.4, 0.4, 0.06)),
    ],
    ids=["T wave taller than R", "long QT", "tall early P wave", "paced", "wide with two steep ends"],
)
def test_a_beat_is_counted_once(shape):
    assert_finds(simulate_ecg(TIMES, 360, shapes=[shape] * len(TIMES)), TIMES, within_s=0.07)


@pytest.mark.parametrize(("normal", "ectopic"), [(1, 1), (0.5, 2), (1, 0.35)])
def test_bigeminy_keeps_both_kinds_of_beat(normal, ectopic):
    shapes = [scaled(SINUS, normal), scaled(VENTRICULAR, ectopic)] * 60
    times = np.r_[BIGEMINY, BIGEMINY[-1] + 0.55]
    found = detect_beats(simulate_ecg(times, 360, shapes=shapes)).time_s
    np.testing.assert_allclose(
        found[(found > 3) & (found < 98)], times[(times > 3) & (times < 98)], atol=0.01
    )


def test_like_r_and_s_waves_do_not_swap():
    shapes = [(Wave(0, 1, 0.01), Wave(0.035, -1 + 0.2 * np.sin(i % 5), 0.01)) for i in range(len(TIMES))]
    assert_finds(simulate_ecg(TIMES, 250, shapes=shapes), TIMES, within_s=0.003)


def test_search_back_finds_a_faint_beat_but_not_a_blocked_p_wave():
    shapes = [SINUS] * len(TIMES)
    shapes[30], shapes[60] = scaled(SINUS, 0.25), SINUS[:1]
    assert_finds(simulate_ecg(TIMES, 250, shapes=shapes), np.delete(TIMES, 60))


def test_a_pause_stays_one_long_interval():
    times = np.delete(TIMES, range(50, 55))
    beats = detect_beats(simulate_ecg(times, 250))
    np.testing.assert_allclose(beats.rr_ms[1:], 1000 * np.diff(times), atol=2)


def test_heavy_noise_and_a_fall_in_amplitude_lose_no_beat():
    ecg = simulate_ecg(TIMES, 360, noise_mv=0.2)
    ecg.samples[len(ecg.samples) // 2 :] *= 0.2
    assert_finds(ecg, TIMES, within_s=0.01)


@pytest.mark.parametrize("fault", ["missing", "flat", "noise"])
def test_a_stretch_without_ecg_is_a_gap(fault):
    ecg = simulate_ecg(TIMES, 250)
    hiss = np.random.default_rng(0).normal(0, 0.5, 7500)
    ecg.samples[10_000:17_500] = {"missing": np.nan, "flat": 3.0, "noise": hiss}[fault]
    beats = detect_beats(ecg)
    assert not ((beats.time_s > 42) & (beats.time_s < 68)).any()
    assert np.isnan(beats.rr_ms[beats.time_s > 68][0])
    np.testing.assert_allclose(beats.time_s[beats.time_s > 74], TIMES[TIMES > 74], atol=0.002)


@pytest.mark.parametrize("lost", [None, 1e39, np.finfo(float).max])
def test_a_sample_that_single_precision_cannot_hold_is_missing(lost):
    ecg = simulate_ecg(TIMES, 250)
    samples = ecg.samples.tolist()
    samples[10_000:10_003], ecg.samples[10_000:10_003] = [lost] * 3, np.nan
    found, expected = detect_beats(replace(ecg, samples=np.array(samples))), detect_beats(ecg)
    np.testing.assert_array_equal(found.time_s, expected.time_s)
    assert found.quality == expected.quality


@pytest.mark.parametrize("signal", ["white", "brown", "hum", "breathing", "constant"])
def test_what_is_no_ecg_has_no_beats(signal):
    white, clock = np.random.default_rng(1).standard_normal(50_000), np.arange(50_000) / 250
    samples = {
        "white": white,
        "brown": white.cumsum(),
        "hum": np.sin(2 * np.pi * 60 * clock) + 0.01 * white,
        "breathing": np.sin(2 * np.pi * 0.3 * clock),
        "constant": 0 * white + 3,
    }[signal]
    assert len(detect_beats(Waveform("ECG", samples, 250)).time_s) == 0


def test_each_lead_covers_for_the_other():
    clean = simulate_ecg(TIMES, 250)
    later = replace(simulate_ecg(TIMES + 0.012, 250, duration_s=clean.duration_s, noise_mv=0.1), name="V5")
    clean.samples[5000:9000] = np.random.default_rng(0).normal(0, 2, 4000)
    clean.samples[12_000:14_000] = later.samples[20_000:25_000] = 0
    beats = detect_beats([later, clean])
    assert list(beats.quality) == ["ECG", "V5"]
    np.testing.assert_allclose(beats.time_s, TIMES, atol=0.008)
    assert np.isfinite(beats.rr_ms[1:]).all()


def test_an_electrode_pop_in_one_lead_is_no_beat():
    clean, popping = (simulate_ecg(TIMES, 360, seed=seed) for seed in (0, 1))
    for start in ((TIMES[5:-5:7] + 0.55) * 360).astype(int):
        popping.samples[start : start + 300] += 2 * np.exp(-np.arange(300) / 40)
    assert_finds([clean, replace(popping, name="V1")], TIMES, within_s=0.003)


def test_a_beat_that_one_lead_barely_shows_is_kept_where_the_rhythm_needs_it():
    shapes = [scaled(SINUS, 0.1) if place % 9 == 4 else SINUS for place in range(len(TIMES))]
    leads = [simulate_ecg(TIMES, 360, shapes=shapes), replace(simulate_ecg(TIMES, 360, seed=1), name="V1")]
    assert_finds(leads, TIMES, within_s=0.01)


def test_no_interval_spans_two_stretches():
    ecg = simulate_ecg(TIMES, 250)
    beats = detect_beats([replace(ecg, start_s=500.0), ecg])
    np.testing.assert_allclose(beats.time_s, np.r_[TIMES, TIMES + 500], atol=0.001)
    assert np.flatnonzero(np.isnan(beats.rr_ms)).tolist() == [0, len(TIMES)]


def test_a_rate_too_low_for_r_peaks_is_refused():
    with pytest.raises(UnusableInputError, match="64 Hz"):
        detect_beats(simulate_ecg(TIMES, 64))


@settings(derandomize=True, deadline=None, max_examples=60)
@given(st.lists(st.tuples(st.integers(0, 7), st.integers(1, 900)), min_size=1, max_size=8), st.booleans())
def test_any_patchwork_gives_rising_times(patches, two_leads):
    source = simulate_ecg(TIMES, 125).samples
    fills = (0.0, 5.0, np.nan, np.inf)
    samples = np.concatenate(
        [np.full(n, fills[kind]) if kind < 4 else source[:n] * 10.0 ** (kind - 5) for kind, n in patches]
    )
    beats = detect_beats([Waveform("I", samples, 125), Waveform("II", samples[::-1], 125)][: 1 + two_leads])
    assert (np.diff(beats.time_s) > 0).all()
    assert not (beats.rr_ms <= 0).any()


def test_the_average_beat_keeps_its_height_and_loses_hum_that_is_in_step_with_the_heart():
    times = np.arange(0.6, 30, 0.6)
    true_mv = np.ptp(simulate_ecg(times, 5000, noise_mv=0, wander_mv=0).samples)
    found = average_beat([simulate_ecg(times, 500, mains_mv=0.5)], times, 50)
    assert found.qrs_amplitude == pytest.approx(true_mv, rel=0.015)
    assert found.mains_amplitude == pytest.approx(0.5, rel=0.02)
