"""Welch spectra of many windows at once, and the power in a band."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import scipy
from numpy.typing import NDArray

from dsp.stress.settings import SpectrumSettings


@dataclass(frozen=True, eq=False)
class Spectra:
    """One-sided power densities along the last axis, in the signal's unit squared per Hz."""

    frequency_hz: NDArray[np.float64]
    density: NDArray[np.float64]
    segment_s: float

    def power(self, band_hz: tuple[float, float], min_cycles: float) -> NDArray[np.float64]:
        """The power in a band, or NaN if the segments are too short to resolve it."""
        if self.segment_s * band_hz[0] < min_cycles - 1e-9:
            return np.full(self.density.shape[:-1], np.nan)
        return self.density @ self._widths_hz(band_hz)

    def centre_hz(self, band_hz: tuple[float, float]) -> NDArray[np.float64]:
        """The power-weighted mean frequency of a band."""
        widths = self._widths_hz(band_hz)
        with np.errstate(invalid="ignore"):
            return (self.density @ (widths * self.frequency_hz)) / (self.density @ widths)

    def _widths_hz(self, band_hz: tuple[float, float]) -> NDArray[np.float64]:
        """How much of each bin lies in the band, so that bands that touch share the bin between them."""
        half = self.frequency_hz[1] / 2
        return np.clip(self.frequency_hz + half, *band_hz) - np.clip(self.frequency_hz - half, *band_hz)


def welch(
    windows: NDArray[np.float64], settings: SpectrumSettings, offsets: NDArray[np.intp] | None = None
) -> Spectra:
    """Hann segments that overlap by half or more and span the window, each without its linear trend.

    The spectra stop a little above the HF band. If the windows were cut from one series at `offsets`, a
    segment that several of them hold is transformed once.
    """
    rate_hz, samples = settings.resample_hz, windows.shape[-1]
    length = min(round(settings.welch_segment_s * rate_hz), samples)
    count = int(np.ceil(2 * (samples - length) / length)) + 1
    starts = np.rint(np.linspace(0, samples - length, count)).astype(int)
    segments = np.lib.stride_tricks.sliding_window_view(windows, length, axis=-1)
    transform = _Transform.of(length, rate_hz, 1.25 * settings.hf_band_hz[1])
    if offsets is None:
        densities = transform.densities(segments[..., starts, :])
    else:
        _, first, which = np.unique(offsets[:, None] + starts, return_index=True, return_inverse=True)
        densities = transform.densities(segments[first // count, starts[first % count]])[which]
    return Spectra(transform.frequency_hz.copy(), densities.mean(-2), length / rate_hz)


@dataclass(frozen=True, eq=False)
class _Transform:
    """What the spectra of segments of one length share."""

    padded: int
    frequency_hz: NDArray[np.float64]
    line: NDArray[np.float64]
    """Two orthonormal rows that span the straight lines."""
    taper: NDArray[np.float64]
    """A periodic Hann window, scaled so that the transform's square is a one-sided density."""

    @staticmethod
    @lru_cache(maxsize=8)
    def of(length: int, rate_hz: float, highest_hz: float) -> "_Transform":
        padded = scipy.fft.next_fast_len(2 * length, real=True)
        frequency_hz = np.fft.rfftfreq(padded, 1 / rate_hz)
        line = np.stack([np.ones(length), np.arange(length) - (length - 1) / 2])
        taper = np.sin(np.pi * np.arange(length) / length) ** 2
        return _Transform(
            padded,
            frequency_hz[frequency_hz <= highest_hz + 2 * frequency_hz[1]],
            line / np.linalg.norm(line, axis=1, keepdims=True),
            taper * np.sqrt(2 / (rate_hz * (taper @ taper))),
        )

    def densities(self, segments: NDArray[np.float64]) -> NDArray[np.float64]:
        """Of each segment, which is overwritten."""
        rows = segments.reshape(-1, len(self.taper))
        rows -= rows @ self.line.T @ self.line
        rows *= self.taper
        transform = scipy.fft.rfft(rows, self.padded)[:, : len(self.frequency_hz)]
        return (transform.real**2 + transform.imag**2).reshape(*segments.shape[:-1], -1)
