"""The data records of an EDF or BDF file: how many there are, and the bytes of one signal in them."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from dsp.errors import UnusableInputError
from warehouse.readers import limits
from warehouse.readers.edf.header import Header
from warehouse.readers.edf.packed import content_size, is_packed, open_content

# A mapped page counts as the process's memory, so a long file is mapped a piece at a time.
_WINDOW_BYTES = 16 * 2**20


def count_records(path: Path, header: Header) -> tuple[int, list[str]]:
    """Return the number of whole records, with a warning if the header gives another."""
    size = content_size(path)
    whole, spare = divmod(size - header.header_bytes, header.record_bytes)
    declared = header.declared_records
    if declared is None:
        return whole, [f"The header gives no record count. The {whole:,} whole records were used."]
    if whole == declared and not spare:
        return whole, []
    if whole > declared > 0 and _is_padding(path, header, range(declared, whole)):
        whole = declared
    relation = "shorter" if whole < declared else "longer"
    return whole, [
        f"The file is {relation} than the {declared:,} records that its header declares. "
        f"The {whole:,} whole records were used."
    ]


def read_span(path: Path, header: Header, span: slice, records: range) -> Iterator[NDArray[np.uint8]]:
    """Yield the bytes of one signal in consecutive records, as blocks with one row a record."""
    for (block,) in read_spans(path, header, [span], records):
        yield block


def read_spans(
    path: Path, header: Header, spans: Sequence[slice], records: range
) -> Iterator[list[NDArray[np.uint8]]]:
    """As `read_span` for several signals, in one pass over the file."""
    step = max(1, _WINDOW_BYTES // header.record_bytes)
    if is_packed(path):
        yield from _read_packed(path, header, spans, records, step)
        return
    for first in range(records.start, records.stop, step):
        try:
            window = np.memmap(
                path,
                dtype=np.uint8,
                mode="r",
                offset=header.header_bytes + first * header.record_bytes,
                shape=(min(step, records.stop - first), header.record_bytes),
            )
        except OSError as error:
            raise limits.unreadable(path, error) from error
        except ValueError as error:
            raise UnusableInputError(f"{path.name} became shorter while it was being read.") from error
        yield _cut(window, spans)


def _read_packed(
    path: Path, header: Header, spans: Sequence[slice], records: range, step: int
) -> Iterator[list[NDArray[np.uint8]]]:
    limits.check_memory(path.name, step * header.record_bytes)
    with open_content(path) as file:
        file.seek(header.header_bytes + records.start * header.record_bytes)
        for first in range(records.start, records.stop, step):
            wanted = min(step, records.stop - first) * header.record_bytes
            if len(data := file.read(wanted)) < wanted:
                raise UnusableInputError(f"{path.name} became shorter while it was being read.")
            yield _cut(np.frombuffer(data, np.uint8).reshape(-1, header.record_bytes), spans)


def _cut(window: NDArray[np.uint8], spans: Sequence[slice]) -> list[NDArray[np.uint8]]:
    return [np.array(window[:, span], order="C") for span in spans]


def to_integers(block: NDArray[np.uint8], sample_bytes: int) -> NDArray[np.signedinteger]:
    """Decode little-endian samples of 16 or 24 bits."""
    if sample_bytes == 2:
        return block.reshape(-1).view("<i2")
    widened = np.zeros((block.size // 3, 4), np.uint8)
    widened[:, 1:] = block.reshape(-1, 3)
    return widened.reshape(-1).view("<i4") >> 8


def _is_padding(path: Path, header: Header, surplus: range) -> bool:
    """Whether the bytes past the declared records are filler, which would read as a signal."""
    if header.annotation_spans:
        stamp = next(read_span(path, header, header.annotation_spans[0], surplus[:1]))
        return stamp[0, 0] not in b"+-"
    block = next(read_span(path, header, slice(None), surplus))
    return bool(block.min() == block.max())
