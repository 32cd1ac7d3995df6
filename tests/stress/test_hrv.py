import warnings

import numpy as np
import pytest
import scipy
from hypothesis import given, settings
from hypothesis import strategies as st

from dsp.stress import (
    HrvSettings,
    SpectrumSettings,
    WindowSettings,
    clean_beats,
    hrv_windows,
    pdm_windows,
    simulate_intervals,
)
from dsp.stress.complexity import dfa_alpha1, sample_entropy
from dsp.stress.hrv import hrv_recording
from dsp.stress.spectrum import welch
from dsp.stress.windows import window_starts


def test_measures_agree_with_neurokit():
    rr_ms = simulate_intervals(600, hf_ms=45, seed=3)
    ours = hrv_recording(clean_beats(rr_ms))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        import neurokit2 as nk

        time = nk.hrv_time({"RRI": rr_ms, "RRI_Time": np.cumsum(rr_ms) / 1000}).iloc[0]
        entropy, _ = nk.entropy_sample(rr_ms, dimension=2, tolerance=0.2 * rr_ms.std(ddof=1))
        alpha, _ = nk.fractal_dfa(rr_ms, scale=np.arange(4, 17), overlap=False)
    assert time["HRV_pNN50"] > 10
    theirs = [*time[["HRV_MeanNN", "HRV_SDNN", "HRV_RMSSD", "HRV_pNN50"]], time["HRV_SDSD"] / np.sqrt(2)]
    assert np.ravel([ours.mean_rr_ms, ours.sdnn_ms, ours.rmssd_ms, ours.pnn50_pct, ours.sd1_ms]) == (
        pytest.approx(theirs, rel=1e-6)
    )
    assert ours.sd1_ms**2 + ours.sd2_ms**2 == pytest.approx(2 * ours.sdnn_ms**2, rel=0.01)
    assert ours.sample_entropy[0] == pytest.approx(entropy, rel=1e-3)
    assert ours.dfa_alpha1[0] == pytest.approx(alpha, rel=0.01)


@pytest.mark.parametrize("mean_rr_ms", [600, 1000])
@pytest.mark.parametrize("tone_hz", [0.05, 0.1, 0.14, 0.17, 0.25, 0.35, 0.38])
def test_a_tone_has_half_its_squared_amplitude_in_its_band(mean_rr_ms, tone_hz):
    beats = clean_beats(simulate_intervals(400, mean_rr_ms, lf_ms=30, lf_hz=tone_hz, hf_ms=0, noise_ms=0))
    for found in (hrv_windows(beats), hrv_recording(beats)):
        inside, outside = (found.lf_ms2, found.hf_ms2) if tone_hz < 0.15 else (found.hf_ms2, found.lf_ms2)
        assert inside == pytest.approx(30**2 / 2, rel=0.05)
        assert (outside < 0.05 * inside).all()


def test_spectra_are_welchs():
    series = np.random.default_rng(0).standard_normal(960).cumsum()
    ours = welch(series, SpectrumSettings())
    _, theirs = scipy.signal.welch(series, 4, nperseg=480, nfft=960, detrend="linear")
    assert ours.density[1:] == pytest.approx(theirs[1 : len(ours.density)])


def test_no_difference_is_taken_across_a_gap():
    rr_ms = np.concatenate([np.tile([700.0, 710], 50), [np.nan], np.tile([780.0, 790], 50)])
    found = hrv_recording(clean_beats(rr_ms, np.cumsum(np.nan_to_num(rr_ms, nan=30_000)) / 1000))
    assert found.rmssd_ms[0] == pytest.approx(10)


def test_windows_near_a_gap_lose_their_spectra_and_then_everything():
    rr_ms = simulate_intervals(1200, seed=2)
    time_s = np.cumsum(rr_ms) / 1000
    kept = (time_s < 300) | ((time_s > 320) & (time_s < 700)) | (time_s > 800)
    rr_ms[1:][~kept[:-1]] = np.nan
    beats = clean_beats(rr_ms[kept], time_s[kept])
    found, modes = hrv_windows(beats, [0, 180, 630]), pdm_windows(beats, [0, 180, 630])
    assert list(np.isnan(found.rmssd_ms)) == [False, False, True]
    assert list(np.isnan(found.hf_ms2)) == list(np.isnan(modes.pns_lf)) == [False, True, True]
    assert found.reason == modes.reason
    assert found.reason[0] is None
    assert "too long to bridge" in found.reason[1]
    assert "fill 58%" in found.reason[2]


