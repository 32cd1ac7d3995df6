"""Coherence, imaginary coherence and wPLI from Welch segments, as batched float32 matrix products."""

from collections.abc import Iterator, Sequence

import numpy as np
import scipy
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from dsp.eeg.settings import ConnectivitySettings

Floats = NDArray[np.float32]

_BINS_A_BATCH = 640  # of all windows together: the products then stay in the processor's cache
_MOST_BINS_BY_PRODUCT = 600  # with more, an FFT beats multiplying by the wanted rows of the DFT matrix
_TINY = np.float32(1e-30)
_NO_LAG = np.float32(1e-4)  # below this, the imaginary parts are rounding error and wPLI tends to 0


class SegmentSpectra:
    """Transforms the Welch segments of windows of one length, and averages bins into bands."""

    def __init__(
        self,
        window: int,
        rate_hz: float,
        bands_hz: Sequence[tuple[float, float]],
        settings: ConnectivitySettings,
    ) -> None:
        self._segments = settings.segments
        self._half = max(1, window // (settings.segments + 1))
        length = 2 * self._half
        frequencies_hz = np.arange(self._half + 1) * rate_hz / length
        inside = np.array(
            [
                (low <= frequencies_hz) & (frequencies_hz < high) & (2 * high <= rate_hz)
                for low, high in bands_hz
            ]
        )
        self.has_bins = inside.sum(axis=1) > 0
        self._bins = np.flatnonzero(inside.any(axis=0))
        inside = inside[:, self._bins]
        self._band_weights = (inside / np.maximum(inside.sum(axis=1, keepdims=True), 1)).astype(np.float32)
        self._taper = (np.hamming if settings.taper == "hamming" else np.hanning)(length).astype(np.float32)
        self._demean = settings.demean_segments
        self._basis = self._folded_basis() if len(self._bins) <= _MOST_BINS_BY_PRODUCT else None

    def batches(self, samples: Floats, starts: NDArray[np.intp]) -> Iterator[Floats]:
        """Spectra of a few windows at a time, as (bin, window, segment, real or imaginary, electrode).

        Each electrode has unit power in each bin and window, so cross-spectra are already coherencies.
        """
        halves = sliding_window_view(samples, self._half, axis=1).transpose(1, 0, 2)
        step = max(1, _BINS_A_BATCH // len(self._bins))
        for first in range(0, len(starts), step):
            pieces = halves[starts[first : first + step, None] + self._half * np.arange(self._segments + 1)]
            spectra = self._transform(pieces)
            power = np.einsum("fwkpc,fwkpc->fwc", spectra, spectra)
            spectra /= np.sqrt(power + _TINY)[:, :, None, None, :]
            yield spectra

    def band_means(self, by_bin: Floats) -> Floats:
        """From (bin, window, ...) to (band, window, ...)."""
        return np.tensordot(self._band_weights, by_bin, axes=1)

    def _folded_basis(self) -> Floats:
        """Tapered cosines and sines about a segment's centre, over its second half.

        A symmetric taper lets the segment be folded, which halves the product. Moving the origin turns
        every electrode's phase alike, so no cross-spectrum changes.
        """
        angles = np.arange(4 * self._half) * (np.pi / (2 * self._half))
        index = np.outer(self._bins, 2 * np.arange(self._half) + 1) % len(angles)
        basis = np.stack([wave(angles).astype(np.float32)[index] for wave in (np.cos, np.sin)])
        basis *= self._taper[self._half :]
        if self._demean:
            basis[0] -= basis[0].mean(axis=1, keepdims=True)
        return basis

    def _transform(self, pieces: Floats) -> Floats:
        """`pieces` is (window, half segment, electrode, sample). A segment is two neighbouring pieces."""
        windows, _, electrodes, _ = pieces.shape
        early, late = pieces[:, :-1], pieces[:, 1:]
        spectra = np.empty((len(self._bins), windows, self._segments, 2, electrodes), np.float32)
        if self._basis is None:
            segments = np.concatenate([early, late], axis=-1)
            if self._demean:
                segments -= segments.mean(axis=-1, keepdims=True)
            wanted = np.moveaxis(scipy.fft.rfft(segments * self._taper)[..., self._bins], -1, 0)
            spectra[:, :, :, 0], spectra[:, :, :, 1] = wanted.real, wanted.imag
            return spectra
        mirrored = np.ascontiguousarray(early[..., ::-1])
        for part, folded in enumerate((mirrored + late, mirrored - late)):
            product = self._basis[part] @ folded.reshape(-1, self._half).T
            spectra[:, :, :, part] = product.reshape(-1, windows, self._segments, electrodes)
        return spectra


class CrossSpectra:
    """One batch of real spectra, to be multiplied by itself and by every surrogate."""

    def __init__(self, spectra: Floats, measures: Sequence[str]) -> None:
        self._spectra = spectra
        self._measures = measures

    def against(self, spectra: Floats) -> Iterator[tuple[str, Floats]]:
        """Each measure as (bin, window, real electrode, electrode of `spectra`)."""
        bins, windows, segments, _, electrodes = spectra.shape
        turned = self._spectra[:, :, :, ::-1].copy()  # Made anew each time, it halves what a stretch holds.
        turned *= np.repeat(np.array([[1], [-1]], np.float32), electrodes, axis=1)
        rows, turned_rows, columns = (
            part.reshape(bins, windows, 2 * segments, electrodes) for part in (self._spectra, turned, spectra)
        )
        imaginary = np.abs(turned_rows.swapaxes(-1, -2) @ columns)
        if "imaginary_coherence" in self._measures:
            yield "imaginary_coherence", imaginary
        if "coherence" in self._measures:
            squared = np.square(rows.swapaxes(-1, -2) @ columns)
            squared += np.square(imaginary)
            yield "coherence", np.sqrt(squared, out=squared)
        if "wpli" in self._measures:
            spread = self._summed_lags(turned, spectra).reshape(imaginary.shape)
            yield "wpli", np.divide(imaginary, np.maximum(spread, _NO_LAG, out=spread), out=spread)

    @staticmethod
    def _summed_lags(turned: Floats, spectra: Floats) -> Floats:
        """The sum over segments of the magnitude of each cross-spectrum's imaginary part."""
        segments, _, electrodes = spectra.shape[2:]
        rows, columns = turned.reshape(-1, 2, electrodes).swapaxes(-1, -2), spectra.reshape(-1, 2, electrodes)
        sums = np.empty((len(columns) // segments, electrodes**2), np.float32)
        ones = np.ones(segments, np.float32)
        step = 64
        for first in range(0, len(sums), step):
            part = slice(first * segments, (first + step) * segments)
            lags = rows[part] @ columns[part]
            np.abs(lags, out=lags)
            np.matmul(ones, lags.reshape(-1, segments, electrodes**2), out=sums[first : first + step])
        return sums
