"""Reading pieces of a file's channels, with no more than one block of one channel in memory."""

from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import NDArray

Blocks = Iterator[NDArray[np.float32]]


class Cursor:
    """It goes on from where it was: a packed file unpacks from its start, and small reads are slow."""

    def __init__(self, blocks_of: Callable[[int], Blocks]) -> None:
        """`blocks_of` gives all samples of the channel with an index, in order."""
        self._blocks_of = blocks_of
        self._channel: int | None = None
        self._blocks: Blocks = iter(())
        self._block, self._start = np.empty(0, np.float32), 0

    def read(self, channel: int, first: int, stop: int) -> NDArray[np.float32]:
        if channel != self._channel or first < self._start:
            self._channel, self._blocks = channel, self._blocks_of(channel)
            self._block, self._start = np.empty(0, np.float32), 0
        samples = np.empty(stop - first, np.float32)
        while True:
            begin = max(first, self._start)
            piece = self._block[begin - self._start : stop - self._start]
            samples[begin - first : begin - first + len(piece)] = piece
            if (end := self._start + len(self._block)) >= stop:
                return samples
            self._block, self._start = next(self._blocks), end
