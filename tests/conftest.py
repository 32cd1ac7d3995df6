import os
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def reference_data():
    folder = os.environ.get("PHYSIOLAKE_REFERENCE_DATA")
    if not folder:
        pytest.skip("needs the real recordings: set PHYSIOLAKE_REFERENCE_DATA")
    return Path(folder)
