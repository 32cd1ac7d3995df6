"""The labelled windows of a cohort, and the folds in which they are tested."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Index = NDArray[np.intp]
Mask = NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class Samples:
    """One element a window. Subjects and stretches are numbered from 0, and a missing session is -1.

    A stretch is a run of windows that overlap. It has one subject, session and label, and is never split
    between training and test.
    """

    subject: Index
    session: Index
    stretch: Index
    is_stress: Mask
    measures: Mapping[str, NDArray[np.float64]]

    @property
    def subjects(self) -> int:
        return int(self.subject.max(initial=-1)) + 1

    def of_stretches(self, values: NDArray) -> NDArray:
        """One element a stretch, from values that its windows share."""
        return values[np.unique(self.stretch, return_index=True)[1]]

    def of_subjects(self, kept: Mask) -> "Samples":
        """The windows of the kept subjects, numbered anew."""
        rows = kept[self.subject]
        subject, stretch = (
            np.unique(key[rows], return_inverse=True)[1] for key in (self.subject, self.stretch)
        )
        measures = {name: values[rows] for name, values in self.measures.items()}
        return Samples(subject, self.session[rows], stretch, self.is_stress[rows], measures)


def subject_folds(samples: Samples, max_folds: int) -> Iterator[tuple[Index, Index]]:
    """Training and test windows: one subject left out, or one of `max_folds` groups of subjects."""
    fold = samples.subject % max_folds
    for left_out in range(min(samples.subjects, max_folds)):
        yield np.flatnonzero(fold != left_out), np.flatnonzero(fold == left_out)


def session_folds(samples: Samples) -> tuple[list[tuple[Index, Index]], dict[int, str]]:
    """Each subject's folds with one session left out, and why the other subjects have none."""
    folds, excluded = [], {}
    order = np.argsort(samples.subject, kind="stable")
    for subject, windows in enumerate(np.split(order, np.cumsum(np.bincount(samples.subject))[:-1])):
        windows = windows[samples.session[windows] >= 0]
        sessions = samples.session[windows]
        own = [
            (windows[sessions != session], windows[sessions == session]) for session in np.unique(sessions)
        ]
        if len(own) < 2:
            excluded[subject] = "the manifest gives fewer than two sessions with usable windows"
        elif all(has_both_labels(samples.is_stress[training]) for training, _ in own):
            folds += own
        else:
            excluded[subject] = "rest and stress must each be in two sessions, so that one can be left out"
    return folds, excluded


def has_both_labels(is_stress: Mask) -> bool:
    return bool(is_stress.any() and not is_stress.all())


def shuffled_labels(samples: Samples, count: int, rng: np.random.Generator) -> Mask:
    """`count` rows of labels for the stretches, under the hypothesis that labels mean nothing.

    Whole stretches change labels, since their windows overlap. A subject with both labels has them shuffled
    among their own stretches. Subjects with one label exchange it with each other.
    """
    subject, labels = samples.of_stretches(samples.subject), samples.of_stretches(samples.is_stress)
    share = np.bincount(subject, labels) / np.bincount(subject)
    single = np.flatnonzero((share == 0) | (share == 1))
    places = np.argsort(subject, kind="stable")
    shuffled = np.empty((count, len(labels)), dtype=bool)
    for row in shuffled:
        row[places] = labels[np.argsort(subject + rng.random(len(subject)))]
        exchanged = np.full(len(share), np.nan)
        exchanged[single] = rng.permutation(share[single])
        np.copyto(row, exchanged[subject] == 1, where=~np.isnan(exchanged[subject]))
    return shuffled
