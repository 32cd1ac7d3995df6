"""From a file's channels to clean stretches of the paper's electrodes, with a record of what was dropped."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from dsp import gaps
from dsp.eeg import alignment, artifacts, drift, faults, filters, spans
from dsp.eeg.artifacts import Mask
from dsp.eeg.montage import EARS, ELECTRODES
from dsp.eeg.reference import rereference, resulting_reference
from dsp.eeg.settings import PreparationSettings
from dsp.eeg.spans import Spans
from dsp.errors import UnusableInputError
from dsp.lazy import LazyWaveform
from dsp.waveform import Waveform

# Over less time than this, slow waves alone move a mean far from zero.
_SHORTEST_OFFSET_S = 1.0
# The work follows the time, so a small file with a wrong rate could keep a worker for days.
_LONG_S, _SLOWEST_LONG_HZ = 24 * 3600, 20
_OFFSET_NOTE = "A large offset was subtracted, as a DC-coupled amplifier has."
_DRIFT_NOTE = f"A large drift, below {drift.DRIFT_HZ:g} Hz, was subtracted. See eeg.drift_limit_sd."


@dataclass(frozen=True, eq=False)
class Stretch:
    """Unbroken signal."""

    samples: NDArray[np.float32]
    """(electrode, sample), in µV if the unit is known."""
    start_s: float
    spoiled: Mask
    """(sample,): those that no window may hold."""


@dataclass(frozen=True)
class Exclusion:
    """Time that was left out: `gap`, `flat`, `missing`, `saturation`, `blink` or `edge`."""

    cause: str
    start_s: float
    end_s: float
    electrode: str | None = None
    """None for all of them."""


@dataclass(frozen=True, eq=False)
class PreparedEeg:
    """A recording that is ready to be measured."""

    electrodes: tuple[str, ...]
    rate_hz: float
    reference: str
    """What the electrodes are measured against, such as `linked_ears` or `Cz`; else `unstated`."""
    in_microvolts: bool
    """False if a channel's unit is not a known voltage."""
    stretches: tuple[Stretch, ...]
    unused_electrodes: dict[str, str]
    """Why each of the paper's other electrodes is not in `electrodes`: `absent` or an exclusion's cause."""
    exclusions: tuple[Exclusion, ...]
    notes: tuple[str, ...]


def prepare(
    waveforms: Sequence[Waveform],
    settings: PreparationSettings = PreparationSettings(),
    spans_s: Sequence[tuple[float, float]] | None = None,
) -> PreparedEeg:
    """Choose the 10-20 electrodes by their labels, then crop, re-reference, filter and mark artifacts.

    Each waveform is named as its channel is in a file (`Fp1`, `EEG T7-Ref`), in any unit of voltage.
    `spans_s` limits the recording to these (start, end) times, in seconds. Signal is never joined across a
    gap, and a stretch in which every electrode is flat is treated as one. The default settings neither
    re-reference nor filter, as in Vavreshchuk, Popov and Kanaykin (2015), but take out a large offset or
    drift, and a loud start or end.

    Raises `UnusableInputError` for a bipolar montage, fewer than two usable electrodes, or over 24 h at
    less than 20 Hz.
    """
    return Preparation(waveforms, settings, spans_s).whole()


@dataclass(frozen=True, eq=False)
class _Part:
    """Where a stretch lies in its run."""

    run: faults.InspectedRun
    faulty: Spans
    first: int
    stop: int


