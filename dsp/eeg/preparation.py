"""From a file's channels to clean stretches of the paper's electrodes, with a record of what was dropped."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import scipy
from numpy.typing import NDArray

from dsp.eeg import alignment, artifacts
from dsp.eeg.artifacts import Mask
from dsp.eeg.montage import EARS, ELECTRODES
from dsp.eeg.reference import rereference, resulting_reference
from dsp.eeg.settings import PreparationSettings
from dsp.errors import UnusableInputError
from dsp.waveform import Waveform


@dataclass(frozen=True, eq=False)
class Stretch:
    """Unbroken signal, electrodes by samples, and the samples that no window may hold."""

    samples: NDArray[np.float32]
    start_s: float
    spoiled: Mask


@dataclass(frozen=True)
class Exclusion:
    """Time that was left out: `gap`, `flat`, `missing`, `saturation` or `blink`."""

    cause: str
    start_s: float
    end_s: float
    electrode: str | None = None


@dataclass(frozen=True, eq=False)
class PreparedEeg:
    """A recording that is ready to be measured."""

    electrodes: tuple[str, ...]
    rate_hz: float
    reference: str
    in_microvolts: bool
    stretches: tuple[Stretch, ...]
    unused_electrodes: dict[str, str]
    """Why each of the paper's other electrodes is not in `electrodes`: `absent` or an exclusion's cause."""
    exclusions: tuple[Exclusion, ...]
    notes: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class _Block:
    """A run at one rate. `faults` holds a mask for each channel and cause; `live` is what is not padding."""

    start_s: float
    channels: dict[str, NDArray[np.float32]]
    faults: dict[tuple[str, str], Mask]
    live: Mask


def prepare(
    waveforms: Sequence[Waveform],
    settings: PreparationSettings = PreparationSettings(),
    spans_s: Sequence[tuple[float, float]] | None = None,
) -> PreparedEeg:
    """Choose the electrodes by their labels, then crop, re-reference, filter and mark artefacts.

    `spans_s` limits the recording to these times. Signal is never joined across a gap, and a stretch in
    which every electrode is flat is treated as one.
    """
    montage = alignment.gather(waveforms)
    runs = alignment.crop(montage.runs, spans_s, settings.max_duration_s)
    if not runs:
        raise UnusableInputError(
            "there is no signal in the marked time" if spans_s else "there are no samples"
        )
    notes = list(montage.notes)
    rates_hz = {waveform.rate_hz for name, waveform in runs[0].items() if name in ELECTRODES}
    rate_hz = min(rates_hz)
    if len(rates_hz) > 1:
        notes.append(f"The electrodes have different rates; all were brought to the lowest, {rate_hz:g} Hz.")

    blocks = [_block(run, rate_hz, settings) for run in runs]
    bad = _bad_channels(blocks, settings)
    electrodes = tuple(name for name in ELECTRODES if name in montage.references and name not in bad)
    if len(electrodes) < 2:
        causes = " or ".join(sorted({cause for name, cause in bad.items() if name in ELECTRODES}))
        raise UnusableInputError(f"fewer than two electrodes are usable; the others' signal is: {causes}")
    used = [*electrodes, *_reference_channels(montage, bad, settings)]
    references = {name: montage.references[name] for name in used}

    exclusions = _gaps(montage.runs, alignment.extent(runs[0])[0], alignment.extent(runs[-1])[1])
    stretches = []
    for block in blocks:
        exclusions += _exclusions("flat", ~block.live, block.start_s, rate_hz)
        spoiled = np.zeros_like(block.live)
        for (name, cause), mask in block.faults.items():
            if name in used:
                spoiled |= mask
                exclusions += _exclusions(cause, mask & block.live, block.start_s, rate_hz, name)
        for part in _parts(block.live, round(settings.max_stretch_s * rate_hz)):
            start_s = block.start_s + part.start / rate_hz
            recorded = {name: block.channels[name][part] for name in used}
            blinks = _blinks(recorded, rate_hz, montage.in_microvolts, settings)
            exclusions += _exclusions("blink", blinks, start_s, rate_hz)
            referenced = rereference(recorded, references, settings)
            samples = np.stack([referenced[name] for name in electrodes])
            notes += _remove_offsets(samples, settings)
            stretches.append(Stretch(_filtered(samples, rate_hz, settings), start_s, spoiled[part] | blinks))
    return PreparedEeg(
        electrodes=electrodes,
        rate_hz=rate_hz,
        reference=resulting_reference(references, settings),
        in_microvolts=montage.in_microvolts,
        stretches=tuple(stretches),
        unused_electrodes={name: bad.get(name, "absent") for name in ELECTRODES if name not in electrodes},
        exclusions=tuple(sorted(exclusions, key=lambda exclusion: exclusion.start_s)),
        notes=tuple(dict.fromkeys(notes)),
    )


def _block(run: alignment.Run, rate_hz: float, settings: PreparationSettings) -> _Block:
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
        mended = artifacts.bridged(waveform.samples, np.any(list(found.values()), axis=0))
        channels[name] = alignment.at_rate(replace(waveform, samples=mended), rate_hz, length)
        for cause, mask in found.items():
            if waveform.rate_hz != rate_hz:
                step = waveform.rate_hz / rate_hz
                mask = artifacts.touched(mask, (np.arange(length) * step).astype(np.intp), int(np.ceil(step)))
            faults[name, cause] = np.pad(mask[:length], (0, max(0, length - len(mask))))
    flat = [mask for (name, cause), mask in faults.items() if cause == "flat" and name in ELECTRODES]
    live = ~np.all(flat, axis=0) if flat else np.ones(length, dtype=bool)
    return _Block(start_s, channels, faults, live)


def _bad_channels(blocks: Sequence[_Block], settings: PreparationSettings) -> dict[str, str]:
    """The channels to drop altogether, each with its main fault."""
    live = sum(np.count_nonzero(block.live) for block in blocks)
    if not live:
        raise UnusableInputError("every electrode is flat throughout")
    bad = {}
    spreads = {}
    for name in blocks[0].channels:
        spoiled = {
            cause: sum(np.count_nonzero(block.faults[name, cause] & block.live) for block in blocks)
            for channel, cause in blocks[0].faults
            if channel == name
        }
        if sum(spoiled.values()) > settings.bad_electrode_share * live:
            bad[name] = max(spoiled, key=lambda cause: spoiled[cause])
        else:
            spreads[name] = max(np.std(b.channels[name][b.live], dtype=float) for b in blocks if b.live.any())
    scalp = [spread for name, spread in spreads.items() if name in ELECTRODES]
    least = settings.dead_electrode_ratio * np.median(scalp) if scalp and settings.reject_flat else 0
    return bad | {name: "flat" for name, spread in spreads.items() if spread <= least}


def _reference_channels(
    montage: alignment.Montage, bad: dict[str, str], settings: PreparationSettings
) -> list[str]:
    """The channels beyond the paper's 16 that the chosen reference is made from."""
    if settings.reference == "as_recorded":
        return []
    others = [name for name in montage.references if name not in ELECTRODES and name not in bad]
    if settings.reference == "linked_ears":
        return [name for name in others if name in EARS]
    two_ears = len({reference for name, reference in montage.references.items() if name not in EARS}) > 1
    return [name for name in others if two_ears or name not in EARS]


