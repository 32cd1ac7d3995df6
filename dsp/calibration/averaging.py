"""The mean of the unfiltered beats, whose QRS no filter has shrunk."""

from dataclasses import dataclass

import numpy as np
import scipy
from numpy.typing import NDArray

from dsp.calibration.settings import WaveSearch

_POINTS_A_SAMPLE = 4
_BEFORE_R = 0.4
_FIT_DEGREE = 4


@dataclass(frozen=True, eq=False)
class MeanBeat:
    """One whole cycle at the input, in volts about its mean. Times count from the R wave's mark."""

    times_s: NDArray[np.float64]
    volts: NDArray[np.float64]
    r_time_s: float
    r_v: float
    s_time_s: float
    s_v: float
    noise_v: float
    """RMS of what the single beats differ by."""


def mean_beat(
    samples: NDArray[np.float64],
    rate_hz: float,
    positions: NDArray[np.float64],
    s_reach: int,
    waves: WaveSearch,
) -> MeanBeat:
    """Average the cycles about `positions`, and find R there and S up to `s_reach` samples later."""
    period = np.median(np.diff(positions))
    first = -round(_BEFORE_R * period * _POINTS_A_SAMPLE)
    offsets = (first + np.arange(round(period * _POINTS_A_SAMPLE))) / _POINTS_A_SAMPLE
    whole = positions[(positions + offsets[0] >= 0) & (positions + offsets[-1] <= len(samples) - 1)]
    cycles = scipy.interpolate.CubicSpline(np.arange(len(samples)), samples)(whole[:, None] + offsets)
    cycles -= cycles.mean(axis=1, keepdims=True)
    volts = cycles.mean(axis=0)

    r, s = _r_and_s(volts, offsets, s_reach)
    # The largest of many noisy points overstates a peak. A fit that scales with the QRS shrinks none of them.
    width = min(round(waves.peak_fit_span * (s - r)), len(volts) - 1) | 1
    fitted = (
        scipy.signal.savgol_filter(volts, width, _FIT_DEGREE, mode="wrap") if width > _FIT_DEGREE else volts
    )
    r, s = _r_and_s(fitted, offsets, s_reach)

    times_s = offsets / rate_hz
    noise_v = _noise(samples, whole, offsets, volts)
    return MeanBeat(times_s, volts, times_s[r], fitted[r], times_s[s], fitted[s], noise_v)


def _r_and_s(volts: NDArray[np.float64], offsets: NDArray[np.float64], s_reach: int) -> tuple[int, int]:
    r = int(np.argmax(np.where(abs(offsets) <= s_reach / 2, volts, -np.inf)))
    s = int(np.argmin(np.where((offsets > offsets[r]) & (offsets <= s_reach), volts, np.inf)))
    return r, s


def _noise(
    samples: NDArray[np.float64],
    positions: NDArray[np.float64],
    offsets: NDArray[np.float64],
    volts: NDArray[np.float64],
) -> float:
    """Compare the samples as taken, since interpolating them would smooth some noise away."""
    if len(positions) < 2:
        return float("nan")
    taken = np.ceil(positions + offsets[0]).astype(int)[:, None] + np.arange(int(np.ptp(offsets)))
    residuals = samples[taken] - np.interp(taken - positions[:, None], offsets, volts)
    return float(np.sqrt(residuals.var(axis=1).sum() / (len(positions) - 1)))
