"""A recording's connectivity by group, by pair and by window, and what was left out of it."""

import hashlib
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from typing import IO

import numpy as np
import polars as pl

from assets.eeg.conditions import MANIFEST_COLUMNS, measured_conditions
from assets.eeg.courses import KeptCourse
from assets.eeg.grids import CELL, band_axis, long_rows
from assets.eeg.ingest import eeg_signals
from assets.exclusions import EXCLUSIONS
from assets.step import Check, Output, RecordingJob, recording_step
from dsp.eeg.connectivity import Connectivity, ConnectivityMeter, Key
from dsp.eeg.montage import ELECTRODES, PAIR_GROUPS, Pair, mirrored_pairs
from dsp.eeg.preparation import Preparation
from dsp.eeg.settings import BandSettings, ConnectivitySettings, PreparationSettings
from dsp.eeg.significance import q_values
from dsp.errors import UnusableInputError
from warehouse.schema import Table
from warehouse.tables.eeg import (
    EEG_ASYMMETRY,
    EEG_CONDITIONS,
    EEG_CONNECTIVITY,
    EEG_EXCLUSIONS,
    EEG_PAIRS,
    EEG_PREPARATION,
    EEG_WINDOWS,
)

_GROUPS = {"pair_group": PAIR_GROUPS}


@dataclass(frozen=True)
class _Measured:
    """What is kept of one condition."""

    means: dict[Key, Connectivity]
    courses: dict[Key, KeptCourse]
    preparation: pl.DataFrame
    exclusions: pl.DataFrame
    notes: tuple[str, ...]
    rate_hz: float
    longest_s: float


@recording_step(
    "eeg",
    needs=(eeg_signals,),
    settings=(PreparationSettings, ConnectivitySettings, BandSettings),
    manifest=MANIFEST_COLUMNS,
    tables=(
        EEG_CONNECTIVITY,
        EEG_CONDITIONS,
        EEG_PAIRS,
        EEG_WINDOWS,
        EEG_ASYMMETRY,
        EEG_PREPARATION,
        EEG_EXCLUSIONS,
    ),
    corrections=EXCLUSIONS,
    checks=("all_electrodes_usable",),
)
def eeg_connectivity(job: RecordingJob) -> Output:
    """Coherence, SPLV, imaginary coherence and wPLI at four time scales, beside their surrogates."""
    settings, scratch = job.settings(ConnectivitySettings), job.scratch()
    conditions, notes, applied = measured_conditions(
        job, lambda eeg: _measured(eeg, settings, job.settings(BandSettings), scratch)
    )
    parts: dict[Table, list[pl.DataFrame]] = defaultdict(list)
    for condition, measured in conditions.items():
        notes += measured.notes
        for table, rows in (EEG_PREPARATION, measured.preparation), (EEG_EXCLUSIONS, measured.exclusions):
            parts[table].append(rows.with_columns(condition=pl.lit(condition)))
        for result in measured.means.values():
            for table, rows in _tables(result, measured):
                parts[table].append(_labelled(rows, condition, result))
    tables = {table: pl.concat(frames) for table, frames in parts.items()}

    groups = tables[EEG_CONDITIONS]
    if groups["value"].null_count() == groups.height:
        shortest = groups.filter(pl.col("scale") == f"M{np.argmin(settings.windows_s) + 1}")
        raise UnusableInputError(f"nothing can be measured: {shortest.sort('pairs')['reason'][-1]}")
    notes += [f"Some values are missing: {reason}." for reason in groups["reason"].drop_nulls()]
    unused = tables[EEG_PREPARATION]["unused_electrodes"].drop_nulls()
    windows = (
        _labelled(rows, condition, result)
        for condition, measured in conditions.items()
        for key, result in measured.means.items()
        for rows in measured.courses[key].rows(result.window_s)
    )
    return Output(
        {**tables, EEG_CONNECTIVITY: _pooled(groups)},
        long_tables={EEG_WINDOWS: windows},
        notes=[*notes, *(f"Electrodes not used: {names}." for names in unused)],
        checks={"all_electrodes_usable": Check(unused.is_empty(), "; ".join(unused.unique().sort()))},
        applied=applied,
    )


