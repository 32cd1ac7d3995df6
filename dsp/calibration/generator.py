"""The beat that the signal generator plays."""

import numpy as np
from numpy.typing import NDArray

# P, Q, R, S and T as Gaussian bumps: time from R and width, both in seconds at 60 bpm, and height.
_WAVES = np.array(
    [
        (-0.200, 0.030, 0.22),
        (-0.042, 0.014, -0.14),
        (0.000, 0.016, 1.00),
        (0.044, 0.016, -0.30),
        (0.260, 0.055, 0.35),
    ]
)
_R_PHASE = 0.4
_SCALING_POINTS = 8192


def reference_beat(phase: NDArray[np.float64], rate_bpm: float) -> NDArray[np.float64]:
    """An ECG at `phase`, counted in beats, that runs from -1 at S to 1 at R.

    Its waves narrow with the square root of the beat's length, as a heart's QT interval does.
    """
    one_cycle = _bumps(np.arange(_SCALING_POINTS) / _SCALING_POINTS, rate_bpm)
    return np.asarray(2 * (_bumps(phase, rate_bpm) - one_cycle.min()) / np.ptp(one_cycle) - 1)


def _bumps(phase: NDArray[np.float64], rate_bpm: float) -> NDArray[np.float64]:
    centres, widths = (_WAVES[:, :2] * np.sqrt(rate_bpm / 60)).T
    distance = (phase[:, None] - _R_PHASE - centres + 0.5) % 1 - 0.5
    return np.asarray(np.exp(-0.5 * (distance / widths) ** 2) @ _WAVES[:, 2])
