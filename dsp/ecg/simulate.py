"""A seeded ECG whose R peaks fall at known times."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dsp.waveform import Waveform


class Wave(NamedTuple):
    """One Gaussian deflection. Those that `follow_rate` shrink with the root of the interval, as QT does."""

    offset_s: float
    height_mv: float
    width_s: float
    follow_rate: bool = False


Shape = tuple[Wave, ...]

SINUS: Shape = (
    Wave(-0.17, 0.12, 0.024, follow_rate=True),
    Wave(-0.03, -0.1, 0.008),
    Wave(0.0, 1.0, 0.01),
    Wave(0.032, -0.22, 0.009),
    Wave(0.27, 0.3, 0.05, follow_rate=True),
)

_WAVE_REACH = 5.0
_BREATHING_HZ = 0.25
_MAYER_HZ = 0.1


def simulate_beat_times(
    duration_s: float, heart_rate_bpm: float = 70.0, *, seed: int = 0
) -> NDArray[np.float64]:
    """Times in seconds of a sinus rhythm that varies with breathing, with blood pressure and at random."""
    random = np.random.default_rng(seed)
    mean_s = 60 / heart_rate_bpm
    grid_s = np.arange(0, 1.2 * duration_s + 2 * mean_s, mean_s)
    breathing, mayer = (
        np.sin(2 * np.pi * hz * grid_s + random.uniform(0, 2 * np.pi)) for hz in (_BREATHING_HZ, _MAYER_HZ)
    )
    intervals_s = mean_s * (1 + 0.03 * breathing + 0.03 * mayer + 0.015 * random.standard_normal(len(grid_s)))
    times_s = np.cumsum(intervals_s) - mean_s / 2
    return times_s[times_s < duration_s - mean_s / 2]


def simulate_ecg(
    beat_times_s: ArrayLike,
    rate_hz: float,
    *,
    duration_s: float | None = None,
    shapes: Sequence[Shape] | None = None,
    noise_mv: float = 0.02,
    wander_mv: float = 0.1,
    mains_mv: float = 0.0,
    mains_hz: float = 50.0,
    seed: int = 0,
) -> Waveform:
    """One lead in mV, with an R peak of about 1 mV at each of two or more `beat_times_s`.

    `shapes` gives each beat its waves; all are sinus beats without it. `noise_mv` is a standard deviation,
    `wander_mv` and `mains_mv` are amplitudes. The signal ends 0.6 s after the last beat, or at `duration_s`.
    """
    times_s = np.asarray(beat_times_s, float)
    random = np.random.default_rng(seed)
    clock_s = np.arange(round((duration_s or times_s[-1] + 0.6) * rate_hz)) / rate_hz
    samples = noise_mv * random.standard_normal(len(clock_s))
    for height_mv, hz in ((wander_mv, _BREATHING_HZ), (mains_mv, mains_hz)):
        samples += height_mv * np.sin(2 * np.pi * hz * clock_s + random.uniform(0, 2 * np.pi))

    stretch = np.sqrt(np.minimum(np.gradient(times_s), 1.5))
    for shape in dict.fromkeys(shapes or [SINUS]):
        chosen = np.array([each == shape for each in shapes]) if shapes else slice(None)
        for wave in shape:
            scale = stretch[chosen] if wave.follow_rate else np.ones_like(stretch[chosen])
            centres = (times_s[chosen] + wave.offset_s * scale) * rate_hz
            _add_gaussians(samples, centres, wave.width_s * scale * rate_hz, wave.height_mv)
    return Waveform("ECG", samples, rate_hz, "mV")


def _add_gaussians(
    samples: NDArray[np.float64], centres: NDArray[np.float64], widths: NDArray[np.float64], height: float
) -> None:
    reach = int(_WAVE_REACH * widths.max()) + 1
    index = np.round(centres).astype(int)[:, None] + np.arange(-reach, reach + 1)
    values = height * np.exp(-0.5 * ((index - centres[:, None]) / widths[:, None]) ** 2)
    inside = (index >= 0) & (index < len(samples))
    samples += np.bincount(index[inside], values[inside], len(samples))
