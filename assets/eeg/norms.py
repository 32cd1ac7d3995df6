"""Scoring each recording against the subjects of a reference cohort or condition."""

import json
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain

import polars as pl

from assets.eeg.cohort_means import eeg_subject_means
from assets.eeg.connectivity import eeg_connectivity
from assets.eeg.grids import BASES, CELL, by_subject
from assets.step import CohortJob, Link, Output, cohort_step
from dsp.eeg.norms import place_in_norms
from dsp.eeg.settings import NormSettings
from dsp.errors import UnusableInputError
from warehouse.schema import Table
from warehouse.tables.eeg import EEG_ASYMMETRY, EEG_CONDITIONS, EEG_WINDOWS
from warehouse.tables.eeg_cohort import (
    EEG_ASYMMETRY_SCORES,
    EEG_MEMBERS,
    EEG_NORM_SCORES,
    EEG_SUBJECT_ASYMMETRY,
    EEG_SUBJECT_MEANS,
)


@dataclass(frozen=True)
class _Norms:
    """The reference's rows, in its one condition."""

    members: pl.DataFrame
    means: pl.DataFrame
    asymmetry: pl.DataFrame


@cohort_step(
    "eeg",
    needs=(eeg_connectivity, eeg_subject_means),
    settings=(NormSettings,),
    link=Link("eeg.norms_cohort", eeg_subject_means),
    tables=(EEG_NORM_SCORES, EEG_ASYMMETRY_SCORES),
)
def eeg_norm_scores(job: CohortJob) -> Output:
    """Percentiles, z-scores and the share of windows above the reference's upper limits."""
    settings = job.settings(NormSettings)
    if settings.norms_cohort is None and settings.norms_condition is None:
        return Output()
    members = job.read(EEG_MEMBERS)
    norms = _norms(job, settings)
    _refuse_other_settings(members["method"][0], norms.members["method"][0])

    scores, asymmetry_scores, notes = [], [], []
    for member in members.iter_rows(named=True):
        recording, condition, reference = member["recording"], member["condition"], member["reference"]
        if reference not in norms.members["reference"]:
            others = " and ".join(norms.members["reference"].unique().sort())
            notes.append(
                f"{recording} is not scored: its reference is {reference}, and that of the norms {others}. "
                "eeg.reference can give both cohorts one."
            )
            continue
        own_subjects = _same_person(member["subject"], members, norms.members)
        peers = (pl.col("reference") == reference) & ~pl.col("subject").is_in(own_subjects)
        own = pl.col("condition") == condition
        groups, asymmetry = (
            job.read_one(table, recording).filter(own) for table in (EEG_CONDITIONS, EEG_ASYMMETRY)
        )
        windows = (rows.filter(own) for rows in job.one(recording).long_table(EEG_WINDOWS))
        labels = {"recording": pl.lit(recording), "condition": pl.lit(condition)}
        scores += [
            rows.with_columns(**labels)
            for rows in _group_scores(groups, windows, norms.means.filter(peers), settings)
        ]
        asymmetry_scores.append(
            _scores(asymmetry, "asymmetry", norms.asymmetry.filter(peers), settings).with_columns(**labels)
        )
    if not scores:
        return Output(notes=notes)
    return Output(
        {EEG_NORM_SCORES: pl.concat(scores), EEG_ASYMMETRY_SCORES: pl.concat(asymmetry_scores)}, notes=notes
    )


def _norms(job: CohortJob, settings: NormSettings) -> _Norms:
    def read(table: Table) -> pl.DataFrame:
        rows = job.read(table) if settings.norms_cohort is None else job.linked(table)
        if rows is None:
            raise UnusableInputError(
                f"No scores: the norms cohort {settings.norms_cohort} has no results yet."
            )
        return rows

    members = read(EEG_MEMBERS)
    conditions = members["condition"].unique().sort().to_list()
    condition = settings.norms_condition or (conditions[0] if len(conditions) == 1 else None)
    if condition not in conditions:
        raise UnusableInputError(
            f"No scores: eeg.norms_condition must be one of the reference's: {', '.join(conditions)}."
        )
    tables = (members, read(EEG_SUBJECT_MEANS), read(EEG_SUBJECT_ASYMMETRY))
    return _Norms(*(rows.filter(pl.col("condition") == condition) for rows in tables))


