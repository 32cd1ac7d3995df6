"""Stretches in which breaths are smaller than their baseline."""

import math
from dataclasses import dataclass

import numpy as np
import scipy
from numpy.lib.stride_tricks import sliding_window_view

from dsp.breathing.baseline import Baseline, find_baseline
from dsp.breathing.breaths import SIZE_RATE_HZ, breath_size, by_second, find_rhythm
from dsp.breathing.filters import low_passed, running_max
from dsp.breathing.sampling import FLOW_RATE_HZ
from dsp.breathing.settings import RuleSettings
from dsp.breathing.spans import Floats, Mask
from dsp.gaps import runs

_RECOVERY_S = 25


@dataclass(frozen=True, eq=False)
class Breathing:
    """A channel's breath size at 5 Hz, NaN where the sensor is off, with its baseline at 1 Hz."""

    size: Floats
    baseline: Baseline
    period_s: float

    @classmethod
    def of(
        cls,
        samples: Floats,
        settings: RuleSettings,
        period_s: float | None = None,
        wanted: Mask | None = None,
    ) -> "Breathing":
        """The baseline is for the `wanted` seconds, by default all."""
        smooth = low_passed(samples)
        period_s = period_s or find_rhythm(smooth).period_s
        size = breath_size(smooth, period_s)
        size[np.isnan(samples[:: FLOW_RATE_HZ // SIZE_RATE_HZ])] = np.nan
        return cls(size, find_baseline(by_second(size, SIZE_RATE_HZ), period_s, settings, wanted), period_s)

    @property
    def overhang(self) -> int:
        """Samples by which breath size falls early, and rises late: about an eighth of a breath."""
        return math.ceil(self.period_s / 8 * SIZE_RATE_HZ)

    def relative(self) -> Floats:
        """Breath size as a share of the normal level."""
        return self.size / np.repeat(self.baseline.normal, SIZE_RATE_HZ)


@dataclass(frozen=True)
class Reduction:
    start_s: float
    end_s: float
    drop: float
    """How far breaths fall in the quietest stretch of an event's least length, as a share of the baseline."""


def find_reductions(breathing: Breathing, settings: RuleSettings) -> list[Reduction]:
    """Falls against the normal level that are long enough, and have breaths on both sides.

    Breaths vary, so the fall is their mean over an event's least length, in which each must still be
    clearly reduced. An event is a run of such stretches.
    """
    relative, overhang = breathing.relative(), breathing.overhang
    filled = np.where(np.isnan(relative), 1, relative)
    shortest = round(settings.shortest_s * SIZE_RATE_HZ) | 1
    held = scipy.ndimage.uniform_filter1d(filled, shortest)
    highest = running_max(filled, shortest + 2 * overhang)
    centres = (held <= 1 - settings.hypopnea_drop) & (highest <= 1 - settings.breath_drop)
    return [
        Reduction(start / SIZE_RATE_HZ, end / SIZE_RATE_HZ, 1 - held[start:end].min())
        for start, end in runs(running_max(centres, shortest)).tolist()
        if end - start <= settings.longest_s * SIZE_RATE_HZ
        and overhang < start < end < len(relative) - overhang
        and np.isfinite(relative[start - overhang - 1] + relative[end + overhang])
    ]


def remainder(breathing: Breathing, whole: Reduction, from_s: float, settings: RuleSettings) -> Reduction:
    """The part of a reduction from `from_s` on, with a depth of its own."""
    first, last = round(from_s * SIZE_RATE_HZ), round(whole.end_s * SIZE_RATE_HZ)
    normal = breathing.baseline.normal[np.arange(first, last) // SIZE_RATE_HZ]
    relative = np.nan_to_num(breathing.size[first:last] / normal, nan=1.0)
    shortest = min(round(settings.shortest_s * SIZE_RATE_HZ) | 1, len(relative))
    return Reduction(from_s, whole.end_s, 1 - sliding_window_view(relative, shortest).mean(axis=1).min())


def find_unstable_reduction(
    breathing: Breathing, from_s: float, to_s: float, settings: RuleSettings
) -> Reduction | None:
    """The deepest fall between two times, judged against the largest breaths before it.

    One sigh is enough to lift that baseline, so the fall must also end in clearly larger breaths.
    """
    size, overhang = breathing.size, breathing.overhang
    shortest = round(settings.shortest_s * SIZE_RATE_HZ) + 2 * overhang
    first, last = max(round(from_s * SIZE_RATE_HZ), 0), min(round(to_s * SIZE_RATE_HZ), len(size))
    after = size[first : last + _RECOVERY_S * SIZE_RATE_HZ]
    two_breaths = round(2 * breathing.period_s * SIZE_RATE_HZ)
    if last - first < shortest or len(after) < last - first + two_breaths or np.isnan(after).any():
        return None
    windows = sliding_window_view(size[first:last], shortest)
    at = int((windows.max(axis=1) + windows.mean(axis=1)).argmin())
    ceiling, level = windows[at].max(), windows[at].mean()
    largest = breathing.baseline.largest[(first + at) // SIZE_RATE_HZ]
    recovery = sliding_window_view(after[at + shortest :], two_breaths).mean(axis=1).max()
    if not (
        ceiling <= (1 - settings.hypopnea_drop) * largest and recovery >= (1 + settings.recovery_rise) * level
    ):
        return None
    parts = runs(after <= max(ceiling, (level + min(largest, recovery, 2 * level)) / 2))
    start, end = parts[np.searchsorted(parts[:, 0], at, side="right") - 1] + first
    return Reduction((start + overhang) / SIZE_RATE_HZ, (end - overhang) / SIZE_RATE_HZ, 1 - level / largest)
