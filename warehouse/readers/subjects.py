"""A cohort's subject list: `subjects.csv`, an NSRR data set or a BIDS `participants.tsv`."""

from pathlib import Path

import polars as pl

from dsp.errors import UnusableInputError
from warehouse.readers.delimited import Table, read_delimited
from warehouse.readers.delimited_numbers import NOT_GIVEN, CellError, to_identifiers, to_numbers

_ID_COLUMNS = (
    "subject",
    "nsrrid",
    "participant_id",
    "subject_id",
    "subjectid",
    "participant",
    "participantid",
    "patient_id",
    "patient",
    "id",
)
_COMMA_NUMBER = r"^[-+]?(?:[0-9]+(?:,[0-9]+)?|,[0-9]+)(?:[eE][-+]?[0-9]+)?$"


def read_subjects(path: Path) -> dict[str, dict[str, str]]:
    """Return each subject's fields as text, under lower-case names and without the empty ones.

    Ids are kept as written, leading zeros included. Decimal commas become points.
    """
    table = read_delimited(path, header_with=_ID_COLUMNS)
    id_column = table.find(*_ID_COLUMNS)
    if id_column is None or table.header is None:
        raise UnusableInputError(f"{path.name} needs a header row with a column named 'subject'.")
    subjects: dict[str, dict[str, str]] = {subject: {} for subject in _ids(table, id_column)}
    names: set[str] = set()
    for place, label in enumerate(table.header):
        name = " ".join(label.lower().split())
        if place == id_column or not name:
            continue
        if name in names:
            raise UnusableInputError(f"{path.name} has two columns named {name!r}. Rename or remove one.")
        names.add(name)
        # Millions of cells hold few distinct values, so equal cells share one string.
        shared: dict[str, str] = {}
        for fields, value in zip(subjects.values(), _values(table.columns[place]), strict=True):
            if value is not None and value not in NOT_GIVEN:
                fields[name] = shared.setdefault(value, value)
    return subjects


def _ids(table: Table, column: int) -> list[str]:
    rows: dict[str, int] = {}
    for row, subject in enumerate(to_identifiers(table.columns[column])):
        if not subject:
            raise UnusableInputError(f"{table.where(row)}: the row names no subject.")
        if subject in rows:
            raise UnusableInputError(
                f"{table.name} lists subject {subject!r} twice, on lines {table.lines[rows[subject]]} "
                f"and {table.lines[row]}. Keep one row a subject."
            )
        rows[subject] = row
    return list(rows)


def _values(cells: pl.Series) -> list[str | None]:
    values: list[str | None] = cells.to_list()
    if not any("," in value for value in set(values) if value):
        return values
    is_number = cells.str.contains(_COMMA_NUMBER)
    try:
        to_numbers(cells.filter(is_number))
    except CellError:  # the commas may mark thousands, so the cells stay as they were written
        return values
    return cells.str.replace(",", ".").zip_with(is_number, cells).to_list()
