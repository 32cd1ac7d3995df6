"""The cells of a table, and their conversion with errors that name the line."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import NDArray

from dsp.errors import UnusableInputError
from warehouse.readers.delimited.layout import header_key
from warehouse.readers.delimited.numbers import CellError, quote, to_numbers, to_seconds


@dataclass(frozen=True, eq=False)
class Table:
    """The cells of a file, as text. Columns are addressed by place; `find` gives the place of a name.

    `title` holds the lines above the header, and `header` is None if the file has none. Each of `columns`
    is a string series, trimmed, with null for an empty cell. `lines` gives each row's line in the file.
    """

    name: str
    title: tuple[str, ...]
    header: tuple[str, ...] | None
    columns: tuple[pl.Series, ...]
    lines: NDArray[np.uint32]

    def __len__(self) -> int:
        return len(self.lines)

    @property
    def keys(self) -> tuple[str, ...]:
        """The header through `header_key`: `RR (ms)` is `rr_ms`. Empty if there is no header."""
        return tuple(header_key(name) for name in self.header or ())

    def find(self, *names: str) -> int | None:
        """Return the place of the first of `names` that the header has, in any case and punctuation."""
        keys = self.keys
        for key in map(header_key, names):
            if keys.count(key) > 1:
                raise UnusableInputError(f"{self.name} has two columns named {key!r}. Rename or remove one.")
            if key in keys:
                return keys.index(key)
        return None

    def text(self, column: int) -> list[str]:
        """Return a column's cells, with "" for an empty one."""
        return self.columns[column].fill_null("").to_list()

    def numbers(self, column: int) -> NDArray[np.float64]:
        """Return a column as numbers, with NaN for an empty cell or `NA`. Any other text is refused."""
        return self._convert(column, to_numbers)

    def seconds(self, column: int) -> NDArray[np.float64]:
        """Like `numbers`, and also reads `hh:mm:ss` with or without a fraction."""
        return self._convert(column, to_seconds)

    def where(self, row: int) -> str:
        """Open a message about a row: "p1.csv, line 12"."""
        return f"{self.name}, line {self.lines[row]}"

    def _convert(
        self, column: int, convert: Callable[[pl.Series], NDArray[np.float64]]
    ) -> NDArray[np.float64]:
        try:
            return convert(self.columns[column])
        except CellError as error:
            named = f", column {quote(self.header[column])}" if self.header else ""
            raise UnusableInputError(f"{self.where(error.row)}{named}: {error}") from None
