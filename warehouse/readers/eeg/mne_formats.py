"""BrainVision and EEGLAB files, which MNE reads if the `eeg-formats` extra is installed."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import pairwise
from pathlib import Path

import numpy as np

from dsp.errors import UnusableInputError
from dsp.waveform import Waveform
from warehouse.readers import limits
from warehouse.readers.eeg.recording import EegFile
from warehouse.readers.opening import check_opening

# The markers with which BrainVision Recorder and EEGLAB say that the signal was paused or cut.
_CUTS = ("new segment", "boundary")


def open_with_mne(header: Path, data: Path) -> EegFile:
    """A `.vhdr` or `.set` file. `data` holds its samples, and for EEGLAB may be the same file."""
    try:
        import mne
    except ImportError:
        raise UnusableInputError(
            f"{header.name} takes an optional reader: pip install 'physiolake[eeg-formats]'"
        ) from None
    check_opening(header, limits.MAX_SIGNAL_FILE_BYTES)
    reader = mne.io.read_raw_brainvision if header.suffix.lower() == ".vhdr" else mne.io.read_raw_eeglab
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

    # EEGLAB puts a boundary halfway between two samples.
    marked = {
        int(np.ceil(onset_s * rate_hz - 0.25))
        for onset_s, text in zip(raw.annotations.onset, raw.annotations.description, strict=True)
        if str(text).lower().startswith(_CUTS)
    }
    cuts = sorted(cut for cut in marked if 0 < cut < raw.n_times)

    def read(index: int) -> list[Waveform]:
        with _blaming(header):
            samples = (raw.get_data([index], verbose="error")[0] * 1e6).astype(np.float32)
        return [
            Waveform(raw.ch_names[index], samples[first:stop], rate_hz, "uV", first / rate_hz)
            for first, stop in pairwise([0, *cuts, len(samples)])
        ]

    note = f"The signal was paused or cut in {len(cuts):,} place(s). Times leave out what is missing there."
    return EegFile(tuple(raw.ch_names), {}, (note,) if cuts else (), read)


@contextmanager
def _blaming(path: Path) -> Iterator[None]:
    """MNE reports a malformed file with whichever exception its parser meets."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except Exception as error:
        cause = " ".join(str(error).replace(str(path.parent), "").split())[:300] or type(error).__name__
        raise UnusableInputError(f"{path.name} cannot be read: {cause}") from error
