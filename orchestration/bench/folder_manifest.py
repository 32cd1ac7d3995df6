"""Adding a capture's row to the manifest of its folder."""

import codecs
import csv
import io
from collections.abc import Mapping
from pathlib import Path

from dsp.errors import UnusableInputError
from warehouse.durable import write_bytes
from warehouse.errors import WarehouseError
from warehouse.readers.delimited import header_key
from warehouse.readers.text import read_text


class FolderManifest:
    """A manifest that is delimited text with its header on the first line, or is not there yet.

    Any other raises `WarehouseError`, since writing it anew could lose something of its owner's.
    """

    def __init__(self, folder: Path) -> None:
        found = sorted(path for path in folder.glob("*") if path.stem.lower() == "manifest")
        self._path = found[0] if found else folder / "manifest.csv"
        self._read()

    def add(self, cells: Mapping[str, object]) -> None:
        """Add a row, and any column that it needs, unless its `file` is listed. None is an empty cell."""
        (header, *rows), delimiter = self._read()
        given = {key: str(value) for key, value in cells.items() if value is not None}
        keys = [header_key(name) for name in header]
        if any(dict(zip(keys, row, strict=False)).get("file") == given["file"] for row in rows):
            return
        added = [key for key in given if key not in keys]
        rows = [[*row, *[""] * (len(keys) + len(added) - len(row))] for row in rows if row]
        rows.append([given.get(key, "") for key in (*keys, *added)])
        text = io.StringIO()
        csv.writer(text, delimiter=delimiter, lineterminator="\n").writerows([[*header, *added], *rows])
        # Excel needs the mark to show accents.
        mark = b"" if text.getvalue().isascii() else codecs.BOM_UTF8
        write_bytes(self._path, mark + text.getvalue().encode())

    def _read(self) -> tuple[list[list[str]], str]:
        if not self._path.exists():
            return [["file"]], ","
        try:
            text = read_text(self._path)
            delimiter = max(",;\t", key=text.partition("\n")[0].count)
            rows = list(csv.reader(io.StringIO(text), delimiter=delimiter, strict=True))
            if "file" in map(header_key, rows[0]) and all(len(row) <= len(rows[0]) for row in rows):
                return rows, delimiter
        except (UnusableInputError, csv.Error):
            pass
        raise WarehouseError(
            f"No row can be added to {self._path}. Save it as CSV with the header, which needs a column "
            "'file', on the first line; or record into another folder."
        )
