"""The faults of each channel over a run, and the channels that have too many to be used."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from dsp.eeg import alignment, artifacts
from dsp.eeg.artifacts import Mask
from dsp.eeg.montage import ELECTRODES
from dsp.eeg.settings import PreparationSettings
from dsp.errors import UnusableInputError
from dsp.gaps import bridged


@dataclass(frozen=True, eq=False)
class InspectedRun:
    """A run at one rate, with its faults bridged."""

    start_s: float
    channels: dict[str, NDArray[np.float32]]
    faults: dict[tuple[str, str], Mask]
    """By channel and cause, for those that occur."""
    live: Mask
    """False where every electrode is flat, as in a file's padding."""


def inspect(run: alignment.Run, rate_hz: float, settings: PreparationSettings) -> InspectedRun:
    """Faults are found at each channel's own rate, since resampling would blur them."""
    start_s, end_s = alignment.extent(run)
    length = max(1, round((end_s - start_s) * rate_hz))
    channels, faults = {}, {}
    for name, waveform in run.items():
        found = {"missing": ~np.isfinite(waveform.samples)}
        if settings.reject_flat:
            found["flat"] = artifacts.flat_samples(waveform.samples, waveform.rate_hz, settings)
        if settings.reject_saturation:
            saturated = artifacts.saturated_samples(waveform.samples, waveform.rate_hz, settings)
            found["saturation"] = saturated & ~found.get("flat", np.False_)
        # The steps at a fault's edges would ring in every filter, beyond the windows that are dropped.
        mended = bridged(waveform.samples, np.any(list(found.values()), axis=0))
        channels[name] = alignment.at_rate(replace(waveform, samples=mended), rate_hz, length)
        for cause, mask in found.items():
            if not mask.any():
                continue
            if waveform.rate_hz != rate_hz:
                step = waveform.rate_hz / rate_hz
                mask = artifacts.touched(mask, (np.arange(length) * step).astype(np.intp), int(np.ceil(step)))
            faults[name, cause] = np.pad(mask[:length], (0, max(0, length - len(mask))))
    padding = np.ones(length, dtype=bool)
    for name in run.keys() & ELECTRODES:
        padding &= faults.get((name, "flat"), False)
    return InspectedRun(start_s, channels, faults, ~padding)


def bad_channels(runs: Sequence[InspectedRun], settings: PreparationSettings) -> dict[str, str]:
    """The channels to drop altogether, each with its main fault."""
    live = sum(np.count_nonzero(run.live) for run in runs)
    if not live:
        raise UnusableInputError("every electrode is flat throughout")
    spoiled = {name: Counter[str]() for name in runs[0].channels}
    for run in runs:
        for (name, cause), mask in run.faults.items():
            spoiled[name][cause] += int(np.count_nonzero(mask & run.live))
    bad = {
        name: causes.most_common(1)[0][0]
        for name, causes in spoiled.items()
        if causes.total() > settings.bad_electrode_share * live
    }
    spreads = {
        name: max(np.std(run.channels[name][run.live], dtype=float) for run in runs if run.live.any())
        for name in spoiled
        if name not in bad
    }
    scalp = [spread for name, spread in spreads.items() if name in ELECTRODES]
    least = settings.dead_electrode_ratio * np.median(scalp) if scalp and settings.reject_flat else 0
    return bad | {name: "flat" for name, spread in spreads.items() if spread <= least}
