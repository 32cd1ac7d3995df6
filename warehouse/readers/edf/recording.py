"""An opened recording: its stretches between gaps, and its channels in physical units."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property, partial
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from dsp.errors import UnusableInputError
from dsp.lazy import LazySamples, LazyWaveform
from dsp.waveform import Waveform
from warehouse.readers import limits
from warehouse.readers.cursor import Cursor
from warehouse.readers.edf.annotations import Annotation, read_annotations, read_record_onsets
from warehouse.readers.edf.header import Channel, Header, may_lack_signals, read_header, standard_unit
from warehouse.readers.edf.packed import content_opening
from warehouse.readers.edf.records import count_records, read_span, read_spans, to_integers

_VOLT_EXPONENTS = {"V": 0, "mV": -3, "uV": -6, "nV": -9}
# Many writers round time stamps to the millisecond, so a step that is out by that much is no gap.
_STAMP_TOLERANCE_S = 0.0011


@dataclass(frozen=True)
class Stretch:
    """Records with no gap between them."""

    start_s: float
    duration_s: float
    records: range


@dataclass(frozen=True)
class EdfFile:
    """A recording whose header has been read. Only `read_lazily` keeps a file open, and only a packed one.

    Times count from the first sample. `start` is the header's date and time, or None if that is
    impossible. `warnings` are sentences about faults that were worked around.
    """

    path: Path
    channels: tuple[Channel, ...]
    stretches: tuple[Stretch, ...]
    start: datetime | None
    warnings: tuple[str, ...]
    _header: Header
    _origin_s: float

    @property
    def annotations_only(self) -> bool:
        """Whether the file holds events and no signal."""
        return self._header.annotations_only

    @property
    def first_sample_s(self) -> float:
        """How long after `start` the first sample lies. The header holds whole seconds, and EDF+ the rest."""
        return self._origin_s

    @property
    def duration_s(self) -> float:
        """The time from the first sample to the end of the last, gaps included."""
        return self.stretches[-1].start_s + self.stretches[-1].duration_s if self.stretches else 0.0

    def require_signals(self) -> None:
        """Raise `UnusableInputError` if there are no samples to read. Call it before choosing channels."""
        if self.annotations_only:
            raise UnusableInputError(f"{self.path.name} holds only annotations, and no signal.")
        if not self.stretches:
            raise UnusableInputError(
                f"{self.path.name} has a header but no data records. Export or download it again."
            )

    def read(self, index: int, unit: str | None = None, dtype: DTypeLike = np.float64) -> list[Waveform]:
        """Return a channel in physical units, as one waveform for each of `stretches`.

        With `unit` (`V`, `mV` or `uV`) the samples are converted, and a channel that is not a voltage is
        refused.
        """
        per_record, channel = self._samples_a_record(index), self.channels[index]
        unit = channel.unit if unit is None else standard_unit(unit)
        blocks = self._blocks(index, self._conversion(channel, unit), dtype)
        return self._waveforms(channel, unit, per_record, blocks, dtype)

    def read_each(self, indices: Sequence[int]) -> Iterator[list[Waveform]]:
        """As `read` in float32 for each channel, in one pass over the file."""
        sizes = [self._samples_a_record(index) for index in indices]
        spans = [self._header.channel_spans[index] for index in indices]
        held = zip(*read_spans(self.path, self._header, spans, self._records), strict=True) if spans else ()
        for index, per_record, raw in zip(indices, sizes, held, strict=True):
            channel = self.channels[index]
            blocks = (self._physical(channel, block, 1, np.float32) for block in raw)
            yield self._waveforms(channel, channel.unit, per_record, blocks, np.float32)

    def read_lazily(self, index: int) -> list[LazyWaveform]:
        """As `read` in float32, for a long channel. Take its pieces in order, and a channel at a time."""
        per_record, channel = self._samples_a_record(index), self.channels[index]
        samples = LazySamples(partial(self._cursor.read, index), per_record * len(self._records))
        return [
            LazyWaveform(
                channel.label,
                samples[stretch.records.start * per_record : stretch.records.stop * per_record],
                channel.rate_hz,
                channel.unit,
                stretch.start_s,
            )
            for stretch in self.stretches
        ]

    def annotations(self) -> list[Annotation]:
        """Return the events of an EDF+ or BDF+ file in order of onset."""
        return read_annotations(self.path, self._header, self._records, self._origin_s)

    @property
    def _records(self) -> range:
        return range(self.stretches[-1].records.stop if self.stretches else 0)

    @cached_property
    def _cursor(self) -> Cursor:
        return Cursor(replace(self)._blocks)  # Of a copy: in a circle, the file would stay open for longer.

    def _samples_a_record(self, index: int) -> int:
        """Of a channel that can be read."""
        self.require_signals()
        channel, span = self.channels[index], self._header.channel_spans[index]
        if channel.problem:
            raise UnusableInputError(f"{self.path.name}: channel {channel.label!r} {channel.problem}.")
        per_record = (span.stop - span.start) // self._header.sample_bytes
        total = per_record * len(self._records)
        limits.check_limit(self.path.name, total, limits.MAX_CHANNEL_SAMPLES, "samples in one channel")
        return per_record

    def _blocks(self, index: int, factor: float = 1, dtype: DTypeLike = np.float32) -> Iterator[NDArray[Any]]:
        for block in read_span(self.path, self._header, self._header.channel_spans[index], self._records):
            yield self._physical(self.channels[index], block, factor, dtype)

    def _physical(
        self, channel: Channel, block: NDArray[np.uint8], factor: float, dtype: DTypeLike
    ) -> NDArray[Any]:
        step = (channel.physical_max - channel.physical_min) / (channel.digital_max - channel.digital_min)
        gain, offset = step * factor, (channel.physical_min - step * channel.digital_min) * factor
        scaled: NDArray[Any] = to_integers(block, self._header.sample_bytes) * gain
        scaled += offset
        return scaled.astype(dtype, copy=False)

    def _waveforms(
        self, channel: Channel, unit: str, per_record: int, blocks: Iterable[NDArray[Any]], dtype: DTypeLike
    ) -> list[Waveform]:
        samples = np.empty(per_record * len(self._records), dtype)
        filled = 0
        for block in blocks:
            samples[filled : filled + len(block)] = block
            filled += len(block)
        return [
            Waveform(
                channel.label,
                samples[stretch.records.start * per_record : stretch.records.stop * per_record],
                channel.rate_hz,
                unit,
                stretch.start_s,
            )
            for stretch in self.stretches
        ]

    def _conversion(self, channel: Channel, unit: str) -> float:
        if unit == channel.unit:
            return 1.0
        if unit not in _VOLT_EXPONENTS or channel.unit not in _VOLT_EXPONENTS:
            stated = f"is in {channel.unit!r}" if channel.unit else "has no unit"
            raise UnusableInputError(
                f"{self.path.name}: channel {channel.label!r} {stated}, so it cannot be given in {unit}."
            )
        return 10.0 ** (_VOLT_EXPONENTS[channel.unit] - _VOLT_EXPONENTS[unit])


def open_edf(path: Path) -> EdfFile:
    """Read a file's header and find its gaps. The content tells EDF from BDF, not the extension."""
    header = read_header(path)
    count, warnings = count_records(path, header)
    limits.check_limit(path.name, count * header.record_s, limits.MAX_DURATION_S, "seconds of recording")
    stretches = [Stretch(0.0, count * header.record_s, range(count))] if count else []
    origin_s = 0.0
    if count and not header.annotations_only:
        origin_s, stretches = _place_records(path, header, stretches[0], warnings)
    if len(stretches) > 1:
        lost_s = stretches[-1].start_s + stretches[-1].duration_s - count * header.record_s
        gaps = "1 gap" if len(stretches) == 2 else f"{len(stretches) - 1:,} gaps"
        warnings.append(f"The recording has {gaps}, of {lost_s:g} s in all.")
    edf = EdfFile(
        path, header.channels, tuple(stretches), header.start, (*header.warnings, *warnings), header, origin_s
    )
    limits.check_limit(path.name, edf.duration_s, limits.MAX_DURATION_S, "seconds of recording")
    return edf