def _measured(
    eeg: Preparation, settings: ConnectivitySettings, bands: BandSettings, scratch: IO[bytes]
) -> _Measured:
    meter = ConnectivityMeter(eeg.electrodes, eeg.rate_hz, settings, bands)
    courses: dict[Key, KeptCourse] = defaultdict(lambda: KeptCourse(scratch, bands.bands_hz))
    content, clean, longest = hashlib.sha256(), 0, 0
    for stretch in eeg.stretches:
        content.update(np.ascontiguousarray(stretch.samples).data)
        clean += int(np.count_nonzero(~stretch.spoiled))
        longest = max(longest, len(stretch.spoiled))
        for key, course in meter.add(stretch).items():
            courses[key].add(course)
    described = {
        "reference": eeg.reference,
        "rate_hz": eeg.rate_hz,
        "duration_s": clean / eeg.rate_hz,
        "electrode_count": len(eeg.electrodes),
        "unused_electrodes": ", ".join(f"{name} ({why})" for name, why in eeg.unused_electrodes.items())
        or None,
        "signal_hash": content.hexdigest()[:16],
    }
    return _Measured(
        meter.means(),
        courses,
        EEG_PREPARATION.conform([described]),
        EEG_EXCLUSIONS.conform([asdict(span) for span in eeg.exclusions]),
        eeg.notes,
        eeg.rate_hz,
        longest / eeg.rate_hz,
    )


def _labelled(rows: pl.DataFrame, condition: str, result: Connectivity) -> pl.DataFrame:
    return rows.with_columns(
        condition=pl.lit(condition), measure=pl.lit(result.measure), scale=pl.lit(result.scale)
    )


def _tables(result: Connectivity, measured: _Measured) -> Iterator[tuple[Table, pl.DataFrame]]:
    bands = band_axis(result.bands_hz)
    yield EEG_CONDITIONS, _group_rows(result, measured)
    mirrored = [result.pairs[i] for side in mirrored_pairs(result.pairs) for i in side]
    asymmetry = long_rows([bands], asymmetry=result.asymmetry)
    yield EEG_ASYMMETRY, asymmetry.with_columns(electrodes=pl.lit(_electrodes(mirrored)))

    pairs = {
        "electrode_a": [pair.first for pair in result.pairs],
        "electrode_b": [pair.second for pair in result.pairs],
        "pair_group": [pair.group for pair in result.pairs],
    }
    by_pair = long_rows(
        [bands, pairs],
        value=result.pair_value,
        surrogate=result.pair_surrogate,
        corrected=result.pair_value - result.pair_surrogate,
        p_value=result.pair_p_value,
        q_value=q_values(result.pair_p_value),
    )
    yield EEG_PAIRS, by_pair.drop_nulls("value")


def _group_rows(result: Connectivity, measured: _Measured) -> pl.DataFrame:
    members = [[pair for pair in result.pairs if pair.group == group] for group in PAIR_GROUPS]
    groups = {**_GROUPS, "pairs": list(map(len, members)), "electrodes": list(map(_electrodes, members))}
    course = measured.courses[result.measure, result.scale]
    rows = long_rows(
        [band_axis(result.bands_hz), groups],
        value=result.value,
        surrogate=result.surrogate,
        corrected=result.corrected,
        **course.extremes,
        windows=np.array(course.windows),
        windows_dropped=np.array(result.windows_dropped),
    )
    longest_s = measured.longest_s
    no_window = (
        f"every window of {result.window_s:g} s holds an artifact"
        if result.windows_dropped
        else f"{longest_s:.3g} s of unbroken signal is shorter than a window of {result.window_s:g} s"
    )
    reason = (
        pl.when(pl.col("value").is_not_null())
        .then(None)
        .when(pl.col("windows") == 0)
        .then(pl.lit(no_window))
        .when(pl.col("pairs") == 0)
        .then(pl.lit("the group has no pair of usable electrodes"))
        .when(2 * pl.col("band_hi_hz") > measured.rate_hz)
        .then(pl.lit(f"the band reaches above {measured.rate_hz / 2:g} Hz, half the sampling rate"))
        .otherwise(pl.lit("the band is too narrow for the window to resolve"))
    )
    return rows.with_columns(reason=reason)


def _electrodes(pairs: list[Pair]) -> str:
    used = {name for pair in pairs for name in (pair.first, pair.second)}
    return " ".join(name for name in ELECTRODES if name in used)


def _pooled(groups: pl.DataFrame) -> pl.DataFrame:
    """The mean over the windows of all conditions."""
    weight = pl.col("windows") * pl.col("value").is_not_null()
    return groups.group_by(CELL, maintain_order=True).agg(
        *(
            pl.when(pl.col(name).count() > 0).then((pl.col(name) * weight).sum() / weight.sum()).alias(name)
            for name in ("value", "surrogate", "corrected")
        ),
        pl.col("pairs").max(),
        pl.col("windows", "windows_dropped").sum(),
        reason=pl.when(pl.col("value").count() == 0).then(pl.col("reason").first()),
    )
