"""The science: arrays in, typed results out.

One subpackage a study, each with a seeded simulator. Nothing here touches files, Dagster, DuckDB or
Streamlit, so it works alone in a notebook. The names in a package's `__all__` are its public ones.
"""

from dsp.errors import UnusableInputError
from dsp.waveform import Waveform

__all__ = ["UnusableInputError", "Waveform"]
