"""An .xlsx workbook to the same rows of cells as delimited text."""

import re
import zipfile
import zlib
from datetime import date
from pathlib import Path

import polars as pl

from dsp.errors import UnusableInputError
from warehouse.readers import limits

_CELL_ADDRESS = re.compile(rb"""\sr\s*=\s*["']([A-Za-z]{1,9})(\d{1,12})["']""")
# A spreadsheet keeps a time of day or a duration as a moment in its first days.
_EPOCH = date(1899, 12, 31)
_DURATION = r"^(?:1899-12-31|1900-01-[0-3]\d) \d\d:"


def split_workbook(path: Path) -> pl.DataFrame:
    """Return the rows that are not blank (`line`, `text`, `cells`) of the first visible sheet with any."""
    import fastexcel

    try:
        _check_size(path)
        workbook = fastexcel.read_excel(path.read_bytes())
        for name in workbook.sheet_names:
            sheet = workbook.load_sheet(name, header_row=None, skip_rows=0, dtypes="string")
            if (
                sheet.visible == "visible"
                and sheet.width
                and not (rows := _rows(sheet.to_polars())).is_empty()
            ):
                return rows
    except UnusableInputError:
        raise
    except (
        fastexcel.FastExcelError,
        zipfile.BadZipFile,
        zlib.error,
        EOFError,
        OSError,
        RuntimeError,
        ValueError,
    ) as error:
        raise UnusableInputError(f"{path.name} is a damaged .xlsx workbook. Save it again.") from error
    raise UnusableInputError(f"{path.name} is empty.")


def _check_size(path: Path) -> None:
    with zipfile.ZipFile(path) as archive:
        members = archive.infolist()
        if not any(member.filename.startswith("xl/") for member in members):
            raise UnusableInputError(
                f"{path.name} is a ZIP archive, not an .xlsx workbook. Unpack it, or save it as .csv."
            )
        unpacked = sum(member.file_size for member in members)
        limits.check_limit(path.name, unpacked, limits.MAX_WORKBOOK_BYTES, "bytes when unpacked")
        # A sheet is loaded as a full rectangle, so one stray cell far away would take all memory.
        for member in members:
            if member.filename.startswith("xl/worksheets/"):
                height = width = 0
                for address in _CELL_ADDRESS.finditer(archive.read(member)):
                    height, width = max(height, int(address[2])), max(width, _column_number(address[1]))
                limits.check_limit(path.name, height * width, limits.MAX_TABLE_CELLS, "cells in a sheet")


def _column_number(letters: bytes) -> int:
    number = 0
    for letter in letters.upper():
        number = number * 26 + letter - ord("A") + 1
    return number


def _rows(sheet: pl.DataFrame) -> pl.DataFrame:
    cells = pl.DataFrame([_restore_times(column.fill_null("")) for column in sheet])
    rows = cells.select(text=pl.concat_str(pl.all(), separator=" "), cells=pl.concat_list(pl.all()))
    return rows.with_row_index("line", offset=1).filter(pl.col("text").str.contains(r"\S"))


def _restore_times(column: pl.Series) -> pl.Series:
    rows = column.str.contains(_DURATION).arg_true()
    if not rows.is_empty():
        column = column.scatter(rows, [_as_clock(text) for text in column.gather(rows)])
    if not column.str.contains(r"^\d{4}-\d\d-\d\d ").eq(column.str.ends_with(" 00:00:00")).all():
        return column
    return column.str.strip_suffix(" 00:00:00")


def _as_clock(moment: str) -> str:
    days = (date.fromisoformat(moment[:10]) - _EPOCH).days
    return f"{days * 24 + int(moment[11:13]):02}{moment[13:]}"
