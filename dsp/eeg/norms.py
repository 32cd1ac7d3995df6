"""The place of a value among those of reference subjects."""

import numpy as np
from numpy.typing import NDArray

from dsp.eeg.settings import NormSettings

Values = NDArray[np.float64]


def place_in_norms(
    values: Values, reference: Values, settings: NormSettings = NormSettings()
) -> tuple[Values, Values]:
    """The z-score and percentile of each value in its column of `reference`, whose rows are subjects.

    The percentile is the share of subjects below the value, counting ties as half. Both are NaN where
    fewer than `norms_min_subjects` have a value.
    """
    count = np.isfinite(reference).sum(axis=0).astype(float)
    count[(count < settings.norms_min_subjects) | np.isnan(values)] = np.nan
    mean = np.nansum(reference, axis=0) / count
    spread = np.sqrt(np.nansum((reference - mean) ** 2, axis=0) / (count - 1))
    below = (reference < values).sum(axis=0) + (reference == values).sum(axis=0) / 2
    return (values - mean) / np.where(spread > 1e-12, spread, np.nan), 100 * below / count
