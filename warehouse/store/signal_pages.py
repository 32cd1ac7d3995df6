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
from dsp.waveform import Waveform
from warehouse.disk.thrift import Long, encoded, varint
from warehouse.store.results import StoredResult
from warehouse.store.signal_codes import Coded
from warehouse.tables.core import SIGNALS

_PAGE_SAMPLES = 2**15
_INDEX = "physiolake.pages"
_MAGIC = b"PAR1"
_FLOAT, _DOUBLE, _BYTE_ARRAY = 4, 5, 6
_REQUIRED, _REPEATED = 0, 2
_UTF8, _LIST = 0, 3
_PLAIN, _RLE, _RLE_DICTIONARY = 0, 3, 8
_DATA_PAGE, _DICTIONARY_PAGE, _ZSTD = 0, 2, 6
_ORDER_OF_TYPE: dict[int, Any] = {1: {}}
_SAMPLE = np.dtype("<f4")
_SAMPLES_PATH = ["samples", "list", "element"]
_HEADS = ("name", "start_s", "rate_hz", "unit")
_TYPES = {
    column.name: _BYTE_ARRAY if column.type == "VARCHAR" else _DOUBLE for column in SIGNALS.all_columns[:-1]
}


def write_pages(file: IO[bytes], owner: Mapping[str, str], waveforms: Sequence[LazyWaveform]) -> None:
    """One row a waveform, after the columns in `owner`, and one row group a channel."""
    file.write(_MAGIC)
    groups, pages = [], []
    for _, channel in groupby(waveforms, lambda waveform: waveform.name):
        rows = list(channel)
        heads, chunk = _write_heads(file, owner, rows), _Chunk(file, _FLOAT, _SAMPLES_PATH)
        for row in rows:
            pages += [(*chunk.add_page(content, count or 1), count) for content, count in _pages(row.samples)]
        groups.append(_group([*heads, chunk.described()], len(rows)))
    index = json.dumps(
        {"lengths": [len(one.samples) for one in waveforms], "pages": pages}, separators=(",", ":")
    )
    _write_footer(file, groups, {5: [{1: _INDEX, 2: index}]})


def write_coded(
    file: IO[bytes], owner: Mapping[str, str], waveforms: Sequence[Waveform], samples: Sequence[Coded | None]
) -> None:
    """One row group a waveform, with any levels as its dictionary. It is read whole, so no page is listed."""
    file.write(_MAGIC)
    groups = []
    for waveform, coded in zip(waveforms, samples, strict=True):
        heads, chunk = _write_heads(file, owner, [waveform]), _Chunk(file, _FLOAT, _SAMPLES_PATH)
        if coded:
            chunk.add_coded(coded)
        else:
            for content, count in _pages(LazySamples.of(np.asarray(waveform.samples, np.float32))):
                chunk.add_page(content, count or 1)
        groups.append(_group([*heads, chunk.described()], 1))
    _write_footer(file, groups, {})


def _write_heads(
    file: IO[bytes], owner: Mapping[str, str], rows: Sequence[Waveform | LazyWaveform]
) -> list[dict[int, Any]]:
    """The columns before the samples, for rows of one name. Its statistics let a reader skip them."""
    columns = []
    for name, type_ in _TYPES.items():
        chunk = _Chunk(file, type_, [name])
        cells = (owner[name] if name in owner else getattr(row, name) for row in rows)
        chunk.add_page(b"".join(map(_plain, cells)), len(rows))
        columns.append(chunk.described())
        if name == "name":
            columns[-1][3][12] = {3: Long(0), 5: rows[0].name, 6: rows[0].name}
    return columns


def _group(columns: list[dict[int, Any]], rows: int) -> dict[int, Any]:
    return {1: columns, 2: Long(sum(column[3][6] for column in columns)), 3: Long(rows)}


