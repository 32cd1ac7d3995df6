"""The evenly sampled series of beat intervals."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import scipy
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from dsp.stress.beats import Run
from dsp.stress.settings import PdmSettings, SpectrumSettings
from dsp.waveform import Waveform

LONG_GAP = "a gap or a run of faulty beats in it is too long to bridge"

_BATCH_SAMPLES, _BATCH_WINDOWS = 65_536, 128  # few enough that their products stay in the processor's cache


def resample(runs: list[Run], rate_hz: float, margin_s: float, min_duration_s: float) -> list[Waveform]:
    """A cubic spline through each run that is long enough, held at its end values for `margin_s`."""
    tachograms = []
    for run in runs:
        if len(run.time_s) > 1 and np.ptp(run.time_s) + 2 * margin_s >= min_duration_s:
            first, last = run.time_s[0], run.time_s[-1]
            ticks = np.arange(np.floor((first - margin_s) * rate_hz), np.ceil((last + margin_s) * rate_hz))
            spline = scipy.interpolate.CubicSpline(run.time_s, run.rr_ms)
            samples = spline(np.clip(ticks / rate_hz, first, last))
            tachograms.append(Waveform("R-R", samples, rate_hz, "ms", ticks[0] / rate_hz))
    return tachograms


def spline_power_gain(cycles_per_beat: NDArray[np.float64]) -> NDArray[np.float64]:
    """The share of a rhythm's power that a cubic spline keeps, up to half a cycle a beat."""
    rate = np.minimum(cycles_per_beat, 0.5)
    sinc_squared = np.sinc(rate) ** 2
    return (3 * sinc_squared**2 / (3 - 2 * (np.pi * rate) ** 2 * sinc_squared)) ** 2


def remove_trend(samples: NDArray[np.floating], stiffness: float) -> NDArray[np.float64]:
    """Smoothness priors (Tarvainen et al. 2002): the trend solves (I + stiffness² D₂ᵀD₂) z = x."""
    rows = np.ones(len(samples) - 2)
    bands = np.zeros((3, len(samples)))
    bands[0] = np.convolve(rows, [1, 4, 1])
    bands[1, :-1] = np.convolve(rows, [-2, -2])
    bands[2, :-2] = rows
    bands *= stiffness**2
    bands[0] += 1
    centred = samples - samples.mean()
    return centred - scipy.linalg.solveh_banded(bands, centred, lower=True)


def band_pass(detrended: Waveform, spectrum: SpectrumSettings, settings: PdmSettings) -> Waveform:
    """The paper's series: limited to the LF and HF bands."""
    band = (spectrum.lf_band_hz[0], spectrum.hf_band_hz[1])
    sections = scipy.signal.butter(
        settings.filter_order, band, "bandpass", fs=detrended.rate_hz, output="sos"
    )
    padding = min(len(detrended.samples) - 1, round(detrended.rate_hz / band[0]))
    return replace(detrended, samples=scipy.signal.sosfiltfilt(sections, detrended.samples, padlen=padding))


@dataclass(frozen=True, eq=False)
class Batch:
    """Windows of one tachogram, in order of time."""

    places: NDArray[np.intp]
    """Which of the starts that were asked for they are."""
    offsets: NDArray[np.intp]
    """The tachogram's sample at which each begins."""
    samples: NDArray[np.float64]


def cut_windows(tachograms: list[Waveform], start_s: NDArray[np.float64], window_s: float) -> Iterator[Batch]:
    """The windows that lie inside one tachogram. A start of NaN is passed over."""
    for tachogram in tachograms:
        length = round(window_s * tachogram.rate_hz)
        ticks = np.rint((start_s - tachogram.start_s) * tachogram.rate_hz)
        inside = np.flatnonzero((ticks >= 0) & (ticks + length <= len(tachogram.samples)))
        inside = inside[np.argsort(ticks[inside], kind="stable")]
        size = min(max(_BATCH_SAMPLES // length, 1), _BATCH_WINDOWS)
        for first in range(0, len(inside), size):
            places = inside[first : first + size]
            offsets = ticks[places].astype(np.intp)
            yield Batch(places, offsets, sliding_window_view(tachogram.samples, length)[offsets])
