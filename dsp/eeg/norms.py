"""The place of a value among those of reference subjects."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from dsp.eeg.settings import NormSettings

Values = NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class Place:
    """One entry for each value. NaN where fewer than `norms_min_subjects` can be compared."""

    subjects: NDArray[np.intp]
    norm_mean: Values
    norm_sd: Values
    z_score: Values
    percentile: Values
    """The share of subjects below the value, counting ties as half."""


def place_in_norms(values: Values, reference: Values, settings: NormSettings = NormSettings()) -> Place:
    """Score each value in its column of `reference`, whose rows are subjects."""
    subjects = np.isfinite(reference).sum(axis=0)
    count = np.where(subjects >= settings.norms_min_subjects, subjects, np.nan)
    mean = np.nansum(reference, axis=0) / count
    spread = np.sqrt(np.nansum((reference - mean) ** 2, axis=0) / (count - 1))
    below = (reference < values).sum(axis=0) + (reference == values).sum(axis=0) / 2
    z_score = (values - mean) / np.where(spread > 1e-12, spread, np.nan)
    return Place(subjects, mean, spread, z_score, 100 * below / count)
