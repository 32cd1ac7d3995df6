"""The paper's statistical tests, for each condition apart."""

from collections.abc import Iterator
from itertools import combinations
from typing import Any

import numpy as np
import polars as pl

from assets.eeg.cohort_means import eeg_subject_means
from assets.eeg.grids import BASES, by_subject
from assets.step import CohortJob, Output, cohort_step
from dsp.eeg import curve_tests
from dsp.eeg.curve_tests import Values
from dsp.eeg.montage import PAIR_GROUPS
from warehouse.tables.eeg_cohort import EEG_SUBJECT_MEANS, EEG_TESTS

_FAMILY = ("condition", "measure", "scale")


@cohort_step("eeg", needs=(eeg_subject_means,), tables=(EEG_TESTS,))
def eeg_tests(job: CohortJob) -> Output:
    """Kolmogorov-Smirnov and Kruskal-Wallis tests on band means, and Wilcoxon's across subjects."""
    families = job.read(EEG_SUBJECT_MEANS).partition_by(_FAMILY, as_dict=True)
    rows = [
        {**dict(zip(_FAMILY, key, strict=True)), **row}
        for key, means in families.items()
        for row in _tests(means)
    ]
    return Output({EEG_TESTS: rows})


def _tests(means: pl.DataFrame) -> Iterator[dict[str, Any]]:
    subjects = means["subject"].unique().sort().to_list()
    groups = [group for group in PAIR_GROUPS if group in means["pair_group"]]
    cells = pl.DataFrame({"pair_group": groups}).join(
        means.select("band_lo_hz").unique().sort("band_lo_hz"), how="cross", maintain_order="left_right"
    )
    grids = {
        basis: by_subject(means, column, subjects, cells).reshape(len(subjects), len(groups), -1)
        for basis, column in BASES.items()
        if means[column].count()
    }
    for basis, grid in grids.items():
        for a, b in combinations(range(len(groups)), 2):
            labels = {
                "comparison": "between_groups",
                "basis": basis,
                "pair_group": groups[a],
                "other_group": groups[b],
            }
            # Both sides come from the same subjects and bands.
            first, second = grid[:, a] + 0 * grid[:, b], grid[:, b] + 0 * grid[:, a]
            yield from _across_bands(labels, _mean(first, axis=0), _mean(second, axis=0))
            yield _across_subjects(labels, first, second)
    for g, group in enumerate(groups if "corrected" in grids else ()):
        raw, corrected = grids["raw"][:, g], grids["corrected"][:, g]
        curves = _mean(raw, axis=0), _mean(corrected, axis=0)
        yield from _across_bands({"comparison": "raw_vs_corrected", "pair_group": group}, *curves)
        yield from _across_bands(
            {"comparison": "raw_vs_corrected_normalised", "pair_group": group},
            *map(curve_tests.normalised, curves),
        )
        yield _across_subjects({"comparison": "raw_vs_chance", "pair_group": group}, raw, raw - corrected)


def _across_bands(labels: dict[str, str], first: Values, second: Values) -> Iterator[dict[str, Any]]:
    yield _row(labels, "kolmogorov_smirnov", first, second, curve_tests.kolmogorov_smirnov(first, second))
    yield _row(labels, "kruskal_wallis", first, second, curve_tests.kruskal_wallis(first, second))


def _across_subjects(labels: dict[str, str], first: Values, second: Values) -> dict[str, Any]:
    first, second = _mean(first, axis=1), _mean(second, axis=1)
    return _row(labels, "wilcoxon", first, second, curve_tests.wilcoxon(first, second))


def _row(
    labels: dict[str, str], test: str, first: Values, second: Values, outcome: curve_tests.Outcome
) -> dict[str, Any]:
    return {
        **labels,
        "test": test,
        "samples": len(first),
        "difference": float(np.mean(first - second)) if len(first) else np.nan,
        "statistic": outcome[0],
        "p_value": outcome[1],
    }


def _mean(grid: Values, axis: int) -> Values:
    """Means along `axis` of subjects by bands, leaving out those that have no value."""
    counts = np.isfinite(grid).sum(axis=axis)
    return np.nansum(grid, axis=axis)[counts > 0] / counts[counts > 0]
