"""Seeded EEG with known coupling."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy

from dsp.eeg.montage import ELECTRODES, LEFT
from dsp.waveform import Waveform

_BACKGROUND_UV = 15.0
_KNEE_HZ = 2.0
# Left electrodes as seen from above, in head radii: to the side, to the front.
_PLACES = (
    (0.25, 0.76),
    (0.33, 0.42),
    (0.65, 0.47),
    (0.4, 0),
    (0.8, 0),
    (0.33, -0.42),
    (0.65, -0.47),
    (0.25, -0.76),
)
_CONDUCTION_RADII = 0.7


@dataclass(frozen=True)
class Coupling:
    """One source in a band, which reaches `second` later than `first`."""

    first: str
    second: str
    band_hz: tuple[float, float]
    lag_s: float = 0.0
    strength: float = 2.0
    """The source's amplitude over the background's in that band."""


def simulate_eeg(
    seed: int,
    duration_s: float,
    rate_hz: float,
    couplings: Sequence[Coupling] = (),
    conduction: float = 0.0,
) -> list[Waveform]:
    """The paper's 16 electrodes, in µV: 1/f noise that is independent but for `couplings`.

    The noise has an RMS of 15 µV, the size of resting EEG at the scalp. One `seed` gives one signal.

    `conduction`, from 0 to 1, is the share of the background's power that spreads to nearby and twin
    electrodes with no lag, as it does through the skull.
    """
    if unknown := {name for c in couplings for name in (c.first, c.second)} - set(ELECTRODES):
        raise ValueError(f"{min(unknown)} is none of the electrodes {' '.join(ELECTRODES)}")
    if not 0 <= conduction <= 1:
        raise ValueError("conduction must lie between 0 and 1")
    generator = np.random.default_rng(seed)
    length = round(duration_s * rate_hz)
    frequencies_hz = scipy.fft.rfftfreq(length, 1 / rate_hz)
    shape = np.where(frequencies_hz > 0, 1 / np.sqrt(frequencies_hz + _KNEE_HZ), 0)
    shape *= _BACKGROUND_UV / np.sqrt(np.mean(shape**2))

    mixing = np.linalg.cholesky((1 - conduction) * np.eye(len(ELECTRODES)) + conduction * _likeness())
    spectra = scipy.fft.rfft(mixing @ generator.standard_normal((len(ELECTRODES), length))) * shape
    for coupling in couplings:
        inside = (coupling.band_hz[0] <= frequencies_hz) & (frequencies_hz < coupling.band_hz[1])
        source = scipy.fft.rfft(generator.standard_normal(length)) * shape * inside * coupling.strength
        spectra[ELECTRODES.index(coupling.first)] += source
        spectra[ELECTRODES.index(coupling.second)] += source * np.exp(
            -2j * np.pi * frequencies_hz * coupling.lag_s
        )
    signals = scipy.fft.irfft(spectra, length).astype(np.float32)
    return [Waveform(name, samples, rate_hz, "uV") for name, samples in zip(ELECTRODES, signals, strict=True)]


def _likeness() -> np.ndarray:
    """Correlation that falls with distance, half of it shared with the other hemisphere's mirror image."""
    mirrored = np.array(_PLACES * 2)
    actual = mirrored * [(-1 if name in LEFT else 1, 1) for name in ELECTRODES]
    distances = np.array([np.linalg.norm(places[:, None] - places, axis=-1) for places in (actual, mirrored)])
    return np.exp(-distances / _CONDUCTION_RADII).mean(axis=0)
