"""The faults of each channel over a run, and the channels that have too many to be used."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dsp.eeg import alignment, artifacts, spans
from dsp.eeg.montage import ELECTRODES
from dsp.eeg.resampling import at_rate, spans_at_rate
from dsp.eeg.settings import PreparationSettings
from dsp.eeg.spans import Spans
from dsp.errors import UnusableInputError
from dsp.gaps import runs
from dsp.lazy import LazySamples, LazyWaveform, blocks


@dataclass(frozen=True, eq=False)
class InspectedRun:
    """A run at one rate, with its faults bridged."""

    start_s: float
    length: int
    channels: dict[str, LazySamples]
    faults: dict[tuple[str, str], Spans]
    """By channel and cause, for those that occur."""
    live: Spans
    """All but where every electrode is flat, as in a file's padding."""


def inspect(run: alignment.Run, rate_hz: float, settings: PreparationSettings) -> InspectedRun:
    """Faults are found at each channel's own rate, since resampling would blur them."""
    start_s, end_s = alignment.extent(run)
    length = max(1, round((end_s - start_s) * rate_hz))
    channels, faults = {}, {}
    for name, waveform in run.items():
        found = _faults(waveform, settings)
        # The steps at a fault's edges would ring in every filter, beyond the windows that are dropped.
        mended = _bridged(waveform.samples, spans.union(found.values())) if found else waveform.samples
        channels[name] = at_rate(replace(waveform, samples=mended), rate_hz, length)
        for cause, marked in found.items():
            faults[name, cause] = spans_at_rate(marked, waveform.rate_hz / rate_hz, length)
    padding = spans.intersection(
        faults.get((name, "flat"), spans.NOTHING) for name in run.keys() & ELECTRODES
    )
    return InspectedRun(start_s, length, channels, faults, spans.complement(padding, length))


def bad_channels(inspected: Sequence[InspectedRun], settings: PreparationSettings) -> dict[str, str]:
    """The channels to drop altogether, each with its main fault."""
    live = sum(spans.size(run.live) for run in inspected)
    if not live:
        raise UnusableInputError("every electrode is flat throughout")
    spoiled = {name: Counter[str]() for name in inspected[0].channels}
    for run in inspected:
        for (name, cause), marked in run.faults.items():
            spoiled[name][cause] += spans.size(spans.intersection([marked, run.live]))
    bad = {
        name: causes.most_common(1)[0][0]
        for name, causes in spoiled.items()
        if causes.total() > settings.bad_electrode_share * live
    }
    spreads = {
        name: max(_spread(run.channels[name], run.live) for run in inspected if len(run.live))
        for name in spoiled
        if name not in bad
    }
    scalp = [spread for name, spread in spreads.items() if name in ELECTRODES]
    least = settings.dead_electrode_ratio * np.median(scalp) if scalp and settings.reject_flat else 0
    return bad | {name: "flat" for name, spread in spreads.items() if spread <= least}


def _faults(waveform: LazyWaveform, settings: PreparationSettings) -> dict[str, Spans]:
    """By cause, for those that occur. A block is read with enough on each side to judge a run at its edge."""
    samples, rate_hz = waveform.samples, waveform.rate_hz
    margin = round(max(settings.flat_s, settings.saturation_s) * rate_hz) + artifacts.SHORTEST_RUN
    limits = _limits(samples) if settings.reject_saturation else None
    found: dict[str, list[Spans]] = defaultdict(list)
    for first, stop in blocks(len(samples)):
        lead = min(first, margin)
        block = samples[first - lead : stop + margin].read()
        masks = {"missing": ~np.isfinite(block)}
        if settings.reject_flat:
            masks["flat"] = artifacts.flat_samples(block, rate_hz, settings)
        if limits is not None:
            saturated = artifacts.saturated_samples(block, limits, rate_hz, settings)
            masks["saturation"] = saturated & ~masks.get("flat", np.False_)
        for cause, mask in masks.items():
            found[cause] += [first + runs(own)] if (own := mask[lead : lead + stop - first]).any() else []
    return {cause: spans.union(parts) for cause, parts in found.items() if parts}


def _limits(samples: LazySamples) -> tuple[float, float]:
    ends = np.array([(np.fmin.reduce(block), np.fmax.reduce(block)) for block in samples.in_blocks()])
    return np.fmin.reduce(ends[:, 0]), np.fmax.reduce(ends[:, 1])


def _bridged(samples: LazySamples, faulty: Spans) -> LazySamples:
    """With a straight line over each span, between the samples on its banks however far off they are."""

    def read(first: int, stop: int) -> NDArray[Any]:
        piece, near = samples[first:stop].read(), spans.meeting(faulty, first, stop)
        if not len(near):
            return piece
        banks = np.unique(near - np.array([1, 0]))
        banks = banks[(banks >= 0) & (banks < len(samples))]
        if not len(banks):
            return np.zeros_like(piece)
        levels = [piece[at - first] if first <= at < stop else samples[at : at + 1].read()[0] for at in banks]
        filled, places = piece.copy(), np.flatnonzero(spans.mask(near, first, stop))
        filled[places] = np.interp(first + places, banks, levels)
        return filled

    return LazySamples(read, len(samples))


def _spread(samples: LazySamples, live: Spans) -> float:
    """The standard deviation of the live samples."""
    pieces = (
        samples[first:stop].read()[spans.mask(live, first, stop)] for first, stop in blocks(len(samples))
    )
    moments = [
        (len(piece), piece.mean(dtype=float), piece.var(dtype=float)) for piece in pieces if len(piece)
    ]
    counts, means, variances = np.transpose(moments)
    mean = counts @ means / counts.sum()
    return float(np.sqrt(counts @ (variances + (means - mean) ** 2) / counts.sum()))
