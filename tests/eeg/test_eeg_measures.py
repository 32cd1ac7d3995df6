"""The four measures against independent implementations and simulated truth."""

from collections import Counter

import numpy as np
import pytest
import scipy

from dsp.eeg import (
    BandSettings,
    ConnectivitySettings,
    Coupling,
    measure_connectivity,
    prepare,
    simulate_eeg,
)
from dsp.eeg.montage import ELECTRODES, pairs_of
from dsp.eeg.significance import q_values

MEASURES = ConnectivitySettings().measures
BANDS = BandSettings().bands_hz
ALPHA = 2
PLAIN = ConnectivitySettings(surrogates=0)


def only(waveforms, *names):
    return prepare([waveform for waveform in waveforms if waveform.name in names])


def band_means(frequencies, by_bin):
    return np.array(
        [by_bin[..., (low <= frequencies) & (frequencies < high)].mean(-1) for low, high in BANDS]
    )


def test_the_pair_groups_have_the_papers_sizes():
    sizes = Counter(pair.group for pair in pairs_of(ELECTRODES))
    assert sizes == {"sym": 8, "interns": 56, "leftnn": 17, "rightnn": 17, "neighbours": 22}


def test_76_seconds_hold_the_papers_windows_at_any_rate():
    for rate_hz in 160, 250, 256:
        results = measure_connectivity(only(simulate_eeg(0, 76, rate_hz), "O1", "O2"), PLAIN)
        assert [len(results["splv", f"M{i}"].starts_s) for i in (1, 2, 3, 4)] == [9, 19, 20, 40]


