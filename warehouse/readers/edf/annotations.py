"""The time-stamped annotation lists of EDF+ and BDF+: events, and the time at which each record begins."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from warehouse.readers.edf.header import Header
from warehouse.readers.edf.records import read_span
from warehouse.readers.encoding import decode_loosely

_SECONDS = rb" *(?:\d{1,15}(?:[.,]\d*)?|[.,]\d+) *"
_TIMING = re.compile(rb"([+-]%b)(?:\x15(%b)?)?\x14" % (_SECONDS, _SECONDS))
_SEPARATOR = 0x14


@dataclass(frozen=True)
class Annotation:
    """An event. `duration_s` is None where the file gives none."""

    onset_s: float
    duration_s: float | None
    text: str


def read_record_onsets(path: Path, header: Header, records: range) -> NDArray[np.float64]:
    """Return the time stamp of each record in seconds, NaN where it has none."""
    blocks = read_span(path, header, header.annotation_spans[0], records)
    stamps = (_TIMING.match(row) for block in blocks for row in _rows(block))
    return np.array([_seconds(stamp[1]) if stamp else np.nan for stamp in stamps], dtype=np.float64)


def read_annotations(path: Path, header: Header, records: range, origin_s: float) -> list[Annotation]:
    """Return the events of every annotation channel in order of onset, timed from `origin_s`."""
    found = [
        annotation
        for span in header.annotation_spans
        for block in read_span(path, header, span, records)
        for row in _rows(block[_may_hold_text(block)])
        for entry in row.rstrip(b"\x00").split(b"\x00")
        for annotation in _parse_entry(entry, origin_s)
    ]
    return sorted(found, key=lambda annotation: annotation.onset_s)


def _parse_entry(entry: bytes, origin_s: float) -> Iterator[Annotation]:
    timing = _TIMING.match(entry)
    if not timing:
        return
    # Some writers leave out the zero byte between a record's time stamp and its first event.
    if entry.startswith(b"\x14", timing.end()):
        timing = _TIMING.match(entry, timing.end() + 1) or timing
    onset_s = round(_seconds(timing[1]) - origin_s, 9)
    duration_s = _seconds(timing[2]) if timing[2] else None
    for text in entry[timing.end() :].split(b"\x14"):
        if text.strip():
            yield Annotation(onset_s, duration_s, decode_loosely(text).strip())


def _may_hold_text(block: NDArray[np.uint8]) -> NDArray[np.bool_]:
    """By record. A text follows a separator, and most records hold only their time stamp."""
    is_separator = block == _SEPARATOR
    begins_text = is_separator[:, :-1] & ~is_separator[:, 1:] & (block[:, 1:] != 0)
    return np.asarray(begins_text.any(axis=1))


def _rows(block: NDArray[np.uint8]) -> Iterator[bytes]:
    data, width = block.tobytes(), block.shape[1]
    return (data[start : start + width] for start in range(0, len(data), width))


def _seconds(field: bytes) -> float:
    return float(field.replace(b",", b".").replace(b" ", b""))
