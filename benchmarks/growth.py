"""The methods that are quadratic by nature, at one size and at ten times it: `python -m benchmarks.growth`.

The inputs are simulated, and the settings are the defaults. Set OMP_NUM_THREADS=1, as a worker has it.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from benchmarks.contest import Contest, Work
from dsp.breathing import cluster_segments, prepare_night, simulate_night
from dsp.stress import clean_beats, simulate_intervals
from dsp.stress.features import FEATURES
from dsp.stress.hrv import hrv_recording
from dsp.stress.models import validate_model
from dsp.stress.paper_classifier import FEATURE_SETS, validate_paper_classifier
from dsp.stress.samples import Samples, subject_folds
from dsp.stress.settings import ModelSettings, PaperClassifierSettings, ValidationSettings

_WINDOWS_A_STRETCH = 10


def ward(hours: int) -> Work:
    night = simulate_night(hours)
    return partial(cluster_segments, prepare_night(night.airflow, night.spo2, stages=night.stages))


def sample_entropy(hours: int) -> Work:
    return partial(hrv_recording, clean_beats(simulate_intervals(3600 * hours)))


def paper_classifier(subjects: int) -> Work:
    samples = _labelled(subjects)
    folds = list(subject_folds(samples, ValidationSettings().max_folds))
    return partial(validate_paper_classifier, samples, "both", folds, PaperClassifierSettings().neighbours)


def general_model(subjects: int) -> Work:
    return partial(validate_model, _labelled(subjects), False, ModelSettings(), ValidationSettings())


def _labelled(subjects: int) -> Samples:
    """A stretch of rest and one of stress for each subject."""
    random = np.random.default_rng(0)
    stretch = np.repeat(np.arange(2 * subjects), _WINDOWS_A_STRETCH)
    measures = {name: random.lognormal(size=len(stretch)) for name in (*FEATURES, *FEATURE_SETS["both"])}
    return Samples(stretch // 2, np.zeros_like(stretch), stretch, stretch % 2 == 1, measures)


_CASES: tuple[tuple[str, Callable[[int], Work], int], ...] = (
    ("Segments and Ward's clusters, hours", ward, 8),
    ("HRV of a whole recording with sample entropy, hours", sample_entropy, 8),
    ("The paper's classifier between subjects, subjects", paper_classifier, 4),
    ("The paper's classifier between subjects, subjects", paper_classifier, 40),
    ("The general model with its permutation test, subjects", general_model, 4),
    ("The general model with its permutation test, subjects", general_model, 40),
)


def main() -> None:
    print("| Work | Sizes | Times | Ratio |\n|---|---|---|---|")
    for title, work_of, size in _CASES:
        contest = Contest(title, work_of(size), work_of(10 * size))
        small, large = (1000 * seconds for seconds in contest.seconds())
        print(
            f"| {title} | {size} and {10 * size} | {small:,.0f} and {large:,.0f} ms | {large / small:.1f} |"
        )


if __name__ == "__main__":
    main()
