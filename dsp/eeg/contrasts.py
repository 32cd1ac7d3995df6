"""Differences between conditions or groups of subjects, with effect sizes and intervals."""

from dataclasses import dataclass

import numpy as np
import scipy
from numpy.typing import NDArray

from dsp.eeg.settings import ContrastSettings

Values = NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class Contrast:
    """Second minus first, for each column of the input. NaN where the subjects are too few or all alike."""

    subjects_first: NDArray[np.intp]
    subjects_second: NDArray[np.intp]
    mean_first: Values
    mean_second: Values
    difference: Values
    difference_low: Values
    difference_high: Values
    effect_size: Values
    """Hedges' g: the difference over its standard deviation (paired) or the pooled one (unpaired)."""
    effect_size_low: Values
    effect_size_high: Values
    p_value: Values


def paired_contrast(
    first: Values, second: Values, settings: ContrastSettings = ContrastSettings()
) -> Contrast:
    """The paired t-test. Rows are subjects; one who lacks either value is left out of that column."""
    both = np.isfinite(first) & np.isfinite(second)
    first, second = np.where(both, first, np.nan), np.where(both, second, np.nan)
    count, difference, variance = _moments(second - first, settings)
    error = np.sqrt(variance / count)
    return Contrast(
        both.sum(axis=0),
        both.sum(axis=0),
        _moments(first, settings)[1],
        _moments(second, settings)[1],
        difference,
        *_interval(difference, error, count - 1, settings),
        *_effect_size(difference / error, count - 1, 1 / np.sqrt(count), settings),
        _p_value(difference / error, count - 1),
    )


def unpaired_contrast(
    first: Values, second: Values, settings: ContrastSettings = ContrastSettings()
) -> Contrast:
    """Welch's t-test. Rows are subjects."""
    (n_a, mean_a, variance_a), (n_b, mean_b, variance_b) = (
        _moments(first, settings),
        _moments(second, settings),
    )
    difference = mean_b - mean_a
    error = np.sqrt(variance_a / n_a + variance_b / n_b)
    freedom = error**4 / ((variance_a / n_a) ** 2 / (n_a - 1) + (variance_b / n_b) ** 2 / (n_b - 1))
    pooled = np.sqrt(((n_a - 1) * variance_a + (n_b - 1) * variance_b) / (n_a + n_b - 2))
    scale = np.sqrt(1 / n_a + 1 / n_b)
    return Contrast(
        np.isfinite(first).sum(axis=0),
        np.isfinite(second).sum(axis=0),
        mean_a,
        mean_b,
        difference,
        *_interval(difference, error, freedom, settings),
        *_effect_size(difference / (pooled * scale), n_a + n_b - 2, scale, settings),
        _p_value(difference / error, freedom),
    )


def _moments(values: Values, settings: ContrastSettings) -> tuple[Values, Values, Values]:
    count = np.isfinite(values).sum(axis=0).astype(float)
    count[count < settings.contrast_min_subjects] = np.nan
    mean = np.nansum(values, axis=0) / count
    variance = np.nansum((values - mean) ** 2, axis=0) / (count - 1)
    return count, mean, np.where(variance > 1e-24, variance, np.nan)


def _interval(
    mean: Values, error: Values, freedom: Values, settings: ContrastSettings
) -> tuple[Values, Values]:
    half = scipy.special.stdtrit(freedom, (1 + settings.contrast_confidence) / 2) * error
    return mean - half, mean + half


def _p_value(t: Values, freedom: Values) -> Values:
    return 2 * scipy.special.stdtr(freedom, -np.abs(t))


def _effect_size(
    t: Values, freedom: Values, scale: Values, settings: ContrastSettings
) -> tuple[Values, Values, Values]:
    """The unbiased estimate, and the interval for the true effect from the noncentral t distribution."""
    tail = (1 - settings.contrast_confidence) / 2
    low, high = (scipy.special.nctdtrinc(freedom, share, t) * scale for share in (1 - tail, tail))
    return t * scale * (1 - 3 / (4 * freedom - 1)), low, high
