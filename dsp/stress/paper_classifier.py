"""The paper's classifier: nearest neighbours along Fisher's linear discriminant."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from dsp.stress.samples import Index, Mask, Samples, has_both_labels
from dsp.stress.scores import Scores, score

_PSD = ("filtered_lf_ms2", "filtered_hf_ms2")
PDM_FEATURES = ("pns_eigenvalue_sum", "sns_eigenvalue_sum", "pns_lf", "pns_hf", "sns_lf", "sns_hf")
FEATURE_SETS = {"psd": _PSD, "pdm": PDM_FEATURES, "both": (*_PSD, *PDM_FEATURES)}


def validate_paper_classifier(
    samples: Samples, features: str, folds: Iterable[tuple[Index, Index]], neighbours: int
) -> Scores:
    """A fold whose training part lacks a label leaves its windows untested."""
    values = np.column_stack([samples.measures[name] for name in FEATURE_SETS[features]])
    predicted, tested = np.zeros((2, len(values)), dtype=bool)
    for training, test in folds:
        if has_both_labels(samples.is_stress[training]):
            predicted[test] = classify(
                values[training], samples.is_stress[training], values[test], neighbours
            )
            tested[test] = True
    return score(samples, predicted, tested)


def classify(
    training: NDArray[np.float64], is_stress: Mask, test: NDArray[np.float64], neighbours: int
) -> Mask:
    """The larger class is thinned evenly before the vote, or it would win nearly every time."""
    direction = _fisher_direction(training, is_stress)
    rest, stress = np.flatnonzero(~is_stress), np.flatnonzero(is_stress)
    size = min(len(rest), len(stress))
    voters = np.concatenate(
        [rows[(2 * np.arange(size) + 1) * len(rows) // (2 * size)] for rows in (rest, stress)]
    )
    return _vote(
        training[voters] @ direction, is_stress[voters], test @ direction, min(neighbours, 2 * size - 1)
    )


def _fisher_direction(values: NDArray[np.float64], is_stress: Mask) -> NDArray[np.float64]:
    means = np.array([values[~is_stress].mean(0), values[is_stress].mean(0)])
    spread = values.std(0)
    spread[spread == 0] = 1
    within = (values - means[is_stress.astype(int)]) / spread
    # The small ridge gives a direction even with fewer windows than features.
    scatter = within.T @ within / len(values) + 1e-6 * np.eye(len(spread))
    return np.linalg.solve(scatter, (means[1] - means[0]) / spread) / spread


def _vote(voters: NDArray[np.float64], is_stress: Mask, test: NDArray[np.float64], neighbours: int) -> Mask:
    """On a line, the nearest voters are consecutive: the run slides on where its two ends are equally far."""
    order = np.argsort(voters, kind="stable")
    line, votes = voters[order], np.append(0, np.cumsum(is_stress[order]))
    first = np.searchsorted((line[:-neighbours] + line[neighbours:]) / 2, test)
    return 2 * (votes[first + neighbours] - votes[first]) > neighbours