def test_a_window_stores_its_corrected_share():
    rr_ms = simulate_intervals(600, seed=2)
    rr_ms[100:102] += [-250, 250]
    found = hrv_windows(clean_beats(rr_ms), [0, 300])
    assert found.corrected_share == pytest.approx([2 / (found.normal_beats[0] + 2), 0])


def test_windows_stay_inside_their_stretch_and_the_recording():
    beats = clean_beats(np.full(750, 800.0))
    assert list(window_starts(beats, WindowSettings(), 100, 400)) == [100, 130, 160]
    assert list(window_starts(beats, WindowSettings(), 330, 5000)) == [330, 360]
    assert window_starts(beats, WindowSettings())[-1] == 360


def test_what_a_window_is_too_short_for_is_empty():
    found = hrv_windows(clean_beats(simulate_intervals(100)), [0], WindowSettings(window_s=30))
    assert np.isfinite([found.rmssd_ms, found.hf_ms2]).all()
    assert np.isnan([found.lf_ms2, found.lf_hf_ratio, found.sample_entropy, found.dfa_alpha1]).all()
    assert found.reason == ["it is too short for LF, sample entropy, DFA"]


def test_a_constant_series_has_no_variability_and_no_ratios():
    beats = clean_beats(np.full(400, 812.3))
    found, modes = hrv_windows(beats, [0]), pdm_windows(beats, [0])
    assert np.ravel([found.sdnn_ms, found.rmssd_ms, found.lf_ms2, found.hf_ms2]) == pytest.approx(0, abs=1e-9)
    assert np.isnan([found.lf_hf_ratio, found.sample_entropy, found.dfa_alpha1, modes.pns_lf]).all()
    assert found.reason == modes.reason == ["its intervals do not vary"]


@pytest.mark.parametrize("dimension", [1, 2, 5])
@pytest.mark.parametrize("lengths", [(40, 64), (65, 128, 150)])
def test_sample_entropy_counts_the_matching_templates_that_hold_no_fault(dimension, lengths):
    rng = np.random.default_rng(dimension)
    normal_ms = np.where(rng.random(200) < 0.05, np.nan, 800 + 8 * rng.integers(0, 6, 200))
    first = 9 * np.arange(len(lengths))

    def by_definition(intervals):
        templates = np.lib.stride_tricks.sliding_window_view(intervals, dimension + 1)
        templates = templates[~np.isnan(templates).any(1)]
        near = np.abs(templates[:, None] - templates) <= 2 * np.nanstd(intervals, ddof=1)
        shorter, longer = (pairs.all(-1).sum() - len(templates) for pairs in (near[..., :-1], near))
        return np.log(shorter / longer)

    chosen = HrvSettings(entropy_dimension=dimension, entropy_tolerance=2, entropy_min_beats=10)
    expected = [
        by_definition(normal_ms[start:][:length]) for start, length in zip(first, lengths, strict=True)
    ]
    assert sample_entropy(normal_ms, first, first + lengths, chosen) == pytest.approx(expected)


def test_long_series_have_the_entropy_and_scaling_of_their_noise():
    noise = 800 + 20 * np.random.default_rng(0).standard_normal(20_000)
    chance_of_a_match = scipy.special.erf(0.2 / 2)
    edges = np.array([0, 1, 2]) * len(noise)
    (entropy,) = sample_entropy(noise, edges[:1], edges[1:2], HrvSettings())
    assert entropy == pytest.approx(-np.log(chance_of_a_match), rel=0.01)
    white, brown = dfa_alpha1(np.r_[noise, np.cumsum(noise - 800)], edges[:-1], edges[1:], HrvSettings())
    assert white == pytest.approx(0.58, abs=0.03)  # small boxes lift it above 0.5
    assert brown == pytest.approx(1.5, abs=0.05)


@settings(max_examples=60, derandomize=True, deadline=None, database=None)
@given(st.lists(st.tuples(st.sampled_from([np.nan, 1, 300, 790, 800, 2400, 90_000]), st.integers(1, 60))))
def test_any_intervals_give_values_or_a_reason(runs):
    rr_ms = np.array([value for value, times in runs for _ in range(times)], dtype=float)
    beats = clean_beats(rr_ms, np.cumsum(np.nan_to_num(rr_ms, nan=4000)) / 1000)
    windows = WindowSettings(window_s=55)
    for found in (hrv_recording(beats), hrv_windows(beats, None, windows), pdm_windows(beats, None, windows)):
        values = np.array([column for name, column in vars(found).items() if name != "reason"])
        assert not np.isinf(values).any()
        assert list(np.isnan(values).any(0)) == [reason is not None for reason in found.reason]
