"""Scoring predictions subject by subject, with intervals over subjects."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from dsp.stress.samples import Mask, Samples
from dsp.stress.settings import ValidationSettings

Array = NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class Scores:
    """Tested and correctly classified windows: one row a subject, with columns for rest and stress.

    A subject's folds are pooled, since one fold may hold one label alone.
    """

    windows: NDArray[np.intp]
    correct: NDArray[np.intp]

    @property
    def recall(self) -> Array:
        return _share(self.correct, self.windows)

    @property
    def accuracy(self) -> Array:
        return _share(self.correct.sum(-1), self.windows.sum(-1))

    @property
    def balanced_accuracy(self) -> Array:
        """NaN for a subject who lacks one of the labels."""
        return self.recall.mean(-1)

    @property
    def majority_rate(self) -> Array:
        """The accuracy of always answering with the subject's more frequent label."""
        return _share(self.windows.max(-1), self.windows.sum(-1))

    def cohort_majority_rate(self, per_subject: bool) -> float:
        """The mean accuracy of a fixed answer: the best one for each subject, or one for them all."""
        shares = _share(self.windows, self.windows.sum(-1, keepdims=True))[self.windows.any(-1)]
        return float(shares.max(-1).mean() if per_subject else shares.mean(0).max())


def score(samples: Samples, predicted: Mask, tested: Mask) -> Scores:
    cell = (2 * samples.subject + samples.is_stress)[tested]
    right = (predicted == samples.is_stress)[tested]
    windows, correct = (np.bincount(cells, minlength=2 * samples.subjects) for cells in (cell, cell[right]))
    return Scores(windows.reshape(-1, 2), correct.reshape(-1, 2))


def cohort_mean(recall: Array) -> Array:
    """The mean over subjects for each label, then over the labels. Subjects lie along the axis before last.

    Where each subject has both labels, this is the mean of their balanced accuracies.
    """
    known = ~np.isnan(recall)
    return _share(np.where(known, recall, 0).sum(-2), known.sum(-2)).mean(-1)


def interval(recall: Array, settings: ValidationSettings) -> tuple[float, float]:
    """A percentile bootstrap of `cohort_mean` over the tested subjects; NaN with fewer than three."""
    recall = recall[~np.isnan(recall).all(-1)]
    if len(recall) < 3:
        return np.nan, np.nan
    rng = np.random.default_rng(settings.seed)
    known, values = (~np.isnan(recall)).astype(float), np.nan_to_num(recall)
    means = np.empty(settings.bootstrap_draws)
    for draws in np.array_split(np.arange(len(means)), 1 + len(means) * len(recall) // 1_000_000):
        drawn = rng.integers(len(recall), size=(len(draws), len(recall)))
        cells = (drawn + len(recall) * np.arange(len(draws))[:, None]).ravel()
        times = np.bincount(cells, minlength=drawn.size).reshape(drawn.shape)
        means[draws] = _share(times @ values, times @ known).mean(-1)
    if np.isnan(means).all():
        return np.nan, np.nan
    low, high = np.nanquantile(means, [(1 - settings.confidence) / 2, (1 + settings.confidence) / 2])
    return float(low), float(high)


def _share(part: NDArray, whole: NDArray) -> Array:
    return part / np.where(whole > 0, whole, np.nan)
