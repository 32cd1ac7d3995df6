import contextlib

import pytest
import xlsxwriter

from dsp.errors import UnusableInputError


@pytest.fixture
def write(tmp_path):
    def write(content, name="data.csv"):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


@pytest.fixture
def write_sheet(tmp_path):
    """Write rows to a workbook. A cell is a value, or a value and its number format."""

    def write_sheet(rows, name="data.xlsx"):
        with xlsxwriter.Workbook(tmp_path / name) as workbook:
            sheet = workbook.add_worksheet()
            for number, row in enumerate(rows):
                for place, cell in enumerate(row):
                    value, pattern = cell if isinstance(cell, tuple) else (cell, "General")
                    sheet.write(number, place, value, workbook.add_format({"num_format": pattern}))
        return tmp_path / name

    return write_sheet


@pytest.fixture(scope="session")
def any_bytes(tmp_path_factory):
    """Give a path to some bytes, and allow no exception but a rejection that names the file."""
    path = tmp_path_factory.mktemp("any_bytes") / "input.dat"

    @contextlib.contextmanager
    def any_bytes(content):
        path.write_bytes(content)
        rejection = path.name
        try:
            yield path
        except UnusableInputError as error:
            rejection = str(error)
        assert path.name in rejection

    return any_bytes
