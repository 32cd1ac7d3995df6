import importlib
import warnings

import pytest

from warehouse.readers.heart.formats import read_heart_file
from warehouse.readers.heart.record import Hints

# Importing wfdb uses a keyword that pandas has deprecated.
with warnings.catch_warnings():
    warnings.filterwarnings("ignore", "The inplace keyword")
    importlib.import_module("wfdb")


@pytest.fixture
def read(tmp_path):
    """Write lines, or bytes, to a file and read it as a heart file."""

    def write_and_read(content, name="a.csv", **hints):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else "\n".join(map(str, content)).encode())
        return read_heart_file(path, Hints(**hints))

    return write_and_read
