"""Power in each band at each electrode, and how much of it is mains hum."""

from dataclasses import dataclass

import numpy as np
import scipy
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from dsp.eeg.preparation import Preparation, PreparedEeg
from dsp.eeg.settings import BandSettings, PowerSettings
from dsp.errors import UnusableInputError
from dsp.gaps import runs

Values = NDArray[np.float64]

_SURROUNDINGS = 6  # hum widths on each side of the mains line, from which the brain's own level is taken
_SHORTEST_SEGMENT_S = 1.0  # in less, the slow waves leak into every band


@dataclass(frozen=True, eq=False)
class BandPower:
    """Arrays of bands by electrodes. A band above the Nyquist frequency is NaN."""

    power_uv2: Values
    """NaN when the channels' unit is unknown."""
    share: Values
    """Of the power in all bands."""
    hum_share: Values
    """Of the band's power, counting a mains line that lies on the band's edge."""
    is_hum_dominated: NDArray[np.bool_]
    """(band,): whether the median electrode's `hum_share` passes the limit."""


def measure_band_power(
    eeg: PreparedEeg | Preparation,
    settings: PowerSettings = PowerSettings(),
    bands: BandSettings = BandSettings(),
) -> BandPower:
    """The absolute power of each band in µV², and its share of the total, at each electrode.

    It is Welch's (1967) estimate over the clean signal, with a Hann taper and each segment's mean removed.
    Segments last 4 s, which resolves the delta band's edge at 0.5 Hz, or as long as the longest clean signal.
    Raises `UnusableInputError` if that is under a second.
    """
    frequencies_hz, by_bin = _power_by_bin(eeg, settings.power_segment_s)
    power, hum_share = np.full((2, len(bands.bands_hz), len(eeg.electrodes)), np.nan)
    for band, (low_hz, high_hz) in enumerate(bands.bands_hz):
        inside = (low_hz <= frequencies_hz) & (frequencies_hz < high_hz)
        if 2 * high_hz > eeg.rate_hz or not inside.any():
            continue
        power[band] = by_bin[:, inside].sum(axis=1)
        hum = np.zeros(len(eeg.electrodes))
        for mains_hz in settings.mains_hz:
            aliased_hz = abs(mains_hz - eeg.rate_hz * round(mains_hz / eeg.rate_hz))
            if low_hz - settings.hum_width_hz < aliased_hz < high_hz + settings.hum_width_hz:
                widths = np.abs(frequencies_hz - aliased_hz) / max(settings.hum_width_hz, frequencies_hz[1])
                floor = np.median(by_bin[:, (widths > 1) & (widths <= _SURROUNDINGS)], axis=1, keepdims=True)
                hum += np.maximum((by_bin[:, widths <= 1] - floor).sum(axis=1), 0)
                inside |= widths <= 1
        hum_share[band] = _ratio(hum, by_bin[:, inside].sum(axis=1))
    return BandPower(
        power if eeg.in_microvolts else np.full_like(power, np.nan),
        _ratio(power, np.nansum(power, axis=0)),
        hum_share,
        np.median(hum_share, axis=1) > settings.hum_share_limit,
    )


def _segment_length(eeg: PreparedEeg | Preparation, wanted: int) -> int:
    longest = 0
    for stretch in eeg.stretches:
        longest = max(longest, int(np.diff(runs(~stretch.spoiled)).max(initial=0)))
        if longest >= wanted:
            return wanted
    return longest


def _power_by_bin(eeg: PreparedEeg | Preparation, segment_s: float) -> tuple[Values, Values]:
    length = _segment_length(eeg, round(segment_s * eeg.rate_hz))
    if length < max(2 * _SURROUNDINGS, int(_SHORTEST_SEGMENT_S * eeg.rate_hz)):
        raise UnusableInputError("too little signal is free of artifacts to measure its power")
    taper = scipy.signal.get_window("hann", length).astype(np.float32)
    total = np.zeros((len(eeg.electrodes), length // 2 + 1))
    count = 0
    for stretch in eeg.stretches:
        for first, stop in runs(~stretch.spoiled):
            starts = np.arange(first, stop - length + 1, length // 2)
            for electrode, samples in enumerate(stretch.samples if len(starts) else ()):
                segments = sliding_window_view(samples, length)[starts]
                segments -= segments.mean(axis=1, keepdims=True)
                amplitudes = np.abs(scipy.fft.rfft(segments * taper))
                total[electrode] += np.square(amplitudes, dtype=float).sum(axis=0)
            count += len(starts)
    return np.arange(total.shape[1]) * eeg.rate_hz / length, 2 * total / (count * length * np.sum(taper**2))


def _ratio(part: Values, whole: Values) -> Values:
    return np.divide(part, whole, out=np.full_like(part, np.nan), where=whole > 0)
