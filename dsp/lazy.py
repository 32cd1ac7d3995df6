"""A signal that is too long to hold: its samples are read, or computed, a piece at a time."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from dsp.waveform import Waveform

_BLOCK_SAMPLES = 2**20


def blocks(length: int) -> Iterator[tuple[int, int]]:
    """The first index, and the one past the last, of each piece in which `length` samples are gone over."""
    return ((first, min(first + _BLOCK_SAMPLES, length)) for first in range(0, length, _BLOCK_SAMPLES))


@dataclass(frozen=True, eq=False, slots=True)
class LazySamples:
    """A row of samples. Slicing it reads nothing."""

    source: Callable[[int, int], NDArray[Any]]
    """Gives the samples from one index up to a greater one. They must not be written to."""
    length: int
    offset: int = 0

    @classmethod
    def of(cls, samples: NDArray[Any]) -> Self:
        return cls(lambda first, stop: samples[first:stop], len(samples))

    def __len__(self) -> int:
        return self.length

    def __getitem__(self, part: slice) -> "LazySamples":
        first, stop, _ = part.indices(self.length)
        return LazySamples(self.source, max(0, stop - first), self.offset + first)

    def read(self) -> NDArray[Any]:
        return self.source(self.offset, self.offset + self.length) if self.length else np.empty(0, np.float32)

    def in_blocks(self) -> Iterator[NDArray[Any]]:
        return (self[first:stop].read() for first, stop in blocks(self.length))

    def times(self, factor: float) -> "LazySamples":
        return LazySamples(lambda first, stop: self[first:stop].read() * factor, self.length)

    def blanked(self, spans: list[tuple[int, int]]) -> "LazySamples":
        """With NaN from the first index of each span up to its second."""
        starts, stops = np.array(spans, np.intp).reshape(-1, 2).T

        def read(first: int, stop: int) -> NDArray[Any]:
            samples = self[first:stop].read().copy()
            for span in np.flatnonzero((starts < stop) & (stops > first)):
                samples[max(0, starts[span] - first) : stops[span] - first] = np.nan
            return samples

        return LazySamples(read, self.length) if spans else self


@dataclass(frozen=True, eq=False, slots=True)
class LazyWaveform:
    """A `Waveform` that does not hold its samples."""

    name: str
    samples: LazySamples
    rate_hz: float
    unit: str = ""
    start_s: float = 0.0

    @classmethod
    def of(cls, one: "Waveform | LazyWaveform") -> "LazyWaveform":
        if isinstance(one, LazyWaveform):
            return one
        return cls(one.name, LazySamples.of(np.asarray(one.samples)), one.rate_hz, one.unit, one.start_s)

    @property
    def duration_s(self) -> float:
        return len(self.samples) / self.rate_hz

    def read(self) -> Waveform:
        return Waveform(self.name, self.samples.read(), self.rate_hz, self.unit, self.start_s)
