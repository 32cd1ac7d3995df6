"""The size that breaths would have without an event."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from dsp.breathing.settings import RuleSettings
from dsp.breathing.spans import Floats, Mask

_STEP_S = 5
_WINDOWS_AT_ONCE = 1024  # few enough to stay in the processor's cache


@dataclass(frozen=True)
class Baseline:
    """Two levels for each second, NaN where no breaths are near."""

    normal: Floats
    largest: Floats
    """The mean of the largest breaths before that second: the AASM's baseline for unstable breathing."""


def find_baseline(
    size: Floats, period_s: float, settings: RuleSettings, wanted: Mask | None = None
) -> Baseline:
    """From breath size at 1 Hz, NaN where the sensor is off. Seconds that are not `wanted` may be left NaN.

    The normal level of a window is the mean of its breaths that are not reduced against the smallest of its
    largest few. In stable breathing that is every breath. In a run of events it is the breaths between
    them, however little of the time they take. The lower of the levels before and after a second is used,
    because a change of posture shifts the level for good, whereas an event ends.
    """
    width = settings.baseline_s // _STEP_S * _STEP_S
    top = min(round(settings.baseline_breaths * period_s), width // 2)
    padded = np.pad(np.nan_to_num(size).astype(np.float32), (width, width + _STEP_S))
    windows = sliding_window_view(padded, width)[::_STEP_S]
    before = (np.arange(len(size)) + _STEP_S // 2) // _STEP_S
    after = before + width // _STEP_S
    needed = np.full(len(windows), wanted is None)
    if wanted is not None:
        needed[before[wanted]] = needed[after[wanted]] = True
    normal, largest = np.full(len(windows), np.nan), np.full(len(windows), np.nan, np.float32)
    places = np.flatnonzero(needed)
    for some in np.split(places, range(_WINDOWS_AT_ONCE, len(places), _WINDOWS_AT_ONCE)):
        normal[some], largest[some] = _levels(windows[some], top, settings.hypopnea_drop)
    return Baseline(np.fmin(normal[before], normal[after]), largest[before])


def _levels(windows: Floats, top: int, drop: float) -> tuple[Floats, Floats]:
    """The normal level of each window, and the mean of its `top` largest values. The windows get sorted."""
    windows.sort(axis=1)
    floor = windows[:, -top]
    unreduced = windows >= (1 - drop) * floor[:, None]
    total = np.einsum("ij,ij->i", np.minimum(windows, floor[:, None]), unreduced.astype(np.float32))
    normal = total / (windows.shape[1] - unreduced.argmax(axis=1))
    return np.where(floor > 0, normal, np.nan), np.where(floor > 0, windows[:, -top:].mean(axis=1), np.nan)