class Preparation:
    """A `PreparedEeg` that makes its stretches as they are asked for, and so holds no long signal.

    What is judged over the whole recording is judged at once, and so are the errors of `prepare`.
    """

    def __init__(
        self,
        waveforms: Sequence[Waveform | LazyWaveform],
        settings: PreparationSettings,
        spans_s: Sequence[tuple[float, float]] | None,
    ) -> None:
        montage = alignment.gather(waveforms)
        runs = alignment.crop(montage.runs, spans_s, settings.max_duration_s)
        if not runs:
            raise UnusableInputError(
                "there are no samples" if spans_s is None else "there is no signal in the marked time"
            )
        self._settings, self._notes, self.in_microvolts = settings, list(montage.notes), montage.in_microvolts
        rates_hz = {waveform.rate_hz for name, waveform in runs[0].items() if name in ELECTRODES}
        self.rate_hz = min(rates_hz)
        if len(rates_hz) > 1:
            self._notes.append(
                f"The electrodes have different rates; all were brought to the lowest, {self.rate_hz:g} Hz."
            )

        duration_s = sum(end_s - start_s for start_s, end_s in map(alignment.extent, runs))
        if self.rate_hz < _SLOWEST_LONG_HZ and duration_s > _LONG_S + 1:
            raise UnusableInputError(
                f"{duration_s / 3600:.4g} h of signal at {self.rate_hz:g} Hz is over the limit of "
                f"{_LONG_S // 3600} h for rates below {_SLOWEST_LONG_HZ} Hz: check the file's header"
            )

        inspected = [faults.inspect(run, self.rate_hz, settings) for run in runs]
        bad = faults.bad_channels(inspected, settings)
        self.electrodes = tuple(name for name in ELECTRODES if name in montage.references and name not in bad)
        if len(self.electrodes) < 2:
            causes = " or ".join(sorted({cause for name, cause in bad.items() if name in ELECTRODES}))
            raise UnusableInputError(f"fewer than two electrodes are usable; the others' signal is: {causes}")
        self.unused_electrodes = {
            name: bad.get(name, "absent") for name in ELECTRODES if name not in self.electrodes
        }
        used = [*self.electrodes, *_reference_channels(montage, bad, settings)]
        self._references = {name: montage.references[name] for name in used}
        self.reference = resulting_reference(self._references, settings)

        self._exclusions = _gaps(montage.runs, alignment.extent(runs[0])[0], alignment.extent(runs[-1])[1])
        self._parts = [part for run in inspected for part in self._cut(run)]
        self._findings: dict[_Part, tuple[list[Exclusion], list[str]]] = {}
        self._first = self._stretch(self._parts[0])  # A setting that does not suit the signal shows here.

    @property
    def stretches(self) -> Iterator[Stretch]:
        yield self._first
        yield from map(self._stretch, self._parts[1:])

    @property
    def exclusions(self) -> tuple[Exclusion, ...]:
        blinks = [blink for found, _ in self._all_findings() for blink in found]
        return tuple(sorted([*self._exclusions, *blinks], key=lambda exclusion: exclusion.start_s))

    @property
    def notes(self) -> tuple[str, ...]:
        later = [note for _, notes in self._all_findings() for note in notes]
        return tuple(dict.fromkeys([*self._notes, *later]))

    def whole(self) -> PreparedEeg:
        return PreparedEeg(
            electrodes=self.electrodes,
            rate_hz=self.rate_hz,
            reference=self.reference,
            in_microvolts=self.in_microvolts,
            stretches=tuple(self.stretches),
            unused_electrodes=self.unused_electrodes,
            exclusions=self.exclusions,
            notes=self.notes,
        )

    def _cut(self, run: faults.InspectedRun) -> list[_Part]:
        """The run's stretches. What it leaves out joins the exclusions."""
        own = {key: marked for key, marked in run.faults.items() if key[0] in self._references}
        quiet = _without_loud_edges(run, self.electrodes, self.rate_hz, self._settings)
        left_out = [
            ("flat", spans.complement(run.live, run.length), None),
            *((cause, spans.intersection([marked, run.live]), name) for (name, cause), marked in own.items()),
            ("edge", spans.intersection([run.live, spans.complement(quiet, run.length)]), None),
        ]
        for cause, marked, name in left_out:
            self._exclusions += _exclusions(cause, marked, run.start_s, self.rate_hz, name)
        faulty, longest = spans.union(own.values()), round(self._settings.max_stretch_s * self.rate_hz)
        return [
            _Part(run, faulty, start, min(start + longest, stop))
            for first, stop in quiet.tolist()
            for start in range(first, stop, longest)
        ]

    def _stretch(self, part: _Part) -> Stretch:
        settings, rate_hz, notes = self._settings, self.rate_hz, []
        start_s = part.run.start_s + part.first / rate_hz
        recorded = {name: part.run.channels[name][part.first : part.stop].read() for name in self._references}
        blinks = _blinks(recorded, rate_hz, self.in_microvolts, settings)
        referenced = rereference(recorded, self._references, settings)
        samples = np.stack([referenced[name] for name in self.electrodes])
        if settings.drift_limit_sd is not None and drift.remove_drift(
            samples, rate_hz, settings.drift_limit_sd
        ):
            notes.append(_DRIFT_NOTE)
        had_offset = filters.remove_offsets(samples, settings)
        if had_offset and settings.high_pass_hz is None and len(blinks) >= _SHORTEST_OFFSET_S * rate_hz:
            notes.append(_OFFSET_NOTE)
        self._findings[part] = _exclusions("blink", gaps.runs(blinks), start_s, rate_hz), notes
        spoiled = spans.mask(part.faulty, part.first, part.stop) | blinks
        return Stretch(filters.filtered(samples, rate_hz, settings), start_s, spoiled)

    def _all_findings(self) -> Iterator[tuple[list[Exclusion], list[str]]]:
        """Each stretch's blinks and notes, which cost nothing once the stretches have been gone through."""
        for part in self._parts:
            if part not in self._findings:
                self._stretch(part)
            yield self._findings[part]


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


def _without_loud_edges(
    run: faults.InspectedRun, electrodes: Sequence[str], rate_hz: float, settings: PreparationSettings
) -> Spans:
    """Each end of a long stretch is judged against the signal next to it."""
    if not settings.reject_loud_edges:
        return run.live
    quiet, longest = [], round(settings.max_stretch_s * rate_hz)
    for first, stop in run.live.tolist():
        head, tail = (first, min(stop, first + longest)), (max(first, stop - longest), stop)
        kept = {
            (start, end): drift.between_loud_edges(
                np.stack([run.channels[name][start:end].read() for name in electrodes]), rate_hz
            )
            for start, end in {head, tail}
        }
        quiet.append((first + kept[head].start, tail[0] + kept[tail].stop))
    return np.array(quiet, np.intp).reshape(-1, 2)


def _gaps(runs: Sequence[alignment.Run], from_s: float, to_s: float) -> list[Exclusion]:
    pauses = ((before[1], after[0]) for before, after in pairwise(map(alignment.extent, runs)))
    return [Exclusion("gap", start_s, end_s) for start_s, end_s in pauses if from_s < start_s < to_s]


def _exclusions(
    cause: str, marked: Spans, start_s: float, rate_hz: float, electrode: str | None = None
) -> list[Exclusion]:
    spans_s = start_s + marked / rate_hz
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
