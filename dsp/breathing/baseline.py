"""The size that breaths would have without an event."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from dsp.breathing.settings import RuleSettings
from dsp.breathing.spans import Floats

_STEP_S = 5


@dataclass(frozen=True)
class Baseline:
    """Two levels for each second, NaN where no breaths are near."""

    normal: Floats
    largest: Floats
    """The mean of the largest breaths before that second: the AASM's baseline for unstable breathing."""


def find_baseline(size: Floats, period_s: float, settings: RuleSettings) -> Baseline:
    """From breath size at 1 Hz, NaN where the sensor is off.

    The normal level of a window is the mean of its breaths that are not reduced against the smallest of its
    largest few. In stable breathing that is every breath. In a run of events it is the breaths between
    them, however little of the time they take. The lower of the levels before and after a second is used,
    because a change of posture shifts the level for good, whereas an event ends.
    """
    width = settings.baseline_s // _STEP_S * _STEP_S
    top = min(round(settings.baseline_breaths * period_s), width // 2)
    padded = np.pad(np.nan_to_num(size).astype(np.float32), (width, width + _STEP_S))
    windows = np.sort(sliding_window_view(padded, width)[::_STEP_S], axis=1)
    floor = windows[:, -top]
    unreduced = windows >= (1 - settings.hypopnea_drop) * floor[:, None]
    total = np.einsum("ij,ij->i", np.minimum(windows, floor[:, None]), unreduced.astype(np.float32))
    normal = np.where(floor > 0, total / (width - unreduced.argmax(axis=1)), np.nan)
    largest = np.where(floor > 0, windows[:, -top:].mean(axis=1), np.nan)
    before = (np.arange(len(size)) + _STEP_S // 2) // _STEP_S
    return Baseline(np.fmin(normal[before], normal[before + width // _STEP_S]), largest[before])
