"""A simulated electrocardiograph with a known gain error and clock error."""

import numpy as np
from numpy.typing import NDArray

from dsp.calibration.generator import reference_beat
from dsp.calibration.settings import Device

_OFFSET_V = 1.65
_STEP_V = 4.096 / 32767
_MAINS_HZ = 50.0


def simulate_capture(
    rate_bpm: float,
    amplitude_v: float,
    device: Device,
    *,
    alpha_t: float = 1.0,
    alpha_a: float = 1.0,
    duration_s: float = 8.0,
    noise_v: float = 40e-6,
    mains_v: float = 20e-6,
    seed: int = 0,
) -> NDArray[np.float64]:
    """ADC volts from a device that the factors `alpha_t` and `alpha_a` would put right.

    The generator plays `rate_bpm` at `amplitude_v` peak to peak. `noise_v` (RMS) and `mains_v` (peak, at
    50 Hz) are volts at the input. The output is offset and quantised as by Glecer and Yujra's converter.
    """
    random = np.random.default_rng(seed)
    times_s = np.arange(round(duration_s * device.sample_rate_hz)) / (device.sample_rate_hz * alpha_t)
    volts = amplitude_v / 2 * reference_beat(times_s * rate_bpm / 60 + random.random(), rate_bpm)
    volts += mains_v * np.sin(2 * np.pi * (_MAINS_HZ * times_s + random.random()))
    volts += random.normal(0, noise_v, len(volts))
    return np.asarray(np.round((_OFFSET_V + volts * device.gain / alpha_a) / _STEP_V) * _STEP_V)
