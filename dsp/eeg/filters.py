"""Taking offsets, drift and mains hum out of a stretch, with no shift of phase."""

import numpy as np
import scipy
from numpy.typing import NDArray

from dsp.eeg.settings import PreparationSettings
from dsp.errors import UnusableInputError


def remove_offsets(samples: NDArray[np.float32], settings: PreparationSettings) -> bool:
    """Subtract each row's mean in place where it is large, and tell whether any was."""
    if settings.offset_limit_sd is None:
        return False
    means = samples.mean(axis=1, dtype=float)
    offset = np.abs(means) > settings.offset_limit_sd * samples.std(axis=1)
    samples[offset] -= means[offset, None]
    return bool(offset.any())


def filtered(
    samples: NDArray[np.float32], rate_hz: float, settings: PreparationSettings
) -> NDArray[np.float32]:
    """Each row through the high-pass and the notch, where they are set."""
    for key, frequency_hz in ("notch_hz", settings.notch_hz), ("high_pass_hz", settings.high_pass_hz):
        if frequency_hz is not None and frequency_hz >= rate_hz / 2:
            raise UnusableInputError(
                f"eeg.{key}={frequency_hz:g} is not below half the rate of {rate_hz:g} Hz"
            )
    if settings.high_pass_hz is not None:
        sos = scipy.signal.butter(2, settings.high_pass_hz, "highpass", fs=rate_hz, output="sos")
        samples = zero_phase(sos, samples, round(3 * rate_hz / settings.high_pass_hz))
    if settings.notch_hz is not None:
        sos = scipy.signal.tf2sos(*scipy.signal.iirnotch(settings.notch_hz, settings.notch_quality, rate_hz))
        samples = zero_phase(sos, samples, round(rate_hz))
    return samples


def zero_phase(sos: NDArray[np.float64], samples: NDArray[np.floating], padding: int) -> NDArray[np.float32]:
    """Filter forwards and backwards along the last axis, with as much mirrored padding as fits."""
    padding = min(padding, samples.shape[-1] - 1)
    return scipy.signal.sosfiltfilt(sos, samples, padtype="even", padlen=padding).astype(np.float32)
