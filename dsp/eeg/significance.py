"""False-discovery control, and what a number of surrogates can and cannot show."""

import math

import numpy as np
import scipy
from numpy.typing import NDArray

from dsp.eeg.settings import SignificanceSettings


def q_values(p_values: NDArray[np.float64]) -> NDArray[np.float64]:
    """Benjamini and Hochberg's adjusted p-values, with every finite entry as one family."""
    adjusted = np.full_like(p_values, np.nan)
    tested = np.isfinite(p_values)
    if tested.any():
        adjusted[tested] = scipy.stats.false_discovery_control(p_values[tested])
    return adjusted


def surrogates_needed(tests: int, settings: SignificanceSettings = SignificanceSettings()) -> int:
    """The fewest surrogates with which one coupled pair and band among `tests` can be significant."""
    return math.ceil(tests / settings.false_discovery_rate - 1e-9) - 1


def shortage_note(
    tests: int, surrogates: int, settings: SignificanceSettings = SignificanceSettings()
) -> str | None:
    """Why `surrogates` are too few for the false-discovery rate, or None if they are enough."""
    needed = surrogates_needed(tests, settings)
    if surrogates >= needed:
        return None
    together = math.ceil(tests / (settings.false_discovery_rate * (surrogates + 1)) - 1e-9)
    unless = (
        f" unless at least {together:,} of the {tests:,} tests pass together" if together <= tests else ""
    )
    return (
        f"Too few surrogates: with {surrogates:,}, no p-value is below {1 / (surrogates + 1):.2g}, so "
        f"nothing is significant at a false-discovery rate of {settings.false_discovery_rate:g}{unless}. A "
        f"lone coupling takes eeg.surrogates={needed}."
    )
