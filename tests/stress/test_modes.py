import numpy as np
import pytest
import scipy

from dsp.stress import (
    PdmSettings,
    SpectrumSettings,
    WindowSettings,
    clean_beats,
    pdm_windows,
    simulate_intervals,
)
from dsp.stress.pdm import heart_period_modes, system_modes
from dsp.stress.tachogram import Batch, remove_trend
from dsp.stress.volterra import laguerre_basis

BASIS = laguerre_basis(120, 8, 0.6)


def test_known_modes_and_their_signs_are_recovered():
    rng = np.random.default_rng(0)
    lags = np.arange(120)
    shapes = np.column_stack(
        [np.exp(-lags / 3), lags * np.exp(-lags / 4), np.exp(-lags / 4) * np.cos(lags / 2)]
    )
    kernels = np.linalg.qr(shapes)[0].T
    eigenvalues = np.array([3.0, -2.0, 0.1])
    stimulus = rng.standard_normal(960)
    parts = eigenvalues[:, None] * np.array([scipy.signal.lfilter(k, 1, stimulus) for k in kernels]) ** 2
    response = parts.sum(0) + 0.05 * rng.standard_normal(960)

    modes = system_modes(stimulus[None], response[None], BASIS, 0.05)

    assert list(modes.is_kept[0]) == [True, True] + [False] * 7
    assert modes.eigenvalue[0, :2] == pytest.approx([3, -2], rel=0.03)
    assert np.abs(np.vecdot(modes.kernel[0, :2], kernels[:2])) == pytest.approx(1, abs=0.005)
    assert np.std(modes.pns[0] - parts[0, 119:]) < 0.05 * parts[0].std()
    assert np.std(modes.sns[0] - parts[1, 119:]) < 0.05 * parts[1].std()


def test_the_two_stages_are_the_papers_with_full_length_kernels():
    series = scipy.signal.lfilter([1], [1, -1.5, 0.8], np.random.default_rng(1).standard_normal(960))

    def fit(stimulus, response):
        """Q over the constant and all 120 lags, and the residual, by a plain least-squares solver."""
        lagged = np.lib.stride_tricks.sliding_window_view(stimulus / stimulus.std(), 120)[:, ::-1]
        lift = scipy.linalg.block_diag(1, BASIS)
        z = np.column_stack([np.ones(len(lagged)), lagged]) @ lift
        terms = (z[:, :, None] * z[:, None]).reshape(len(z), -1)
        q = np.linalg.lstsq(terms, response[-len(z) :])[0]
        return lift @ q.reshape(9, 9) @ lift.T, response[-len(z) :] - terms @ q

    _, residual = fit(series[:-1], series)
    q, _ = fit(residual[:-1], series)
    expected = sorted(np.linalg.eigvalsh(q), key=abs, reverse=True)[:9]
    window = Batch(np.array([0]), np.array([0]), series[None])
    assert heart_period_modes(window, BASIS, 0.05).eigenvalue[0] == pytest.approx(expected, abs=1e-6)


def test_a_windows_modes_do_not_depend_on_which_others_are_asked_for():
    beats, starts = clean_beats(simulate_intervals(1200, seed=5)), [47.3, 0, 30, 900, 30, 270, 500]
    together = pdm_windows(beats, starts)
    for name in ("pns_eigenvalue_sum", "sns_eigenvalue_sum", "pns_lf", "sns_hf"):
        alone = [getattr(pdm_windows(beats, [start]), name)[0] for start in starts]
        assert getattr(together, name) == pytest.approx(alone, rel=1e-6)


def test_segments_too_short_for_a_band_give_no_power_of_the_modes_either():
    found = pdm_windows(clean_beats(simulate_intervals(250)), spectrum=SpectrumSettings(welch_segment_s=40))
    assert np.isnan([found.filtered_lf_ms2, found.pns_lf, found.sns_lf]).all()
    assert np.isfinite([found.filtered_hf_ms2, found.pns_hf, found.sns_hf]).all()


def test_the_basis_is_laguerres_and_stays_orthonormal_in_a_short_memory():
    lags, alpha = np.arange(120), 0.6
    second = alpha ** ((lags - 1) / 2) * np.sqrt(1 - alpha) * (alpha - lags * (1 - alpha))
    assert BASIS[:, 1] == pytest.approx(second, abs=1e-9)
    short = laguerre_basis(27, 8, alpha)
    assert short.T @ short == pytest.approx(np.eye(8))


def test_the_banded_trend_is_tarvainens():
    series = np.random.default_rng(2).standard_normal(200).cumsum()
    second = np.diff(np.eye(200), 2, axis=0)
    expected = series - np.linalg.solve(np.eye(200) + 500**2 * second.T @ second, series)
    assert remove_trend(series, 500) == pytest.approx(expected, abs=1e-6)


def test_eigenvalues_follow_the_size_of_the_swings():
    beats = clean_beats(simulate_intervals(300, seed=4))
    doubled = clean_beats(2 * beats.rr_ms - 850, beats.time_s)
    once, twice = pdm_windows(beats), pdm_windows(doubled)
    assert (once.pns_eigenvalue_sum > 0).all()
    assert (once.sns_eigenvalue_sum < 0).all()
    assert twice.sns_eigenvalue_sum == pytest.approx(2 * once.sns_eigenvalue_sum, rel=1e-4)
    assert twice.pns_lf == pytest.approx(4 * once.pns_lf, rel=1e-4)


def test_the_papers_filters_remove_a_slow_swing_and_keep_breathing():
    rr_ms = simulate_intervals(600, lf_ms=80, lf_hz=0.01, hf_ms=20, noise_ms=0)
    found = pdm_windows(clean_beats(rr_ms), [120])
    assert found.filtered_hf_ms2[0] == pytest.approx(20**2 / 2, rel=0.08)
    assert found.filtered_lf_ms2[0] < 1


def test_a_short_window_gets_modes_unless_they_are_too_many_to_fit():
    beats, windows = clean_beats(simulate_intervals(60)), WindowSettings(window_s=55)
    assert pdm_windows(beats, None, windows).reason == [None]
    crowded = pdm_windows(beats, None, windows, settings=PdmSettings(laguerre_functions=14))
    assert crowded.reason == ["it is too short to fit the modes"]
    assert np.isnan(crowded.pns_eigenvalue_sum[0])