def is_annotations_only(path: Path) -> bool:
    """Tell from the header alone whether a file holds events and no signal. False if it is unreadable."""
    try:
        return may_lack_signals(content_opening(path)) and read_header(path).annotations_only
    except UnusableInputError:
        return False


def _place_records(
    path: Path, header: Header, whole: Stretch, warnings: list[str]
) -> tuple[float, list[Stretch]]:
    """Return the first record's time stamp and the stretches that the stamps mark out. Adds to `warnings`."""
    if not header.annotation_spans:
        if header.discontinuous:
            raise UnusableInputError(
                f"{path.name} is marked as having gaps (EDF+D) but has no time stamps to place them."
            )
        return 0.0, [whole]
    records = whole.records
    first, last = (read_record_onsets(path, header, ends)[0] for ends in (records[:1], records[-1:]))
    origin_s = float(np.nan_to_num(first))
    # A file that calls itself continuous is believed unless its last record starts a record too late.
    if not header.discontinuous and not last - first >= whole.duration_s:
        if 0 < last - first < 0.99 * (declared_s := whole.duration_s - header.record_s):
            warnings.append(
                f"The records' time stamps span {last - first:g} s, but by the header's record length "
                f"{declared_s:g} s. The header was believed; if it is wrong, so is every sampling rate."
            )
        return origin_s, [whole]

    onsets = read_record_onsets(path, header, records) - origin_s
    pauses = np.diff(onsets, prepend=-header.record_s) - header.record_s
    if (faulty := np.flatnonzero(~(pauses >= -_STAMP_TOLERANCE_S))).size:
        if not header.discontinuous:
            return origin_s, [whole]
        fault = "has no time stamp" if np.isnan(onsets[faulty[0]]) else "starts before the previous one ends"
        raise UnusableInputError(
            f"{path.name} may have gaps (EDF+D) that cannot be placed: record {faulty[0] + 1:,} {fault}."
        )
    edges = [0, *np.flatnonzero(pauses > _STAMP_TOLERANCE_S).tolist(), len(records)]
    return origin_s, [
        Stretch(round(float(onsets[start]), 9), (stop - start) * header.record_s, range(start, stop))
        for start, stop in pairwise(edges)
    ]
