"""Falls in SpO2."""

from dataclasses import dataclass

import numpy as np

from dsp.breathing.resolution import spo2_step
from dsp.breathing.settings import DesaturationSettings
from dsp.breathing.spans import Floats, Indices
from dsp.gaps import runs


@dataclass(frozen=True, eq=False)
class Desaturations:
    spans: Floats
    """From the last second at the level before the fall to the nadir."""
    depth_pct: Floats


def find_desaturations(spo2: Floats | None, settings: DesaturationSettings) -> Desaturations:
    """Every fall of at least the rebound, in cleaned SpO2 at 1 Hz. None reaches across a dropout."""
    if spo2 is None:
        return Desaturations(np.empty((0, 2)), np.empty(0))
    turn = settings.rebound_pct - settings.tolerance_pct * spo2_step(spo2)
    found = [
        (first + peak, first + trough)
        for first, last in runs(np.isfinite(spo2)).tolist()
        for peak, trough in _falls(spo2[first:last], turn)
    ]
    peaks, troughs = np.array(found, np.intp).reshape(-1, 2).T
    lowest = spo2[troughs]

    # Flicker decides where the very lowest reading is, so take the first that is as good as it.
    fall, second, first = _seconds(peaks, troughs)
    bottom = np.flatnonzero(spo2[second] <= lowest[fall] + settings.tolerance_pct)
    nadirs = second[bottom[bottom.searchsorted(first)]]
    fall, second, first = _seconds(np.maximum(peaks, nadirs - round(settings.longest_fall_s)), nadirs)
    levels = np.maximum.reduceat(spo2[second], first)
    starts = np.maximum.reduceat(second * (spo2[second] >= levels[fall] - settings.tolerance_pct), first)
    deep = levels - lowest >= turn
    spans = np.column_stack([starts, nadirs])[deep]
    return Desaturations(spans.astype(float), (levels - lowest)[deep].astype(float))


def _seconds(firsts: Indices, lasts: Indices) -> tuple[Indices, Indices, Indices]:
    """All seconds of the spans in a row: the span of each, the second itself, and where each span begins."""
    lengths = lasts + 1 - firsts
    span, begins = np.repeat(np.arange(len(lengths)), lengths), np.cumsum(lengths) - lengths
    return span, np.arange(len(span)) + (firsts - begins)[span], begins


def _falls(values: Floats, turn: float) -> list[tuple[int, int]]:
    """The peak and the trough of each fall, where a change of direction takes a move of `turn`."""
    steps = np.diff(values, prepend=np.inf)
    changes = np.flatnonzero(steps)
    # A reading on the way to a higher or a lower one decides nothing.
    rises = steps[changes] > 0
    turns = changes[np.append(rises[1:] != rises[:-1], True)]
    falls = []
    peak = trough = 0
    high = low = float(values[0])
    for at, value in zip(turns.tolist(), values[turns].tolist(), strict=True):
        falling = high - low >= turn
        if falling and value - low >= turn:
            falls.append((peak, trough))
            peak, trough, high, low = at, at, value, value
        elif value < low:
            trough, low = at, value
        elif not falling and value >= high:
            peak, trough, high, low = at, at, value, value
    if high - low >= turn:
        falls.append((peak, trough))
    return falls