def _gaps(runs: Sequence[alignment.Run], from_s: float, to_s: float) -> list[Exclusion]:
    pauses = ((before[1], after[0]) for before, after in pairwise(map(alignment.extent, runs)))
    return [Exclusion("gap", start_s, end_s) for start_s, end_s in pauses if from_s < start_s < to_s]


def _parts(live: Mask, longest: int) -> Iterator[slice]:
    for first, stop in artifacts.runs(live).tolist():
        for start in range(first, stop, longest):
            yield slice(start, min(start + longest, stop))


def _exclusions(
    cause: str, mask: Mask, start_s: float, rate_hz: float, electrode: str | None = None
) -> list[Exclusion]:
    spans_s = start_s + artifacts.runs(mask) / rate_hz
    return [Exclusion(cause, from_s, to_s, electrode) for from_s, to_s in spans_s.tolist()]


def _blinks(
    recorded: dict[str, NDArray[np.float32]],
    rate_hz: float,
    in_microvolts: bool,
    settings: PreparationSettings,
) -> Mask:
    if not settings.reject_blinks:
        return np.zeros(len(next(iter(recorded.values()))), dtype=bool)
    frontal = [recorded[name] for name in ("Fp1", "Fp2") if name in recorded]
    if not frontal or not in_microvolts:
        raise UnusableInputError("eeg.reject_blinks takes a usable Fp1 or Fp2 electrode in a known unit")
    return artifacts.blink_samples(np.stack(frontal), rate_hz, settings)


def _remove_offsets(samples: NDArray[np.float32], settings: PreparationSettings) -> list[str]:
    """Subtract large means in place, and return a note if there were any."""
    if settings.offset_limit_sd is None:
        return []
    means = samples.mean(axis=1, dtype=float)
    offset = np.abs(means) > settings.offset_limit_sd * samples.std(axis=1)
    samples[offset] -= means[offset, None]
    note = (
        "A large offset was subtracted. If the amplifier is DC-coupled, eeg.high_pass_hz also removes drift."
    )
    return [note] if offset.any() and settings.high_pass_hz is None else []


def _filtered(
    samples: NDArray[np.float32], rate_hz: float, settings: PreparationSettings
) -> NDArray[np.float32]:
    for key, frequency_hz in ("notch_hz", settings.notch_hz), ("high_pass_hz", settings.high_pass_hz):
        if frequency_hz is not None and frequency_hz >= rate_hz / 2:
            raise UnusableInputError(
                f"eeg.{key}={frequency_hz:g} is not below half the rate of {rate_hz:g} Hz"
            )
    if settings.high_pass_hz is not None:
        sos = scipy.signal.butter(2, settings.high_pass_hz, "highpass", fs=rate_hz, output="sos")
        samples = artifacts.zero_phase(sos, samples, round(3 * rate_hz / settings.high_pass_hz))
    if settings.notch_hz is not None:
        sos = scipy.signal.tf2sos(*scipy.signal.iirnotch(settings.notch_hz, settings.notch_quality, rate_hz))
        samples = artifacts.zero_phase(sos, samples, round(rate_hz))
    return samples
