"""A cohort's manifest: what its owner says about each file, or each stretch of a file."""

import math
import posixpath
import re
from dataclasses import dataclass, field
from pathlib import Path

from dsp.errors import UnusableInputError
from warehouse.readers.delimited import Table, parse_number, read_delimited
from warehouse.readers.delimited_numbers import NOT_GIVEN

_FILE_COLUMNS = ("file", "filename", "file_name")
_TEXT_COLUMNS = ("subject", "session", "condition", "label", "device")
_LABELS = ("stress", "rest")


@dataclass(frozen=True)
class ManifestRow:
    """One row. `file` is a relative POSIX path inside the cohort folder, and `label` is lower-case.

    `extra` holds the other columns' cells that are not empty, keyed as `header_key` spells their names.
    """

    file: str
    line: int
    subject: str | None = None
    session: str | None = None
    condition: str | None = None
    label: str | None = None
    start_s: float | None = None
    end_s: float | None = None
    device: str | None = None
    sample_rate_hz: float | None = None
    extra: dict[str, str] = field(default_factory=dict, hash=False)

    def number(self, key: str) -> float | None:
        """Return an extra column as a number, or None if this row does not give it."""
        if key not in self.extra:
            return None
        return parse_number(self.extra[key], f"The manifest, line {self.line}, column {key!r}")


def read_manifest(path: Path) -> list[ManifestRow]:
    """Read a manifest from delimited text or .xlsx. Whether its files exist is not checked."""
    table = read_delimited(path, header_with=_FILE_COLUMNS)
    file_column = table.find(*_FILE_COLUMNS)
    if file_column is None:
        raise UnusableInputError(f"{path.name} needs a header row with a column named 'file'.")
    files = table.text(file_column)
    numbers = {key: _numbers(table, key) for key in ("start_s", "end_s", "sample_rate_hz")}
    texts = {
        key: table.text(place)
        for key in table.keys
        if key and key not in numbers and (place := table.find(key)) not in (None, file_column)
    }
    rows = []
    for index, file in enumerate(files):
        given = {key: cells[index] for key, cells in texts.items() if cells[index] not in NOT_GIVEN}
        subject, session, condition, label, device = (given.pop(key, None) for key in _TEXT_COLUMNS)
        row = ManifestRow(
            file=_relative_path(file, table.where(index)),
            line=int(table.lines[index]),
            subject=subject,
            session=session,
            condition=condition,
            label=label and label.lower(),
            start_s=numbers["start_s"][index],
            end_s=numbers["end_s"][index],
            device=device,
            sample_rate_hz=numbers["sample_rate_hz"][index],
            extra=given,
        )
        if fault := _fault(row):
            raise UnusableInputError(f"{table.where(index)}: {fault}.")
        rows.append(row)
    return rows


def _numbers(table: Table, key: str) -> list[float | None]:
    column = table.find(key)
    if column is None:
        return [None] * len(table)
    values = table.numbers(column) if key == "sample_rate_hz" else table.seconds(column)
    return [None if math.isnan(value) else value for value in values.tolist()]


def _relative_path(file: str, where: str) -> str:
    if not file:
        raise UnusableInputError(f"{where}: the row names no file.")
    path = posixpath.normpath(file.replace("\\", "/"))
    if re.match(r"/|[A-Za-z]:|\.\.?(?:/|$)", path):
        raise UnusableInputError(
            f"{where}: {file!r} is not inside the cohort folder. Give the file's path from that folder."
        )
    return path


def _fault(row: ManifestRow) -> str | None:
    if row.label is not None and row.label not in _LABELS:
        return f"the label is {row.label!r}, not 'stress' or 'rest'. Put other names under 'condition'"
    if row.start_s is not None and row.start_s < 0:
        return f"start_s is {row.start_s:g}, which is before the recording starts"
    if row.end_s is not None and row.end_s <= (row.start_s or 0):
        return f"end_s ({row.end_s:g}) is not after start_s ({row.start_s or 0:g})"
    if row.sample_rate_hz is not None and row.sample_rate_hz <= 0:
        return f"sample_rate_hz is {row.sample_rate_hz:g}, and must be above 0"
    return None