def _refuse_other_settings(ours_json: str, theirs_json: str) -> None:
    ours, theirs = json.loads(ours_json), json.loads(theirs_json)
    differences = [
        f"eeg.{key} is {json.dumps(ours[key])} here and {json.dumps(theirs.get(key))} there"
        for key in ours
        if ours[key] != theirs.get(key)
    ]
    if differences:
        raise UnusableInputError(
            f"No scores: the norms were made with other settings: {'; '.join(differences)}."
        )


def _same_person(subject: str, members: pl.DataFrame, reference_members: pl.DataFrame) -> list[str]:
    """The subject's own id, and any under which the reference holds one of their signals."""
    own = members.filter(pl.col("subject") == subject)
    return [subject, *reference_members.join(own, on="signal_hash", how="semi")["subject"]]


def _group_scores(
    groups: pl.DataFrame, windows: Iterable[pl.DataFrame], peers: pl.DataFrame, settings: NormSettings
) -> Iterator[pl.DataFrame]:
    is_enough = pl.len() >= settings.norms_min_subjects
    limits = (
        peers.join(groups, on=(*CELL, "electrodes"), how="semi")
        .group_by(CELL)
        .agg(
            pl.when(is_enough).then(pl.max(f"max_{column}")).alias(f"limit_{column}")
            for column in BASES.values()
        )
    )
    counts = _counts_above(windows, limits)
    for basis, column in BASES.items():
        judged = pl.col(f"judged_{column}")
        above = limits.join(counts, on=CELL).select(
            *CELL,
            upper_limit=f"limit_{column}",
            share_above_limit=pl.when(judged > 0).then(pl.col(f"above_{column}") / judged),
        )
        yield (
            _scores(groups, column, peers, settings)
            .rename({column: "value"})
            .join(above, on=CELL, how="left", maintain_order="left")
            .with_columns(basis=pl.lit(basis))
        )


def _counts_above(windows: Iterable[pl.DataFrame], limits: pl.DataFrame) -> pl.DataFrame:
    """By cell, how many windows can be judged against each limit, and how many of those pass it."""
    passing = {column: pl.col(column) > pl.col(f"limit_{column}") for column in BASES.values()}
    tallies = {f"judged_{column}": passes.count() for column, passes in passing.items()}
    tallies |= {f"above_{column}": passes.sum() for column, passes in passing.items()}
    batches = chain([EEG_WINDOWS.conform([])], windows)
    counts = [rows.join(limits, on=CELL).group_by(CELL).agg(**tallies) for rows in batches]
    return pl.concat(counts).group_by(CELL).sum()


def _scores(own: pl.DataFrame, column: str, peers: pl.DataFrame, settings: NormSettings) -> pl.DataFrame:
    """A mean over other pairs is another quantity, so only peers with the same electrodes count."""
    own = own.drop_nulls(column)
    cell = [key for key in CELL if key in own]
    subjects = peers["subject"].unique().sort().to_list()
    reference = by_subject(peers, column, subjects, own.select(*cell, "electrodes"))
    place = place_in_norms(own[column].to_numpy(), reference, settings)
    too_few = pl.format(
        "too few other reference subjects with the same electrodes: {}, and eeg.norms_min_subjects is {}",
        "subjects",
        pl.lit(settings.norms_min_subjects),
    )
    return (
        own.select(*cell, column)
        .with_columns(**vars(place))
        .with_columns(reason=pl.when(pl.col("subjects") < settings.norms_min_subjects).then(too_few))
    )
