"""The resampled series, its windows and the bands of its spectrum."""

import numpy as np
import pytest
from pydantic import ValidationError

from dsp.stress.beats import Run
from dsp.stress.frequency_domain import band_measures, window_spectra
from dsp.stress.settings import HrvSettings, SpectrumSettings
from dsp.stress.spectrum import Spectra, welch
from dsp.stress.tachogram import cut_windows, resample
from dsp.waveform import Waveform

BAND = "a band must rise from above 0 to below half of hrv.resample_hz"
SCALES = "hrv.dfa_scales_beats must rise from 3 or more"


def run(*time_s):
    return Run(np.array(time_s), 100 * np.array(time_s), np.zeros(len(time_s), bool))


def test_a_run_is_sampled_on_the_recordings_grid_and_held_through_its_margins():
    (found,) = resample([run(1.0), run(3.25, 4.25), run(8.0, 8.9)], 2, 1, 3)
    assert (found.name, found.unit, found.rate_hz, found.start_s) == ("R-R", "ms", 2, 2)
    assert found.samples == pytest.approx([325, 325, 325, 350, 400, 425, 425])
    assert resample([run(1.0)], 2, 1, 0) == []


def test_windows_that_lie_wholly_in_a_tachogram_are_cut_in_order_of_time():
    tachogram = Waveform("R-R", np.arange(6.0), 2, start_s=10)
    (batch,) = cut_windows([tachogram], np.array([12, 9.5, np.nan, 10.4, 12.5, 10]), 1)
    assert (batch.places.tolist(), batch.offsets.tolist()) == ([5, 3, 0], [0, 1, 4])
    assert batch.samples.tolist() == [[0, 1], [1, 2], [4, 5]]


def test_bands_share_the_bin_between_them_and_no_power_gives_no_ratio_or_centre():
    density = np.array([[9, 10, 20, 30, 40, 9], [0, 10, 0, 0, 0, 0]], float)
    settings = SpectrumSettings(lf_band_hz=(0.1, 0.2), hf_band_hz=(0.2, 0.4))
    found = band_measures(Spectra(np.arange(6) / 10, density, 20), settings)
    centre_hz = (0.2 * 1 + 0.3 * 3 + 0.4 * 2) / 6
    np.testing.assert_allclose(
        list(found.values()), [[1.5, 0.5], [6, 0], [0.25, np.nan], [centre_hz, np.nan]]
    )
    assert np.isnan(band_measures(Spectra(np.arange(6) / 10, density, 19.9), settings)["lf_ms2"]).all()


def test_the_splines_loss_is_undone_up_to_half_a_cycle_a_beat_if_that_is_set():
    """At 30 beats a minute that is 0.25 Hz, where a cubic spline keeps 48 / pi^4 of an amplitude."""
    samples, settings = 2000 + np.resize([1.0, 4, -3, 7, -9], (1, 80)), SpectrumSettings()
    plain = welch(samples, settings)
    assert np.array_equal(
        window_spectra(samples, settings, HrvSettings(undo_spline_loss=False)).density, plain.density
    )
    gain = (window_spectra(samples, settings, HrvSettings()).density / plain.density)[0]
    assert plain.frequency_hz[10] == 0.25
    assert (gain[0], gain[10], gain[11:].max()) == pytest.approx((1, (np.pi**4 / 48) ** 2, 0))


@pytest.mark.parametrize(
    ("group", "key", "good", "bad", "message"),
    [
        (SpectrumSettings, "lf_band_hz", (0.01, 0.1), (0, 0.1), BAND),
        (SpectrumSettings, "lf_band_hz", (0.1, 0.11), (0.1, 0.1), BAND),
        (SpectrumSettings, "hf_band_hz", (0.15, 1.9), (0.15, 2), BAND),
        (HrvSettings, "dfa_scales_beats", (3, 4), (2, 4), SCALES),
        (HrvSettings, "dfa_scales_beats", (4, 5), (4, 4), SCALES),
    ],
)
def test_a_band_or_a_scale_that_cannot_be_measured_is_refused(group, key, good, bad, message):
    assert getattr(group(**{key: good}), key) == good
    with pytest.raises(ValidationError) as caught:
        group(**{key: bad})
    assert [error["msg"] for error in caught.value.errors()] == [f"Value error, {message}"]


@pytest.mark.parametrize("length", [300, 960, 1001])
def test_windows_that_share_segments_have_the_spectra_that_each_would_have_alone(length):
    series, offsets = np.random.default_rng(0).normal(size=2000), np.array([0, 120, 240, 240, 480, 733])
    windows = np.array([series[start : start + length] for start in offsets])
    alone = [welch(window, SpectrumSettings()).density for window in windows]
    np.testing.assert_allclose(welch(windows, SpectrumSettings(), offsets).density, alone, rtol=1e-9)
