"""One record type for an EEG file of any format."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from dsp.lazy import LazyWaveform
from dsp.waveform import Waveform
from warehouse.readers.edf import Annotation, open_edf
from warehouse.readers.eeg.marks import Event, Marks


@dataclass(frozen=True)
class EegFile:
    """A file whose header has been read."""

    labels: tuple[str, ...]
    rates_hz: tuple[float, ...]
    problems: dict[int, str]
    """Why a channel cannot be read, by its index."""
    warnings: tuple[str, ...]
    events: tuple[Event, ...]
    read_unmarked: Callable[[int], list[LazyWaveform]]
    """Gives a channel as it is stored, split only where the file's clock shows a gap."""

    def read(self, index: int) -> list[Waveform]:
        """A channel as one waveform for each unbroken stretch, by the file's own marks."""
        marks = Marks()
        marks.add(self.events)
        return [one.read() for one in marks.apply(index, self.read_unmarked(index), self.rates_hz[index])]


def open_edf_eeg(path: Path) -> EegFile:
    """An EDF, EDF+ or BDF file."""
    edf = open_edf(path)
    edf.require_signals()
    labels = tuple(channel.label for channel in edf.channels)
    return EegFile(
        labels,
        tuple(channel.rate_hz for channel in edf.channels),
        {channel.index: channel.problem for channel in edf.channels if channel.problem},
        edf.warnings,
        tuple(_event(annotation, labels) for annotation in edf.annotations()),
        edf.read_lazily,
    )


def _event(annotation: Annotation, labels: tuple[str, ...]) -> Event:
    """MNE writes a mark of one channel as `TEXT@@CHANNEL`."""
    text, _, label = annotation.text.partition("@@")
    channel = labels.index(label) if label and label in labels else None
    return Event(annotation.onset_s, annotation.duration_s or 0.0, text, channel)
