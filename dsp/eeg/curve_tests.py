"""The paper's tests between two curves of band means, and a paired test across subjects."""

import numpy as np
import scipy
from numpy.typing import NDArray

Values = NDArray[np.float64]
Outcome = tuple[float, float]
"""A statistic and its p-value, or two NaN where the test cannot be made."""

_NO_TEST = (np.nan, np.nan)


def kolmogorov_smirnov(first: Values, second: Values) -> Outcome:
    """The asymptotic two-sample test with Stephens' correction, which yields the paper's table 2."""
    if not _can_rank(first, second):
        return _NO_TEST
    pooled = np.concatenate([first, second])
    shares = [np.mean(curve[:, None] <= pooled, axis=0) for curve in (first, second)]
    distance = float(np.abs(shares[0] - shares[1]).max())
    root = np.sqrt(len(first) * len(second) / len(pooled))
    return distance, float(scipy.special.kolmogorov((root + 0.12 + 0.11 / root) * distance))


def kruskal_wallis(first: Values, second: Values) -> Outcome:
    """H with the correction for ties, against chi-squared."""
    if not _can_rank(first, second):
        return _NO_TEST
    result = scipy.stats.kruskal(first, second)
    return float(result.statistic), float(result.pvalue)


def wilcoxon(first: Values, second: Values) -> Outcome:
    """The signed-rank test of one pair of values for each subject, who unlike bands are independent."""
    differences = (first - second)[np.isfinite(first - second)]
    differences = differences[differences != 0]
    if len(differences) < 2:
        return _NO_TEST
    result = scipy.stats.wilcoxon(differences)
    return float(result.statistic), float(result.pvalue)


def normalised(curve: Values) -> Values:
    """A curve over its mean, which leaves its shape. NaN unless that mean is positive."""
    return curve / curve.mean() if len(curve) and curve.mean() > 0 else np.full_like(curve, np.nan)


def _can_rank(first: Values, second: Values) -> bool:
    pooled = np.concatenate([first, second])
    return min(len(first), len(second)) >= 2 and bool(np.isfinite(pooled).all() and np.ptp(pooled) > 0)