def _write_footer(file: IO[bytes], groups: list[dict[int, Any]], more: dict[int, Any]) -> None:
    schema: list[dict[int, Any]] = [
        {4: "root", 5: len(_TYPES) + 1},
        *(
            {1: t, 3: _REQUIRED, 4: name} | ({6: _UTF8} if t == _BYTE_ARRAY else {})
            for name, t in _TYPES.items()
        ),
        {3: _REQUIRED, 4: _SAMPLES_PATH[0], 5: 1, 6: _LIST},
        {3: _REPEATED, 4: _SAMPLES_PATH[1], 5: 1},
        {1: _FLOAT, 3: _REQUIRED, 4: _SAMPLES_PATH[2]},
    ]
    rows, orders = Long(sum(group[3] for group in groups)), [_ORDER_OF_TYPE] * (len(_TYPES) + 1)
    footer = encoded({1: 1, 2: schema, 3: rows, 4: groups, **more, 7: orders})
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
    dictionary_size: int = 0

    def __post_init__(self) -> None:
        self.start = self.file.tell()

    def add_coded(self, coded: Coded) -> None:
        """All its pages: the dictionary, then the one row's codes."""
        levels = coded.levels.astype(_SAMPLE)
        self._add(levels.tobytes(), _DICTIONARY_PAGE, {7: {1: len(levels), 2: _PLAIN}})
        self.dictionary_size = self.file.tell() - self.start
        for first in range(0, len(coded.codes), _PAGE_SAMPLES):
            codes = coded.codes[first : first + _PAGE_SAMPLES]
            self.add_page(_in_row(len(codes), first == 0) + _bit_packed(codes), len(codes), _RLE_DICTIONARY)

    def add_page(self, content: bytes, values: int, encoding: int = _PLAIN) -> tuple[int, int, int]:
        """Gives the content's offset, and its size packed and unpacked."""
        self.values += values
        return self._add(content, _DATA_PAGE, {5: {1: values, 2: encoding, 3: _RLE, 4: _RLE}})

    def _add(self, content: bytes, kind: int, layout: dict[int, Any]) -> tuple[int, int, int]:
        import pyarrow as pa

        packed = pa.Codec("zstd", 1).compress(content, asbytes=True)
        header = encoded({1: kind, 2: len(content), 3: len(packed), **layout})
        self.file.write(header + packed)
        self.unpacked += len(header) + len(content)
        return self.file.tell() - len(packed), len(packed), len(content)

    def described(self) -> dict[int, Any]:
        sizes = {5: Long(self.values), 6: Long(self.unpacked), 7: Long(self.file.tell() - self.start)}
        encodings, offsets = [_PLAIN, _RLE], {9: Long(self.start + self.dictionary_size)}
        if self.dictionary_size:
            encodings.append(_RLE_DICTIONARY)
            offsets[11] = Long(self.start)
        return {2: Long(0), 3: {1: self.type, 2: encodings, 3: self.path, 4: _ZSTD, **sizes, **offsets}}


def _plain(cell: str | float) -> bytes:
    return _sized(cell.encode()) if isinstance(cell, str) else struct.pack("<d", cell)


def _pages(samples: LazySamples) -> Iterator[tuple[bytes, int]]:
    """Each with its count of samples. Definition level 0 is no sample."""
    starts_row = True
    for block in samples.in_blocks():
        for first in range(0, len(block), _PAGE_SAMPLES):
            values = block[first : first + _PAGE_SAMPLES].astype(_SAMPLE)
            yield _in_row(len(values), starts_row) + values.tobytes(), len(values)
            starts_row = False
    if starts_row:
        yield 2 * _levels([(1, 0)]), 0


def _in_row(count: int, starts_row: bool) -> bytes:
    """The levels of that many samples of one row. Repetition level 0 starts a row."""
    return _levels([(int(starts_row), 0), (count - starts_row, 1)]) + _levels([(count, 1)])


def _bit_packed(codes: NDArray[np.uint8]) -> bytes:
    """Their width in bits, then one run of whole groups of eight."""
    groups = -(-len(codes) // 8)
    return bytes([8]) + varint(2 * groups + 1) + codes.tobytes().ljust(8 * groups, b"\0")


def _levels(runs: Iterable[tuple[int, int]]) -> bytes:
    return _sized(b"".join(varint(2 * count) + bytes([level]) for count, level in runs if count))


def _sized(content: bytes) -> bytes:
    return struct.pack("<I", len(content)) + content
