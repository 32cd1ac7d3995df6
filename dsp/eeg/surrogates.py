"""Signals with a recording's amplitude spectra and no coupling."""

import numpy as np
from numpy.typing import NDArray


def randomise_phases(
    spectrum: NDArray[np.complex64], length: int, generator: np.random.Generator
) -> NDArray[np.complex64]:
    """The real FFT of `length` samples with a uniform random phase in each bin of each electrode (rows).

    The bins at 0 Hz and at the Nyquist frequency must stay real, and are kept.
    """
    angles = generator.random(spectrum.shape, np.float32) * np.float32(2 * np.pi)
    surrogate = np.empty_like(spectrum)
    surrogate.real, surrogate.imag = np.cos(angles), np.sin(angles)
    surrogate *= np.abs(spectrum)
    kept = [0] if length % 2 else [0, -1]
    surrogate[:, kept] = spectrum[:, kept]
    return surrogate
