"""The heart rate and amplitude of one capture, by both methods."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dsp.calibration.averaging import MeanBeat, mean_beat
from dsp.calibration.beats import find_beats
from dsp.calibration.filters import RunningFilter
from dsp.calibration.mains import mains_hum
from dsp.calibration.screening import screen_beats, screen_clipping, screen_length, screen_size
from dsp.calibration.settings import BeatSearch, Device, DisplayFilter, Screening, WaveSearch
from dsp.errors import UnusableInputError

_LATEST_S_WAVE = 0.4
_QRS_REACH = 2.5
"""How far the QRS extends to either side of R, in R-to-S times."""


@dataclass(frozen=True)
class Reading:
    """What the device reports before calibration. The amplitude is R minus S at the input."""

    rate_bpm: float
    amplitude_v: float


@dataclass(frozen=True, eq=False)
class Measurement:
    """One capture by both methods, and where they read it."""

    paper: Reading
    """From single beats, after the display filters, which shrink a narrow QRS."""
    averaged: Reading
    """From the mean of the unfiltered beats, which is `beat`."""
    filtered_v: NDArray[np.float64]
    """The capture at the input, through the display filters."""
    r_indices: NDArray[np.intp]
    s_indices: NDArray[np.intp]
    """Where the `paper` method read `filtered_v`."""
    beat: MeanBeat
    inverted: bool
    """Whether the R waves pointed down. All the rest is then of the signal turned upright."""


def measure_capture(
    adc_volts: ArrayLike,
    rate_bpm: float,
    amplitude_v: float,
    device: Device,
    *,
    filters: DisplayFilter = DisplayFilter(),
    search: BeatSearch = BeatSearch(),
    waves: WaveSearch = WaveSearch(),
    screening: Screening = Screening(),
) -> Measurement:
    """Measure a capture of a generator's steady ECG (Glecer and Yujra, UTN-FRBA, section IV).

    `adc_volts` are the converter's volts, and `device` states their nominal sampling rate and gain. The
    default filters are those of the paper's display; they remove 50 Hz hum and electrode drift.

    The generator's `rate_bpm` and peak-to-peak `amplitude_v` enter no reading. They only show that a capture
    is short, flat, clipped or has the wrong beat count, which raises `UnusableInputError`.
    """
    samples = np.asarray(adc_volts, dtype=np.float64) / device.gain
    if samples.ndim != 1 or not np.isfinite(samples).all():
        raise UnusableInputError("a capture must be one row of finite numbers")
    if not (rate_bpm > 0 and amplitude_v > 0):
        raise UnusableInputError("the generator's rate and amplitude must be above 0")
    rate_hz = device.sample_rate_hz
    duration_s = len(samples) / rate_hz
    screen_length(duration_s, rate_bpm, screening)
    filtered = RunningFilter(rate_hz, samples.mean(), filters)(samples)
    screen_size(filtered, amplitude_v, screening)
    screen_clipping(samples, screening)
    beats = find_beats(filtered, rate_hz, search)
    screen_beats(beats.positions / rate_hz, duration_s, rate_bpm, screening)

    samples, filtered = beats.polarity * samples, beats.polarity * filtered
    period = np.polyfit(np.arange(len(beats.positions)), beats.positions, 1)[0]
    s_reach = max(2, round(min(waves.s_window_s * rate_hz, _LATEST_S_WAVE * period)))
    r, s = _r_and_s_samples(filtered, beats.positions, s_reach)
    qrs_reach = round(_QRS_REACH * np.median(s - r))
    hum = mains_hum(samples, beats.positions, qrs_reach, filters.notch_hz / rate_hz)
    beat = mean_beat(samples - hum, rate_hz, beats.positions, s_reach, waves)
    return Measurement(
        paper=Reading(
            float(60 * rate_hz / np.diff(r).mean()), float(filtered[r].mean() - filtered[s].mean())
        ),
        averaged=Reading(float(60 * rate_hz / period), float(beat.r_v - beat.s_v)),
        filtered_v=filtered,
        r_indices=r,
        s_indices=s,
        beat=beat,
        inverted=beats.polarity < 0,
    )


def _r_and_s_samples(
    filtered: NDArray[np.float64], positions: NDArray[np.float64], s_reach: int
) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    def highest(values: NDArray[np.float64], centres: NDArray[np.intp], steps: range) -> NDArray[np.intp]:
        near = np.clip(centres[:, None] + np.array(steps), 0, len(values) - 1)
        return near[np.arange(len(near)), values[near].argmax(axis=1)]

    r = highest(filtered, positions.round().astype(np.intp), range(-(s_reach // 2), s_reach // 2 + 1))
    return r, highest(-filtered, r, range(1, s_reach + 1))
