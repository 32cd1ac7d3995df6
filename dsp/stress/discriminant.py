"""Shrunken linear discriminants whose features and shrinkage are chosen on held-out training subjects.

A discriminant needs only the moments of its training subjects, and moments add up. So a fold costs the
same in any cohort, and all the labellings of a permutation test are trained in the same matrix products.
"""

from dataclasses import dataclass

import numpy as np
import scipy
from numpy.typing import NDArray

from dsp.stress.samples import Index, Mask, Samples
from dsp.stress.settings import ModelSettings

Array = NDArray[np.float64]

_TINY = 1e-12


@dataclass(frozen=True, eq=False)
class Moments:
    """Sums over subjects, one element a group of subjects along the first axis.

    Each subject counts once, and so does each of a subject's stretches.
    """

    subjects: Array
    first: Array
    second: Array
    label_subjects: Array
    """By labelling and label, the subjects who have that label."""
    label_first: Array
    """By labelling and label, the sum of those subjects' means."""

    def pooled(self, members: Mask) -> "Moments":
        """One new group for each row of `members`, which says which of these groups it joins."""
        sums = (self.subjects, self.first, self.second, self.label_subjects, self.label_first)
        return Moments(*(np.tensordot(members.astype(float), values, 1) for values in sums))


def group_moments(values: Array, samples: Samples, labellings: Mask, group: Index) -> Moments:
    """`labellings` has one row of stretch labels each, and `group` one element a subject."""
    subject = samples.of_stretches(samples.subject)
    windows = np.bincount(samples.stretch)
    means = np.column_stack([np.bincount(samples.stretch, column) for column in values.T]) / windows[:, None]
    weight = 1 / (windows * np.bincount(subject)[subject])[samples.stretch]
    sums = []
    for number in range(group.max() + 1):
        rows, stretches = group[samples.subject] == number, np.flatnonzero(group[subject] == number)
        owner = np.unique(subject[stretches], return_inverse=True)[1]
        owns = scipy.sparse.csr_array((np.ones(len(owner)), (np.arange(len(owner)), owner)))
        has = np.stack([~labellings[:, stretches], labellings[:, stretches]], 1).reshape(-1, len(owner))
        counts = has @ owns
        shares = (has / np.maximum(counts, 1)[:, owner]).reshape(len(labellings), 2, -1)
        weighted = values[rows].T * weight[rows]
        sums.append(
            (
                owns.shape[1],
                weighted.sum(1),
                weighted @ values[rows],
                (counts > 0).sum(1).reshape(-1, 2),
                shares @ means[stretches],
            )
        )
    return Moments(*(np.array(field, dtype=float) for field in zip(*sums, strict=True)))


@dataclass(frozen=True, eq=False)
class Candidates:
    """The models to choose among: for each, its features and its shrinkage. The first is the default."""

    features: Mask
    shrinkage: Array


@dataclass(frozen=True, eq=False)
class Discriminants:
    """One model a labelling: a window is stress where `values @ weights + intercept` is positive."""

    weights: Array
    intercept: Array


def train(
    moments: Moments, training: Index, candidates: Candidates, settings: ModelSettings
) -> Discriminants:
    """Fit the candidate whose score correlates best with the label in the held-out `training` groups.

    Among many candidates and few subjects the best is mostly the luckiest, so the default has a head start.
    """
    fold = np.full(len(moments.subjects), -1)
    fold[training] = np.arange(len(training)) % settings.inner_folds
    held_out = fold == np.arange(fold.max() + 1)[:, None]
    whole = (fold >= 0)[None]
    weights, intercept = _fit(moments.pooled(np.vstack([whole, whole & ~held_out])), candidates)
    merit = np.arctanh(_correlation(weights[1:], intercept[1:], moments.pooled(held_out)))
    merit[0] += settings.switch_margin / np.sqrt(max(moments.subjects[training].sum() - 3, 1))
    best = merit.argmax(0)
    labelling = np.arange(len(best))
    return Discriminants(weights[0, best, labelling], intercept[0, best, labelling])


def _fit(moments: Moments, candidates: Candidates) -> tuple[Array, Array]:
    """Weights and intercepts by group, candidate and labelling, scaled to a score of unit variance."""
    subjects = np.maximum(moments.subjects, 1)
    mean = moments.first / subjects[:, None]
    covariance = moments.second / subjects[:, None, None] - mean[:, :, None] * mean[:, None]
    identity = np.eye(mean.shape[1])
    used = candidates.features[:, :, None] & candidates.features[:, None]
    shrinkage = candidates.shrinkage[:, None, None]
    shrunk = covariance[:, None] * (identity + (1 - identity) * used * (1 - shrinkage)) + _TINY * identity

    label_means = moments.label_first / np.maximum(moments.label_subjects, 1)[..., None]
    contrast = (label_means[:, :, 1] - label_means[:, :, 0]) * moments.label_subjects.all(-1, keepdims=True)
    weights = contrast[:, None] @ (np.linalg.inv(shrunk) * used)
    weights /= np.sqrt(np.maximum(_quadratic(weights, covariance), _TINY))[..., None]
    return weights, -np.vecdot(weights, label_means.mean(2)[:, None])


def _correlation(weights: Array, intercept: Array, held_out: Moments) -> Array:
    """By candidate and labelling: half the gap between the labels' mean scores, over the scores' RMS."""
    counts = held_out.label_subjects
    totals = [
        np.vecdot(weights, held_out.label_first[:, None, :, label]) + intercept * counts[:, None, :, label]
        for label in (0, 1)
    ]
    rest, stress = (totals[label].sum(0) / np.maximum(counts[..., label].sum(0), 1) for label in (0, 1))
    square = (
        _quadratic(weights, held_out.second)
        + 2 * intercept * np.vecdot(weights, held_out.first[:, None, None])
        + intercept**2 * held_out.subjects[:, None, None]
    )
    size = np.sqrt(np.maximum(square.sum(0) / held_out.subjects.sum(), _TINY))
    return np.clip((stress - rest) / (2 * size), -0.999, 0.999)


def _quadratic(weights: Array, matrix: Array) -> Array:
    return np.vecdot(weights @ matrix[:, None], weights)
