"""The spectral measures of heart-rate variability, with no band-pass."""

import numpy as np
from numpy.typing import NDArray

from dsp.stress.beats import Beats, Run
from dsp.stress.settings import ArtifactSettings, HrvSettings, SpectrumSettings
from dsp.stress.spectrum import Spectra, welch
from dsp.stress.tachogram import cut_windows, resample, spline_power_gain
from dsp.stress.time_domain import STEADY_MS
from dsp.stress.windows import drop_reasons, measure_quality

Array = NDArray[np.float64]

SPECTRAL_MEASURES = ("lf_ms2", "hf_ms2", "lf_hf_ratio", "hf_centre_hz")


def mean_spectrum(
    beats: Beats,
    runs: list[Run],
    start_s: float,
    end_s: float,
    artifacts: ArtifactSettings,
    spectrum: SpectrumSettings,
    settings: HrvSettings,
) -> Spectra | None:
    """Welch's spectrum over those segments of a span that are clean enough, if there are any."""
    segment_s = min(spectrum.welch_segment_s, end_s - start_s)
    if segment_s * spectrum.hf_band_hz[0] < spectrum.min_cycles:
        return None
    count = int(np.ceil(2 * (end_s - start_s - segment_s) / segment_s)) + 1
    starts = np.linspace(start_s, end_s - segment_s, count)
    dropped = drop_reasons(measure_quality(beats, starts, starts + segment_s), spectrum.min_coverage)
    starts = starts[[reason is None for reason in dropped]]
    near = [run.between(start_s - segment_s, end_s + segment_s) for run in runs]
    tachograms = resample(near, spectrum.resample_hz, artifacts.max_gap_s, segment_s)
    batches = [
        window_spectra(batch.samples, spectrum, settings)
        for batch in cut_windows(tachograms, starts, segment_s)
    ]
    if not batches:
        return None
    density = np.concatenate([batch.density for batch in batches]).mean(0)
    return Spectra(batches[0].frequency_hz, density, batches[0].segment_s)


def window_spectra(
    samples: Array, spectrum: SpectrumSettings, settings: HrvSettings, offsets: NDArray[np.intp] | None = None
) -> Spectra:
    """The spectrum of each row of a tachogram's samples, in ms² per Hz. `offsets` are as for `welch`."""
    spectra = welch(samples, spectrum, offsets)
    if not settings.undo_spline_loss:
        return spectra
    cycles_per_beat = spectra.frequency_hz * samples.mean(-1, keepdims=True) / 1000
    # Beats cannot carry more than half a cycle each: what the spline shows above that is a mirror image.
    density = spectra.density * (cycles_per_beat <= 0.5) / spline_power_gain(cycles_per_beat)
    return Spectra(spectra.frequency_hz, density, spectra.segment_s)


def band_measures(spectra: Spectra, spectrum: SpectrumSettings) -> dict[str, Array]:
    """The `SPECTRAL_MEASURES` of each spectrum. A series that does not vary has no ratio and no centre."""
    lf, hf = (spectra.power(band, spectrum.min_cycles) for band in (spectrum.lf_band_hz, spectrum.hf_band_hz))
    varies = hf > STEADY_MS**2
    ratio = lf / np.where(varies, hf, np.nan)
    centre = np.where(varies, spectra.centre_hz(spectrum.hf_band_hz), np.nan)
    return dict(zip(SPECTRAL_MEASURES, (lf, hf, ratio, centre), strict=True))
