"""Means and extremes for each subject and for the cohort, condition by condition."""

import json

import polars as pl

from assets.eeg.connectivity import eeg_connectivity
from assets.eeg.grids import CELL
from assets.step import Check, CohortJob, Output, cohort_step
from dsp.eeg.settings import BandSettings, ConnectivitySettings, PreparationSettings
from warehouse.tables.eeg import EEG_ASYMMETRY, EEG_CONDITIONS, EEG_PREPARATION
from warehouse.tables.eeg_cohort import (
    EEG_COHORT_MEANS,
    EEG_MEMBERS,
    EEG_SUBJECT_ASYMMETRY,
    EEG_SUBJECT_MEANS,
)

_METHOD = (PreparationSettings, ConnectivitySettings, BandSettings)
# The seed and the choice of measures change no expected value, and `reference` records the third.
_FREE_TO_DIFFER = ("seed", "measures", "recorded_reference")


@cohort_step(
    "eeg",
    needs=(eeg_connectivity,),
    settings=_METHOD,
    tables=(EEG_SUBJECT_MEANS, EEG_SUBJECT_ASYMMETRY, EEG_MEMBERS),
    checks=("one_reference",),
)
def eeg_subject_means(job: CohortJob) -> Output:
    """One value for each subject and condition, so that nobody counts twice. Norms are made of these."""
    method = {
        key: value
        for group in _METHOD
        for key, value in job.settings(group).model_dump().items()
        if key not in _FREE_TO_DIFFER
    }
    members = (
        job.read(EEG_PREPARATION)
        .join(job.recordings.select("recording", "subject"), on="recording", maintain_order="left")
        .select(
            "recording", "subject", "condition", "reference", "signal_hash", method=pl.lit(json.dumps(method))
        )
    )

    def averaged(rows: pl.DataFrame, *aggregates: pl.Expr) -> pl.DataFrame:
        return (
            rows.join(members, on=("recording", "condition"), maintain_order="left")
            .group_by("subject", "condition", *(key for key in CELL if key in rows), maintain_order=True)
            .agg(*aggregates, pl.col("reference", "electrodes").unique().sort().str.join("; "))
        )

    references = members["reference"].unique().sort()
    mixed = (
        f"The cohort's means mix the references {' and '.join(references)}. eeg.reference can give them one."
    )
    return Output(
        {
            EEG_SUBJECT_MEANS: averaged(job.read(EEG_CONDITIONS).drop_nulls("value"), *_means_and_extremes()),
            EEG_SUBJECT_ASYMMETRY: averaged(
                job.read(EEG_ASYMMETRY).drop_nulls("asymmetry"), pl.mean("asymmetry")
            ),
            EEG_MEMBERS: members,
        },
        notes=[mixed] if len(references) > 1 else [],
        checks={"one_reference": Check(len(references) == 1, ", ".join(references))},
    )


@cohort_step("eeg", needs=(eeg_subject_means,), tables=(EEG_COHORT_MEANS,))
def eeg_cohort_means(job: CohortJob) -> Output:
    """The paper's curves, and its lowest and highest values over time."""
    means = (
        job.read(EEG_SUBJECT_MEANS)
        .group_by("condition", *CELL, maintain_order=True)
        .agg(*_means_and_extremes(), pl.col("value", "corrected").std().name.suffix("_sd"), subjects=pl.len())
    )
    return Output({EEG_COHORT_MEANS: means})


def _means_and_extremes() -> tuple[pl.Expr, ...]:
    return (
        pl.col("value", "surrogate", "corrected").mean(),
        pl.col("min_value", "min_corrected").min(),
        pl.col("max_value", "max_corrected").max(),
    )