@pytest.mark.parametrize("windows_s", [(15.2, 7.6, 3.8, 1.9), (60, 7.6, 3.8, 1.9)], ids=["product", "fft"])
def test_coherence_equals_scipys_at_every_scale(windows_s):
    eeg = only(simulate_eeg(1, 61, 160, conduction=0.6), "O1", "O2")
    results = measure_connectivity(eeg, ConnectivitySettings(surrogates=0, windows_s=windows_s))
    for scale in "M1", "M2", "M3", "M4":
        result = results["coherence", scale]
        segment = int(result.window_s * 160 / 4.5) // 2 * 2
        for window, start in enumerate(np.rint(result.starts_s * 160).astype(int)):
            x, y = eeg.stretches[0].samples[:, start : start + segment * 9 // 2].astype(float)
            _, squared = scipy.signal.coherence(x, y, 160, np.hamming(segment), detrend=False)
            expected = band_means(np.arange(len(squared)) * 160 / segment, np.sqrt(squared))
            assert result.window_value[:, window, 0] == pytest.approx(expected, abs=1e-4)


@pytest.mark.filterwarnings("ignore:fmin=.*corresponds to")
def test_the_spectral_measures_equal_mne_connectivitys():
    from mne_connectivity import spectral_connectivity_epochs

    eeg = prepare(simulate_eeg(2, 15.2, 250, [Coupling("F3", "P4", (8, 14), 0.02)], conduction=0.6))
    results = measure_connectivity(
        eeg, ConnectivitySettings(surrogates=0, taper="hann", demean_segments=True)
    )
    segments = np.stack([eeg.stretches[0].samples[:, 422 * k : 422 * (k + 2)] for k in range(8)])
    peers = spectral_connectivity_epochs(
        segments.astype(float),
        method=["coh", "imcoh", "wpli"],
        indices=np.triu_indices(16, 1),
        mode="fourier",
        sfreq=250,
        fmin=0.5,
        fmax=50,
        verbose="error",
    )
    for measure, peer in zip(("coherence", "imaginary_coherence", "wpli"), peers, strict=True):
        expected = band_means(np.array(peer.freqs), np.abs(peer.get_data()))
        assert results[measure, "M1"].pair_value == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize(("oversampling", "tolerance"), [(None, 1e-4), (12, 0.002)])
def test_splv_equals_the_hilbert_phase_of_the_band(oversampling, tolerance):
    eeg = only(simulate_eeg(3, 45.6, 500, conduction=0.6), "O1", "O2")
    spectrum = np.fft.rfft(eeg.stretches[0].samples.astype(float))
    frequencies = np.arange(spectrum.shape[1]) * 500 / 22_800
    expected = []
    for low, high in BANDS:
        band = np.fft.irfft(spectrum * ((low <= frequencies) & (frequencies < high)))
        lag = np.diff(np.angle(scipy.signal.hilbert(band)), axis=0)
        blocks = np.abs(np.exp(1j * lag).reshape(-1, 475).mean(axis=1))
        expected.append(np.mean([blocks[first : first + 16].mean() for first in range(0, 33, 8)]))
    result = measure_connectivity(eeg, ConnectivitySettings(surrogates=0, phase_oversampling=oversampling))
    assert result["splv", "M1"].pair_value[:, 0] == pytest.approx(expected, abs=tolerance)


def test_a_window_past_the_last_whole_block_has_its_own_splv():
    first = simulate_eeg(4, 11, 200)[0]
    copied = prepare([first, type(first)("Fp2", first.samples, 200, "uV")])
    result = measure_connectivity(copied, ConnectivitySettings(surrogates=0, windows_s=(8, 4, 2, 1)))
    assert result["splv", "M4"].window_value[:, :, 0] == pytest.approx(1, abs=1e-5)


def test_mixing_without_lag_fools_coherence_but_not_the_lagged_measures():
    waveforms = simulate_eeg(4, 152, 128, [Coupling("C3", "C4", (0, 64), strength=3)])
    results = measure_connectivity(only(waveforms, "C3", "C4"))
    assert (results["coherence", "M1"].pair_value > 0.85).all()
    assert (results["imaginary_coherence", "M1"].corrected[:, 0] < 0).all()
    # wPLI of a mixture has its surrogates' own distribution, so it scatters around them.
    assert abs(results["wpli", "M1"].corrected[:, 0].mean()) < 0.01
    assert (results["wpli", "M1"].corrected[:, 0] < 0.04).all()


def test_a_copied_channel_has_no_lagged_coupling():
    first = simulate_eeg(4, 16, 128)[0]
    results = measure_connectivity(prepare([first, type(first)("Fp2", first.samples, 128, "uV")]), PLAIN)
    assert results["coherence", "M1"].pair_value == pytest.approx(1, abs=1e-5)
    assert results["wpli", "M1"].pair_value == pytest.approx(0, abs=0.002)


def test_a_lagged_coupling_shows_in_every_measure_in_its_own_band_only():
    waveforms = simulate_eeg(5, 152, 128, [Coupling("O1", "O2", (8.5, 13.5), lag_s=0.022)])
    results = measure_connectivity(only(waveforms, "O1", "O2"), ConnectivitySettings(surrogates=199))
    for measure in MEASURES:
        result = results[measure, "M1"]
        assert result.corrected[ALPHA, 0] > 0.3
        assert np.abs(np.delete(result.corrected[:, 0], ALPHA)).max() < 0.05
        assert q_values(result.pair_p_value)[ALPHA, 0] <= 0.05


@pytest.fixture(scope="module")
def independent():
    return measure_connectivity(
        prepare(simulate_eeg(6, 76, 128)), ConnectivitySettings(surrogates=39, seed=1)
    )


def test_independent_channels_are_corrected_to_zero(independent):
    for result in independent.values():
        assert np.abs(result.corrected.mean(axis=0)).max() < 0.01


def test_independent_channels_give_false_positives_at_the_stated_level(independent):
    for measure in MEASURES:
        p_values = np.array([independent[measure, f"M{i}"].pair_p_value for i in (1, 2, 3, 4)])
        assert np.mean(p_values <= 0.05) == pytest.approx(0.05, abs=0.015)
        assert not (q_values(p_values[0]) <= 0.05).any()


def test_chance_coherence_is_that_of_eight_segments(independent):
    assert independent["coherence", "M1"].surrogate == pytest.approx(0.33, abs=0.01)


def test_a_time_course_averages_to_the_recordings_value(independent):
    result = independent["splv", "M3"]
    assert result.window_value.mean(axis=1) == pytest.approx(result.value, abs=1e-6)
    assert result.window_surrogate.mean(axis=1) == pytest.approx(result.surrogate, abs=1e-6)


def test_surrogates_follow_the_seed_alone():
    eeg = only(simulate_eeg(7, 16, 128), "O1", "O2")
    first, again, other = (
        measure_connectivity(eeg, ConnectivitySettings(surrogates=3, seed=seed))["wpli", "M2"].pair_surrogate
        for seed in (0, 0, 1)
    )
    assert (first == again).all()
    assert (first != other).all()


def test_what_cannot_be_measured_is_nan():
    results = measure_connectivity(
        only(simulate_eeg(8, 10, 64), "O1", "O2"), ConnectivitySettings(surrogates=2)
    )
    for measure in MEASURES:
        assert np.isnan(results[measure, "M1"].corrected).all()  # longer than the recording
        known = np.isfinite(results[measure, "M2"].corrected)
        assert known[:, 0].tolist() == [high <= 32 for _, high in BANDS]
        assert not known[:, 1:].any()  # groups without a pair


def test_asymmetry_is_positive_when_the_left_is_more_coupled_and_ignores_unmatched_pairs():
    waveforms = simulate_eeg(9, 152, 128, [Coupling("F3", "P3", (8, 14)), Coupling("F3", "O1", (22, 30))])
    result = measure_connectivity(only(waveforms, "F3", "P3", "O1", "F4", "P4"), PLAIN)["coherence", "M1"]
    assert result.asymmetry[ALPHA] > 0.2
    assert abs(result.asymmetry[4]) < 0.1
