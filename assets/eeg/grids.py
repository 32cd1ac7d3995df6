"""Between arrays with one axis for each key and long tables."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

CELL = ("measure", "scale", "pair_group", "band_lo_hz", "band_hi_hz")
"""The columns that say what a group's value is a value of."""
BASES = {"raw": "value", "corrected": "corrected"}
"""The column that each `basis` names."""


def band_axis(bands_hz: Sequence[tuple[float, float]]) -> dict[str, list[float]]:
    return {"band_lo_hz": [low for low, _ in bands_hz], "band_hi_hz": [high for _, high in bands_hz]}


def long_rows(axes: Sequence[Mapping[str, Any]], **values: NDArray[Any]) -> pl.DataFrame:
    """One row for each element of `values`. Each of `axes` holds the columns that label one axis."""
    frames = [pl.DataFrame(dict(axis)) for axis in axes]
    shape = [frame.height for frame in frames]
    places = np.indices(shape).reshape(len(shape), -1)
    labels = [column for frame, place in zip(frames, places, strict=True) for column in frame[place]]
    cells = [
        pl.Series(name, np.broadcast_to(array, shape).ravel(), nan_to_null=True)
        for name, array in values.items()
    ]
    return pl.DataFrame([*labels, *cells])


def by_subject(
    rows: pl.DataFrame, column: str, subjects: Sequence[str], cells: pl.DataFrame
) -> NDArray[np.float64]:
    """`column` as subjects by `cells`, with NaN where `rows` has no value."""
    grid = np.full((len(subjects), cells.height), np.nan)
    placed = rows.join(cells.with_row_index("cell"), on=cells.columns).join(
        pl.DataFrame({"subject": subjects}, {"subject": pl.String}).with_row_index("row"), on="subject"
    )
    grid[placed["row"].to_numpy(), placed["cell"].to_numpy()] = placed[column].to_numpy()
    return grid
