"""From labelled waveforms to stretches in which every channel has the same unit and times."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from dsp.eeg.labels import choose_channels
from dsp.errors import UnusableInputError
from dsp.lazy import LazyWaveform
from dsp.waveform import Waveform

Span = tuple[float, float]
Run = Mapping[str, LazyWaveform]
"""Each electrode's waveform over one unbroken stretch of time."""

_MICROVOLTS = {"v": 1e6, "mv": 1e3, "uv": 1.0, "µv": 1.0, "μv": 1.0, "microv": 1.0, "nv": 1e-3}


@dataclass(frozen=True)
class Montage:
    """The channels that the study uses, in time order, and what their labels and units said."""

    runs: list[Run]
    references: dict[str, str]
    in_microvolts: bool
    notes: list[str]


def gather(waveforms: Sequence[Waveform | LazyWaveform]) -> Montage:
    """Pick the electrodes by label, convert them to µV and sort their stretches into runs."""
    by_label: dict[str, list[LazyWaveform]] = defaultdict(list)
    for waveform in sorted(waveforms, key=lambda waveform: waveform.start_s):
        is_row = isinstance(waveform, LazyWaveform) or np.ndim(waveform.samples) == 1
        if not is_row or not 0 < waveform.rate_hz < np.inf:
            raise UnusableInputError(f"{waveform.name} must be one row of samples at a rate above 0 Hz")
        by_label[waveform.name].append(LazyWaveform.of(waveform))
    labels = list(by_label)
    chosen, notes = choose_channels(labels)
    channels = {d.electrode: [_in_microvolts(part) for part in by_label[labels[d.index]]] for d in chosen}

    timings = {tuple(round(part.start_s, 3) for part in parts) for parts in channels.values()}
    starts = timings.pop()
    if timings or len(set(starts)) < len(starts):
        raise UnusableInputError("the channels must have the same gaps, and one waveform for each stretch")
    units = {part.unit for parts in channels.values() for part in parts}
    if units != {"uV"}:
        notes.append(
            f"The unit {min(units - {'uV'})!r} is not a known voltage, so power is given only as a share."
        )
    runs: list[Run] = [
        dict(zip(channels, parts, strict=True)) for parts in zip(*channels.values(), strict=True)
    ]
    return Montage(runs, {d.electrode: d.reference for d in chosen}, units == {"uV"}, notes)


def extent(run: Run) -> Span:
    """The time that all of a run's channels cover."""
    start_s = max(waveform.start_s for waveform in run.values())
    return start_s, start_s + min(waveform.duration_s for waveform in run.values())


def crop(runs: Sequence[Run], spans_s: Sequence[Span] | None, max_duration_s: float | None) -> list[Run]:
    """The parts of `runs` inside `spans_s`, up to a total of `max_duration_s`."""
    left_s = np.inf if max_duration_s is None else max_duration_s
    cropped: list[Run] = []
    for run in runs:
        start_s, end_s = extent(run)
        for from_s, to_s in _merged([(start_s, end_s)] if spans_s is None else spans_s):
            from_s = max(from_s, start_s)
            to_s = min(to_s, end_s, from_s + left_s)
            part = {name: _between(waveform, from_s, to_s) for name, waveform in run.items()}
            if to_s > from_s and all(len(waveform.samples) > 1 for waveform in part.values()):
                cropped.append(part)
                left_s -= to_s - from_s
    return cropped


def _in_microvolts(waveform: LazyWaveform) -> LazyWaveform:
    factor = _MICROVOLTS.get(waveform.unit.strip().lower().removesuffix("s").replace("volt", "v"))
    if factor is None:
        return waveform
    return replace(
        waveform, samples=waveform.samples if factor == 1 else waveform.samples.times(factor), unit="uV"
    )


def _between(waveform: LazyWaveform, from_s: float, to_s: float) -> LazyWaveform:
    first, stop = (max(0, round((t - waveform.start_s) * waveform.rate_hz)) for t in (from_s, to_s))
    return replace(
        waveform, samples=waveform.samples[first:stop], start_s=waveform.start_s + first / waveform.rate_hz
    )


def _merged(spans_s: Sequence[Span]) -> list[Span]:
    merged: list[Span] = []
    for start_s, end_s in sorted(spans_s):
        if merged and start_s <= merged[-1][1]:
            merged[-1] = merged[-1][0], max(end_s, merged[-1][1])
        else:
            merged.append((start_s, end_s))
    return merged
