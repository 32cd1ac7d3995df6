"""A Parquet file of `signals` rows that is written, and can be read, a page at a time.

Polars, Arrow and DuckDB hold a whole cell when they write or read it, and a cell here may be days of a
channel. The format lets a cell run over many pages, so this writes them itself and lists them in the
footer. Any reader sees an ordinary file. Numbers in braces are the fields of the format's `parquet.thrift`.
"""

import json
import struct
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from dsp.lazy import LazySamples, LazyWaveform
from warehouse.disk.thrift import Long, encoded, varint
from warehouse.store.results import StoredResult
from warehouse.tables.core import SIGNALS

_PAGE_SAMPLES = 2**15
_INDEX = "physiolake.pages"
_MAGIC = b"PAR1"
_FLOAT, _DOUBLE, _BYTE_ARRAY = 4, 5, 6
_REQUIRED, _REPEATED = 0, 2
_UTF8, _LIST = 0, 3
_PLAIN, _RLE = 0, 3
_DATA_PAGE, _ZSTD = 0, 6
_SAMPLE = np.dtype("<f4")
_SAMPLES_PATH = ["samples", "list", "element"]
_HEADS = ("name", "start_s", "rate_hz", "unit")


def write_pages(file: IO[bytes], owner: Mapping[str, str], waveforms: Sequence[LazyWaveform]) -> None:
    """One row a waveform, after the columns in `owner`, and one row group a channel."""
    file.write(_MAGIC)
    types = {
        column.name: _BYTE_ARRAY if column.type == "VARCHAR" else _DOUBLE
        for column in SIGNALS.all_columns[:-1]
    }
    groups, pages = [], []
    for _, channel in groupby(waveforms, lambda waveform: waveform.name):
        rows, columns = list(channel), []
        for name, type_ in types.items():
            chunk = _Chunk(file, type_, [name])
            cells = (owner[name] if name in owner else getattr(row, name) for row in rows)
            chunk.add_page(b"".join(map(_plain, cells)), len(rows))
            columns.append(chunk.described())
        chunk = _Chunk(file, _FLOAT, _SAMPLES_PATH)
        for row in rows:
            pages += [(*chunk.add_page(content, count or 1), count) for content, count in _pages(row.samples)]
        columns.append(chunk.described())
        groups.append({1: columns, 2: Long(sum(column[3][6] for column in columns)), 3: Long(len(rows))})
    schema: list[dict[int, Any]] = [
        {4: "root", 5: len(types) + 1},
        *(
            {1: t, 3: _REQUIRED, 4: name} | ({6: _UTF8} if t == _BYTE_ARRAY else {})
            for name, t in types.items()
        ),
        {3: _REQUIRED, 4: _SAMPLES_PATH[0], 5: 1, 6: _LIST},
        {3: _REPEATED, 4: _SAMPLES_PATH[1], 5: 1},
        {1: _FLOAT, 3: _REQUIRED, 4: _SAMPLES_PATH[2]},
    ]
    index = json.dumps(
        {"lengths": [len(one.samples) for one in waveforms], "pages": pages}, separators=(",", ":")
    )
    footer = encoded({1: 1, 2: schema, 3: Long(len(waveforms)), 4: groups, 5: [{1: _INDEX, 2: index}]})
    file.write(footer + struct.pack("<I", len(footer)) + _MAGIC)


def read_pages(result: StoredResult) -> list[LazyWaveform] | None:
    """A result's signals, with no sample read yet. None if `write_pages` did not write them."""
    import pyarrow.parquet as pq

    with result.reading(), Path(result.file(SIGNALS.name)).open("rb") as file:
        parquet = pq.ParquetFile(file)
        if (listed := (parquet.metadata.metadata or {}).get(_INDEX.encode())) is None:
            return None
        index, heads = json.loads(listed), parquet.read(_HEADS, use_threads=False).to_pylist()
    source, stops = _Pages(result, np.array(index["pages"])).read, np.cumsum(index["lengths"]).tolist()
    return [
        LazyWaveform(samples=LazySamples(source, length, stop - length), **head)
        for head, length, stop in zip(heads, index["lengths"], stops, strict=True)
    ]


class _Pages:
    """The samples of all of a file's rows, end to end."""

    def __init__(self, result: StoredResult, pages: NDArray[np.int64]) -> None:
        """Each of `pages` has its offset, its size packed and unpacked, and its number of samples."""
        self._result, self._pages = result, pages
        self._starts = np.cumsum([0, *pages[:, 3]])

    def read(self, first: int, stop: int) -> NDArray[np.float32]:
        import pyarrow as pa

        low, high = np.searchsorted(self._starts, first, "right") - 1, np.searchsorted(self._starts, stop)
        pieces = []
        with self._result.reading(), Path(self._result.file(SIGNALS.name)).open("rb", buffering=0) as file:
            for offset, packed, size, count in self._pages[low:high].tolist():
                file.seek(offset)
                content = pa.decompress(file.read(packed), size, "zstd", asbytes=True)
                pieces.append(np.frombuffer(content, _SAMPLE, count, size - count * _SAMPLE.itemsize))
        return np.concatenate(pieces)[first - self._starts[low] : stop - self._starts[low]]


@dataclass
class _Chunk:
    """One column of one row group, as it is written."""

    file: IO[bytes]
    type: int
    path: list[str]
    start: int = field(init=False)
    values: int = 0
    unpacked: int = 0

    def __post_init__(self) -> None:
        self.start = self.file.tell()

    def add_page(self, content: bytes, values: int) -> tuple[int, int, int]:
        """Gives the content's offset, and its size packed and unpacked."""
        import pyarrow as pa

        packed = pa.Codec("zstd", 1).compress(content, asbytes=True)
        layout = {1: values, 2: _PLAIN, 3: _RLE, 4: _RLE}
        header = encoded({1: _DATA_PAGE, 2: len(content), 3: len(packed), 5: layout})
        self.file.write(header + packed)
        self.values += values
        self.unpacked += len(header) + len(content)
        return self.file.tell() - len(packed), len(packed), len(content)

    def described(self) -> dict[int, Any]:
        sizes = {5: Long(self.values), 6: Long(self.unpacked), 7: Long(self.file.tell() - self.start)}
        return {
            2: Long(0),
            3: {1: self.type, 2: [_PLAIN, _RLE], 3: self.path, 4: _ZSTD, **sizes, 9: Long(self.start)},
        }


def _plain(cell: str | float) -> bytes:
    return _sized(cell.encode()) if isinstance(cell, str) else struct.pack("<d", cell)


def _pages(samples: LazySamples) -> Iterator[tuple[bytes, int]]:
    """Each with its count of samples. Repetition level 0 starts a row; definition level 0 is no sample."""
    starts_row = 1
    for block in samples.in_blocks():
        for first in range(0, len(block), _PAGE_SAMPLES):
            values = block[first : first + _PAGE_SAMPLES].astype(_SAMPLE)
            repetition = _levels([(starts_row, 0), (len(values) - starts_row, 1)])
            yield repetition + _levels([(len(values), 1)]) + values.tobytes(), len(values)
            starts_row = 0
    if starts_row:
        yield 2 * _levels([(1, 0)]), 0


def _levels(runs: Iterable[tuple[int, int]]) -> bytes:
    return _sized(b"".join(varint(2 * count) + bytes([level]) for count, level in runs if count))


def _sized(content: bytes) -> bytes:
    return struct.pack("<I", len(content)) + content
