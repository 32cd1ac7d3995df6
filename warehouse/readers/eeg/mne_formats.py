"""BrainVision and EEGLAB files, which MNE reads if the `eeg-formats` extra is installed."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import numpy as np

from dsp.errors import UnusableInputError
from dsp.lazy import LazySamples, LazyWaveform, blocks
from warehouse.readers import limits
from warehouse.readers.cursor import Blocks, Cursor
from warehouse.readers.eeg.brainvision import marker_text, read_markers
from warehouse.readers.eeg.marks import Event
from warehouse.readers.eeg.recording import EegFile
from warehouse.readers.opening import check_opening


def open_with_mne(header: Path, data: Path, markers: Path | None = None) -> EegFile:
    """A `.vhdr` or `.set` file. `data` holds its samples, and for EEGLAB may be the same file."""
    try:
        import mne
    except ImportError:
        raise UnusableInputError(
            f"{header.name} takes an optional reader: pip install 'physiolake[eeg-formats]'"
        ) from None
    check_opening(header, limits.MAX_SIGNAL_FILE_BYTES)
    is_brainvision = header.suffix.lower() == ".vhdr"
    reader = mne.io.read_raw_brainvision if is_brainvision else mne.io.read_raw_eeglab
    with _blaming(header):
        raw = reader(header, verbose="error")
    named = Path(raw.filenames[0])
    if named.resolve() not in (data.resolve(), header.resolve()):
        raise UnusableInputError(
            f"{header.name} keeps its samples in {named.name}. Give both files one name, in one folder."
        )
    rate_hz = float(raw.info["sfreq"])
    limits.check_limit(header.name, len(raw.ch_names), limits.MAX_CHANNELS, "channels")
    limits.check_limit(header.name, rate_hz, limits.MAX_RATE_HZ, "samples a second")
    limits.check_limit(header.name, raw.n_times, limits.MAX_CHANNEL_SAMPLES, "samples in one channel")
    if not raw.n_times:
        raise UnusableInputError(f"{header.name} has a header but no samples.")

    def blocks_of(index: int) -> Blocks:
        for first, stop in blocks(raw.n_times):
            with _blaming(header):
                volts = raw.get_data([index], first, stop, verbose="error")[0]
            yield (volts * 1e6).astype(np.float32)

    cursor = Cursor(blocks_of)

    def read(index: int) -> list[LazyWaveform]:
        samples = LazySamples(partial(cursor.read, index), int(raw.n_times))
        return [LazyWaveform(raw.ch_names[index], samples, rate_hz, "uV")]

    if markers:
        events = read_markers(markers, rate_hz)
    else:
        found = zip(raw.annotations.onset, raw.annotations.duration, raw.annotations.description, strict=True)
        events = [_event(float(at), float(length), str(text), is_brainvision) for at, length, text in found]
    return EegFile(tuple(raw.ch_names), (rate_hz,) * len(raw.ch_names), {}, (), tuple(events), read)


def _event(onset_s: float, duration_s: float, text: str, is_brainvision: bool) -> Event:
    """EEGLAB's types are one word, unless they were imported from someone's remarks."""
    is_typed = " " not in text
    if is_brainvision:
        kind, _, description = text.partition("/")
        text, is_typed = marker_text(kind, description)
    return Event(onset_s, duration_s if duration_s > 0 else 0.0, text, is_typed=is_typed)


@contextmanager
def _blaming(path: Path) -> Iterator[None]:
    """MNE reports a malformed file with whichever exception its parser meets."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except Exception as error:
        cause = " ".join(str(error).replace(str(path.parent), "").split())[:300] or type(error).__name__
        raise UnusableInputError(f"{path.name} cannot be read: {cause}") from error
