"""Bringing a channel, and the samples marked in it, to another rate, with the result of doing so at once."""

from fractions import Fraction
from functools import cache
from typing import Any

import numpy as np
import scipy
from numpy.typing import NDArray

from dsp.eeg import spans
from dsp.eeg.artifacts import touched
from dsp.eeg.spans import Spans
from dsp.gaps import runs
from dsp.lazy import LazySamples, LazyWaveform, blocks

_REACH = 10
"""Of `resample_poly`'s filter to either side, in samples of the lower rate."""


def at_rate(waveform: LazyWaveform, rate_hz: float, length: int) -> LazySamples:
    """`length` float32 samples at `rate_hz`, filtered against aliasing without a shift of phase."""
    samples = waveform.samples
    if waveform.rate_hz != rate_hz:
        ratio = Fraction(rate_hz / waveform.rate_hz).limit_denominator(10_000)
        samples = samples if ratio == 1 else _resampled(samples, ratio.numerator, ratio.denominator)

    def read(first: int, stop: int) -> NDArray[np.float32]:
        there = np.asarray(samples[min(first, len(samples) - 1) : stop].read(), np.float32)
        lacking = stop - first - len(there)
        return np.pad(there, (0, lacking), mode="edge") if lacking else there

    return LazySamples(read, length)


def spans_at_rate(marked: Spans, step: float, length: int) -> Spans:
    """Which of `length` samples, each `step` of the old ones long, hold the time of a marked one."""
    if step == 1:
        return spans.intersection([marked, np.array([[0, length]])])
    found, width = [], int(np.ceil(step))
    for first, stop in blocks(length):
        starts = (np.arange(first, stop) * step).astype(np.intp)
        mask = spans.mask(marked, starts[0], starts[-1] + width)
        found.append(first + runs(touched(mask, starts - starts[0], width)))
    return spans.union(found)


def _resampled(samples: LazySamples, up: int, down: int) -> LazySamples:
    """Beyond its ends, the signal is taken to stay at its mean."""
    margin = _REACH * max(up, down) // up + 2

    @cache
    def mean() -> Any:
        means, counts = zip(*((block.mean(), len(block)) for block in samples.in_blocks()), strict=True)
        return np.average(means, weights=counts).astype(means[0].dtype)

    def read(first: int, stop: int) -> NDArray[Any]:
        # Both grids meet once in each period of `down` old samples, and a piece must start there.
        period = max(0, first * down // up - margin) // down
        piece = samples[period * down : stop * down // up + margin].read()
        resampled: NDArray[Any] = scipy.signal.resample_poly(piece - mean(), up, down) + mean()
        return resampled[first - period * up : stop - period * up]

    return LazySamples(read, -(-len(samples) * up // down))
