"""The values of every window, which wait in a scratch file until the last stretch is measured."""

import os
from collections.abc import Iterator, Sequence
from itertools import product
from typing import IO

import numpy as np
import polars as pl

from assets.eeg.grids import band_axis, long_rows
from dsp.eeg.connectivity import Course, Values
from dsp.eeg.montage import PAIR_GROUPS
from warehouse.store.batches import BATCH_ROWS

_WINDOW = np.dtype(
    [
        ("band", int),
        ("start_s", float),
        ("value", float, len(PAIR_GROUPS)),
        ("surrogate", float, len(PAIR_GROUPS)),
    ]
)


class KeptCourse:
    """One measure at one scale, over the stretches of one condition."""

    def __init__(self, scratch: IO[bytes], bands_hz: Sequence[tuple[float, float]]) -> None:
        self._scratch, self._bands_hz = scratch, bands_hz
        self._stretches: list[tuple[int, int]] = []
        """Each one's offset, and its bytes for one band."""
        self.windows = 0
        self.extremes: dict[str, Values] = {}
        """(band, group), by the column that holds them."""

    def add(self, course: Course) -> None:
        self.windows += len(course.starts_s)
        for end, extreme in ("min", np.fmin), ("max", np.fmax):
            for name, values in ("value", course.value), ("corrected", course.value - course.surrogate):
                found = extreme.reduce(values, axis=1, initial=np.nan)
                self.extremes[f"{end}_{name}"] = extreme(found, self.extremes.get(f"{end}_{name}", np.nan))
        kept = np.empty(course.value.shape[:2], _WINDOW)
        kept["band"], kept["start_s"] = np.arange(len(kept))[:, None], course.starts_s
        kept["value"], kept["surrogate"] = course.value, course.surrogate
        if kept.size:
            self._stretches.append((self._scratch.seek(0, os.SEEK_END), kept[0].nbytes))
            self._scratch.write(kept.tobytes())

    def rows(self, window_s: float) -> Iterator[pl.DataFrame]:
        """Of the windows that have a value, band by band and then in time."""
        bands = pl.DataFrame(band_axis(self._bands_hz))
        for content in self._batches():
            kept = np.frombuffer(content, _WINDOW)
            times = {"start_s": kept["start_s"].round(6), "end_s": (kept["start_s"] + window_s).round(6)}
            yield long_rows(
                [bands[kept["band"]].to_dict() | times, {"pair_group": PAIR_GROUPS}],
                value=kept["value"],
                surrogate=kept["surrogate"],
                corrected=kept["value"] - kept["surrogate"],
            ).drop_nulls("value")

    def _batches(self) -> Iterator[bytearray]:
        content = bytearray()
        for band, (offset, size) in product(range(len(self._bands_hz)), self._stretches):
            self._scratch.seek(offset + band * size)
            content += self._scratch.read(size)
            if len(content) // _WINDOW.itemsize * len(PAIR_GROUPS) >= BATCH_ROWS:
                yield content
                content = bytearray()
        if content:
            yield content
