"""One lead, made ready for detection: filtered, thinned, and reduced to the strength of its QRS band."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from dsp.ecg import filters
from dsp.ecg.dropouts import bridge_dropouts
from dsp.ecg.filters import Samples
from dsp.ecg.running import Index, median, row_lengths, running_quantile, windows_at
from dsp.ecg.settings import DetectionSettings
from dsp.fir import filtered
from dsp.waveform import Waveform

ENVELOPE_STEP = 2
"""Samples of the smooth signal for each one of the envelope."""

_WORKING_RATE_HZ = 115.0
_SMOOTH_HZ, _SMOOTH_S = 38.0, 0.1
_NOTCH_S = 0.2
_BAND_S = 0.25
_BLOCK_S = 1.5
_LEVEL_REACH = 4
_LONG_REACH = 60
_FAINTEST, _FAINTEST_EVER = 0.3, 0.05
_SHARPNESS_REACH_S = 0.06


@dataclass(frozen=True, eq=False)
class Lead:
    smooth: Samples
    """The ECG without mains and muscle noise, in units of its range, at `rate_hz`."""
    band: Samples
    """Its QRS band."""
    rate_hz: float
    envelope: Samples
    """The band's RMS, where 1 is the height of the beats nearby. It has every `ENVELOPE_STEP`th sample."""
    live: NDArray[np.bool_]
    """For each sample of the envelope, whether the lead is connected."""

    @property
    def envelope_hz(self) -> float:
        return self.rate_hz / ENVELOPE_STEP


def prepare(waveform: Waveform, settings: DetectionSettings) -> Lead:
    samples, dropouts = bridge_dropouts(np.asarray(waveform.samples), waveform.rate_hz, settings.flat_s)
    # An offset would leak rounding errors into the band, and a signal in volts would underflow when squared.
    sketch = samples[:: max(1, len(samples) // 1000)].astype(np.float32)
    centre, spread = float(median(sketch)), float(np.ptp(sketch)) or 1.0
    step = max(1, int(waveform.rate_hz / _WORKING_RATE_HZ))
    rate_hz = waveform.rate_hz / step
    smoothing, qrs_band, averaging = _taps(waveform.rate_hz, step, settings)
    smooth = filtered(samples, smoothing / spread, step, dtype=np.float32)
    del samples  # If it was bridged it is a copy, as large as the lead.
    smooth -= centre / spread
    band = filtered(smooth, qrs_band)
    envelope = filtered(band, averaging, ENVELOPE_STEP, of_squares=True)
    np.sqrt(envelope, out=envelope)

    live = np.ones(len(envelope), bool)
    for start, stop in dropouts // (step * ENVELOPE_STEP):
        live[start : stop + 1], envelope[start : stop + 1] = False, 0
    _scale_to_beats(envelope, round(_BLOCK_S * rate_hz / ENVELOPE_STEP))
    return Lead(smooth, band, rate_hz, envelope, live)


@lru_cache(maxsize=8)
def _taps(rate_hz: float, step: int, settings: DetectionSettings) -> tuple[NDArray[np.float64], ...]:
    """Those that smooth the lead, and those that take the band and average its power once it is thinned."""
    smoothing = np.convolve(
        filters.low_pass(_SMOOTH_HZ, _SMOOTH_S, rate_hz), filters.notch(settings.mains_hz, _NOTCH_S, rate_hz)
    )
    return (
        smoothing / smoothing.sum(),
        filters.band_pass(settings.qrs_low_hz, settings.qrs_high_hz, _BAND_S, rate_hz / step),
        filters.low_pass(0, 1.5 * settings.qrs_s, rate_hz / step),
    )


def sharpness_hz(leads: Sequence[Lead], peaks: Index) -> Samples:
    """The band's mean frequency at samples of the envelope: about 14 Hz for a narrow QRS, 6 for a T wave."""
    total, weight_sum = np.zeros((2, len(peaks)), np.float32)
    for lead in leads:
        band = windows_at(lead.band, peaks * ENVELOPE_STEP, round(_SHARPNESS_REACH_S * lead.rate_hz))
        radians = row_lengths(_steps(band)) / np.maximum(row_lengths(band), 1e-30)
        weight = np.minimum(lead.envelope[peaks], 1) ** 2
        total += weight * radians * lead.rate_hz / (2 * np.pi)
        weight_sum += weight
    total /= np.maximum(weight_sum, 1e-12)
    return total


def _steps(rows: Samples) -> Samples:
    """`np.diff`, taken of all the rows end to end, which is faster when they are short."""
    steps = np.empty_like(rows)
    np.subtract(rows.ravel()[1:], rows.ravel()[:-1], out=steps.ravel()[:-1])
    return steps[:, :-1]


def _scale_to_beats(envelope: Samples, block: int) -> None:
    """Nearly every block holds a beat, so the median of the blocks' maxima ignores artifacts and pauses.

    The level never falls far below that of the minutes around, lest the noise of a long pause be blown up.
    """
    starts = np.arange(0, len(envelope), block)
    maxima = np.maximum.reduceat(envelope, starts)
    used = np.flatnonzero(maxima > 0)
    if len(used):
        level = np.maximum(
            running_quantile(maxima[used], _LEVEL_REACH),
            _FAINTEST * running_quantile(maxima[used], _LONG_REACH),
        )
        level = np.maximum(level, _FAINTEST_EVER * median(maxima[used]))
        level = np.interp(np.arange(len(starts)), used, level).astype(np.float32)
        blocks = envelope[: starts[-1]].reshape(-1, block)
        blocks /= level[:-1, None]
        envelope[starts[-1] :] /= level[-1]
