"""The cells of a table, and their conversion with errors that name the line."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import polars as pl
from numpy.typing import NDArray

from dsp.errors import UnusableInputError
from warehouse.readers import limits
from warehouse.readers.delimited.layout import Layout, find_layout, find_named_header, header_key
from warehouse.readers.delimited.numbers import CellError, quote, to_numbers, to_seconds
from warehouse.readers.delimited.split import SPACES, split_text
from warehouse.readers.delimited.workbook import split_workbook
from warehouse.readers.text import read_opening, read_utf8

# What pandas and R call a column of row numbers that was read back and saved again.
_UNNAMED = frozenset({"", "unnamed_0", "1"})
_ROW_NUMBER_NAMES = frozenset({"x", "index", "row", "no", "nr"})
_REMARK = r"^\s*(?:#|[-=]{3}[-=\s,;|]*$)"
# In a list of files or subjects, `#3` is a name.
_REMARK_AMONG_NAMES = r"^\s*#\s"
_SPREADSHEET_ERROR = r"^\s*#(?:N/A|[A-Z/0]+[!?])"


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
    lines: NDArray[np.int64]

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


def read_delimited(path: Path, header_with: Collection[str] = ()) -> Table:
    """Read a table, finding its encoding, separator, title and header. It may have no rows.

    Blank rows, `#` comments, unnamed empty columns and a first column of row numbers are left out. For a
    table of words, give in `header_with` the names by which its header can be recognised.
    """
    names = {header_key(name) for name in header_with}
    if read_opening(path, limits.MAX_TEXT_BYTES).startswith(b"PK\x03\x04"):
        rows, separator = split_workbook(path), None
    else:
        rows, separator = split_text(path.name, read_utf8(path, holds_names=bool(names)), names)
    if rows.is_empty():
        raise UnusableInputError(f"{path.name} is empty.")
    widest = rows.select(pl.col("cells").list.len().max()).item()
    limits.check_limit(path.name, widest, limits.MAX_COLUMNS, "columns")
    named = find_named_header(rows["cells"], names) if names else None
    layout = named or find_layout(rows["cells"], aligned=separator == SPACES)

    text = pl.col("text").str
    is_remark = text.contains(_REMARK_AMONG_NAMES if named else _REMARK) & ~text.contains(_SPREADSHEET_ERROR)
    body = rows.slice(layout.first_data_row).filter(~is_remark)
    lines = body["line"].to_numpy().astype(np.int64)
    header, columns = _columns(path.name, body, layout)
    while len(columns) > 1 and _holds_row_numbers(columns[0], header[0] if header else None):
        header, columns = header and header[1:], columns[1:]
        if not header:
            break
    title = tuple(rows["text"].head(layout.title_rows).str.strip_chars(' \t,;"'))
    return Table(path.name, title, tuple(header) if header else None, tuple(columns), lines)


def _columns(name: str, body: pl.DataFrame, layout: Layout) -> tuple[list[str] | None, list[pl.Series]]:
    header = list(layout.header or ())
    lengths = body.select(pl.col("cells").list.len()).to_series().to_numpy()
    width = max(int(lengths.max(initial=0)), len(header))
    if width * len(body) > 2 * int(lengths.sum()):
        limits.check_limit(name, width * len(body), limits.MAX_TABLE_CELLS, "cells, most of them empty")
    cells = (pl.col("cells").list.get(place, null_on_oob=True).str.strip_chars() for place in range(width))
    columns = body.select(
        pl.when(cell != "").then(cell).alias(str(place)) for place, cell in enumerate(cells)
    ).get_columns()
    used = [column.null_count() < len(column) for column in columns]
    if not header:
        return None, [column for column, is_used in zip(columns, used, strict=True) if is_used]

    # R's write.table gives the row numbers no header cell.
    if any(used[len(header) :]) and header[0] and columns[0][0] == "1" and _counts_rows(columns[0]):
        header.insert(0, "")
    for column in columns[len(header) :]:
        for row in column.is_not_null().arg_true().head(1):
            raise UnusableInputError(
                f"{name}, line {body['line'][row]}: {quote(column[row])} is beyond the header's last column. "
                "Name its column, or put quotes around a value that holds the separator."
            )
    header[0] = header[0].removeprefix("#").strip() or header[0]
    kept = [place for place, label in enumerate(header) if label or used[place]]
    return [header[place] for place in kept], [columns[place] for place in kept]


def _holds_row_numbers(column: pl.Series, name: str | None) -> bool:
    if name is not None and header_key(name) in _UNNAMED and name != "1":
        return len(column) > 0 and column.cast(pl.Int64, strict=False).null_count() == 0
    if name is None:
        return len(column) > 2 and _counts_rows(column)
    return header_key(name) in _ROW_NUMBER_NAMES and _counts_rows(column)


def _counts_rows(column: pl.Series) -> bool:
    if column.is_empty() or column[0] not in ("0", "1"):
        return False
    numbers = column.cast(pl.Int64, strict=False).to_numpy()
    return bool((np.diff(numbers) == 1).all())
