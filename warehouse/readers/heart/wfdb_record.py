"""The ECG leads of a WFDB record: a .hea header beside one file of samples."""

import shutil
import tempfile
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from dsp.errors import UnusableInputError
from dsp.waveform import Waveform
from warehouse.readers import limits
from warehouse.readers.heart.labels import distinct, find_leads, no_leads
from warehouse.readers.heart.record import HeartFile
from warehouse.readers.opening import check_opening
from warehouse.readers.text import read_text

_MILLIVOLTS = {"v": 1e3, "mv": 1.0, "uv": 1e-3}
_MAX_HEADER_BYTES = 2**20
_PACKED_FORMATS = ("508", "516", "524")
_BEST_PACKING = 200


def read_wfdb(header_path: Path, samples_path: Path | None, wanted: Sequence[str]) -> HeartFile:
    """The library opens files by the names in the header, so it is given a folder that has only these two."""
    with warnings.catch_warnings():
        # Importing wfdb uses it, and pandas objects.
        warnings.filterwarnings("ignore", "The inplace keyword")
        import wfdb

    name = header_path.name
    text = read_text(header_path, _MAX_HEADER_BYTES)
    with tempfile.TemporaryDirectory() as folder:
        record = Path(folder, "record")
        record.with_suffix(".hea").write_bytes(
            text.replace("µ", "u").replace("μ", "u").encode("ascii", "ignore")
        )
        with _blaming(name):
            header = wfdb.rdheader(str(record))
        if isinstance(header, wfdb.MultiRecord):
            raise UnusableInputError(
                f"{name} only lists segments. Each segment is read as a recording of its own."
            )
        labels = [label or "unlabelled" for label in header.sig_name or ()]
        places = find_leads(labels, wanted)
        if not places:
            raise no_leads(labels, wanted, name)
        file = header.file_name[places[0]]
        if samples_path is None or samples_path.name.lower() != file.lower():
            raise UnusableInputError(
                f"{name} needs its samples in {file}, under the header's own name and beside it."
            )
        places = [place for place in places if header.file_name[place] == file]
        _check_size(header, places[0], samples_path)
        _link_or_copy(samples_path, Path(folder, file))
        with _blaming(name):
            read = wfdb.rdrecord(str(record), channels=places, smooth_frames=False, return_res=32)

    leads = []
    for label, place, samples in zip(
        distinct([labels[p] for p in places]), places, read.e_p_signal, strict=True
    ):
        scale = _MILLIVOLTS.get(header.units[place].lower())
        rate_hz = float(header.fs * header.samps_per_frame[place])
        leads.append(Waveform(label, samples * np.float32(scale or 1), rate_hz, "mV" if scale else ""))
    return HeartFile(leads=leads)


@contextmanager
def _blaming(name: str) -> Iterator[None]:
    try:
        with np.errstate(all="ignore"):
            yield
    except Exception as error:  # The library reports a damaged record with any kind of exception.
        raise UnusableInputError(f"{name} is not a readable WFDB record: {error}") from error


def _check_size(header: Any, place: int, samples_path: Path) -> None:
    check_opening(samples_path, limits.MAX_SIGNAL_FILE_BYTES)
    limits.check_limit(samples_path.name, header.n_sig, limits.MAX_CHANNELS, "channels")
    if not 0 < header.fs <= limits.MAX_RATE_HZ:
        raise UnusableInputError(
            f"The header of {samples_path.name} gives a sampling rate of {header.fs:g} Hz."
        )
    files = zip(header.file_name, header.samps_per_frame, strict=True)
    frame = sum(count for file, count in files if file == header.file_name[place])
    stated = ((header.sig_len or 1) + max(skew or 0 for skew in header.skew)) * frame
    if stated > samples_path.stat().st_size * (_BEST_PACKING if header.fmt[place] in _PACKED_FORMATS else 1):
        raise UnusableInputError(
            f"{samples_path.name} is shorter than its header says. Download or copy it again."
        )


def _link_or_copy(source: Path, target: Path) -> None:
    try:
        target.symlink_to(source.resolve())
    except OSError:  # Windows allows links only with a privilege.
        shutil.copyfile(source, target)
