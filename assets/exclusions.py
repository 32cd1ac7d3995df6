"""What the `exclude` corrections take out of a signal, in any study."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from assets.step import Check
from dsp.lazy import LazyWaveform
from dsp.waveform import Waveform
from warehouse.corrections.record import EXCLUDE_CHANNEL, Edit

EXCLUSIONS = ("exclude", EXCLUDE_CHANNEL)
"""For a step to declare: those of all channels, and those of one."""


def struck_spans(edits: Iterable[Edit], length: int, rate_hz: float, start_s: float) -> list[tuple[int, int]]:
    """The first sample that each reaches into, and the one past the last. A sample lasts until the next."""
    times_s = (np.array([edit.start_s, edit.end_s]) - start_s for edit in edits)
    places = (np.round(span_s * rate_hz, 6).clip(0, length) for span_s in times_s)
    return [(int(first), int(np.ceil(last))) for first, last in places]


def struck(edits: Iterable[Edit], length: int, rate_hz: float, start_s: float = 0.0) -> NDArray[np.bool_]:
    """Which samples the exclusions reach into."""
    mask = np.zeros(length, bool)
    for first, stop in struck_spans(edits, length, rate_hz, start_s):
        mask[first:stop] = True
    return mask


def blanked(stretch: Waveform, edits: Sequence[Edit]) -> Waveform:
    """With NaN where it is excluded."""
    if not edits:
        return stretch
    mask = struck(edits, len(stretch.samples), stretch.rate_hz, stretch.start_s)
    return replace(stretch, samples=np.where(mask, np.nan, stretch.samples))


def reaching(edits: Iterable[Edit], spans_s: Sequence[tuple[float, float]]) -> dict[str, Check]:
    """For `Output.applied`: whether each exclusion meets any of the recorded spans."""
    return {
        edit.id: Check(True)
        if any(edit.start_s < end_s and edit.end_s > start_s for start_s, end_s in spans_s)
        else Check(False, "Nothing was recorded in that time.")
        for edit in edits
    }


def extents(stretches: Iterable[Waveform | LazyWaveform]) -> list[tuple[float, float]]:
    return [(one.start_s, one.start_s + one.duration_s) for one in stretches]
