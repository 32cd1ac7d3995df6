"""What the `general` and `personal` models see of a window."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from dsp.stress.paper_classifier import PDM_FEATURES
from dsp.stress.samples import Samples

# Mental stress withdraws the vagal brake: the heart beats faster and varies less, and breathing quickens.
GROUPS = {
    "rate": ("mean_rr_ms",),
    "variability": ("sdnn_ms", "rmssd_ms"),
    "spectrum": ("lf_ms2", "hf_ms2", "hf_centre_hz"),
    "modes": PDM_FEATURES,
}
FEATURES = tuple(name for names in GROUPS.values() for name in names)

FeatureSets = tuple[tuple[str, ...], ...]


def feature_sets(personal: bool, with_modes: bool) -> FeatureSets:
    """The groups of features to choose among, the default first.

    Against a person's own baseline, heart rate is the surest sign of stress. Strangers' resting rates differ
    by more than stress moves them, so for them every standard measure has a say.
    """
    sets = (("rate",), ("rate", "variability"), ("rate", "spectrum"), ("rate", "variability", "spectrum"))
    return tuple(
        (*groups, "modes") if with_modes else groups for groups in (sets if personal else sets[::-1])
    )


def feature_matrix(measures: Mapping[str, NDArray[np.float64]]) -> NDArray[np.float64]:
    """ln(1 + |x|) of each feature: people differ by factors, and a branch with no mode has a size of 0."""
    return np.log1p(np.abs(np.column_stack([measures[name] for name in FEATURES])))


def less_own_baseline(values: NDArray[np.float64], samples: Samples) -> NDArray[np.float64]:
    """Subtract each subject's mean, in which a long stretch counts no more than a short one."""
    weights = 1 / np.bincount(samples.stretch)[samples.stretch]
    totals = np.column_stack([np.bincount(samples.subject, weights * column) for column in values.T])
    return values - (totals / np.bincount(samples.subject, weights)[:, None])[samples.subject]


def feature_mask(groups: tuple[str, ...]) -> NDArray[np.bool_]:
    return np.array([group in groups for group, names in GROUPS.items() for _ in names])
