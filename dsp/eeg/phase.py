"""The single-trial phase-locking value (SPLV) of one band, in blocks."""

import numpy as np
import scipy
from numpy.typing import NDArray

Complexes = NDArray[np.complex64]

_TINY = np.float32(1e-30)


class BandPhases:
    """Reads one band's instantaneous phase from the spectrum of a whole stretch, block by block.

    The band's bins are moved down to 0 Hz, which turns every electrode's phase alike, and transformed
    back on a grid just fine enough for the band's width. Samples at a block's edge count by the share of
    them that lies inside it.
    """

    def __init__(
        self,
        length: int,
        rate_hz: float,
        band_hz: tuple[float, float],
        block_starts: NDArray[np.intp],
        block: int,
        oversampling: float | None,
    ) -> None:
        first, stop = (int(np.ceil(edge_hz * length / rate_hz - 1e-9)) for edge_hz in band_hz)
        self._bins = slice(first, stop)
        self.has_bins = stop > first and 2 * band_hz[1] <= rate_hz
        self._points = length
        if oversampling is not None:
            # A narrow band still needs enough points in a block to average over.
            wanted = oversampling * max(stop - first, 3 * length / block)
            self._points = min(length, scipy.fft.next_fast_len(int(wanted), real=True))
        density = self._points / length
        begin = (block_starts[:, None] - 0.5) * density + 0.5
        end = begin + block * density
        index = np.floor(begin + 1e-9).astype(np.intp) + np.arange(int(np.ceil(block * density)) + 1)
        inside = np.clip(np.minimum(index + 1, end) - np.maximum(index, begin), 0, 1)
        self._index = index % self._points
        self._weights = (inside / inside.sum(axis=1, keepdims=True)).astype(np.float32)

    def phasors(self, spectrum: Complexes) -> Complexes:
        """Unit phasors as (block, point, electrode), from a spectrum of electrodes by bins."""
        analytic = scipy.fft.ifft(spectrum[:, self._bins].T, self._points, axis=0)
        analytic *= 1 / (np.abs(analytic) + _TINY)
        return analytic[self._index]

    def averaging_rows(self, phasors: Complexes) -> Complexes:
        """The matrices whose product with other phasors is the mean of exp(i dphi) in each block."""
        return (phasors.conj() * self._weights[:, :, None]).swapaxes(1, 2)
