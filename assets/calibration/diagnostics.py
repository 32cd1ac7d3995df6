"""The step that measures what two factors cannot correct."""

import polars as pl

from assets.calibration.captures import calibration_captures
from assets.calibration.factors import (
    CELL,
    SESSION,
    calibration_factors,
    calibration_roles,
    corrected_readings,
)
from assets.step import CohortJob, Output, cohort_step
from dsp.calibration.factors import error_slope, nonlinearity_pct
from warehouse.tables.calibration import CALIBRATION_DIAGNOSTICS, CALIBRATION_HISTORY


@cohort_step(
    "calibration",
    needs=(calibration_captures, calibration_roles, calibration_factors),
    tables=(CALIBRATION_DIAGNOSTICS,),
)
def calibration_diagnostics(job: CohortJob) -> Output:
    """Linearity, error against heart rate, noise, and drift since each device's first calibration."""
    readings = corrected_readings(job).partition_by(*SESSION, "method", as_dict=True)
    drift = job.read(CALIBRATION_HISTORY).select(
        *SESSION,
        "method",
        clock_drift_pct=_since_first(pl.col("alpha_t")),
        gain_drift_pct=_since_first(pl.col("gain") / pl.col("alpha_a")),
    )
    rows = [
        row | _diagnosis(readings[row["device"], row["session"], row["method"]])
        for row in drift.iter_rows(named=True)
    ]
    return Output({CALIBRATION_DIAGNOSTICS: rows})


def _since_first(value: pl.Expr) -> pl.Expr:
    first = value.sort_by("sequence").first().over("device", "method")
    return pl.when(pl.col("sequence") > 1).then(100 * (value / first - 1))


def _diagnosis(readings: pl.DataFrame) -> dict[str, float]:
    # Each cell counts once, so that a capture left out does not tilt the grid.
    cells = readings.group_by(CELL, maintain_order=True).agg(
        pl.col("measured_amplitude_v", "amplitude_after", "rate_after").mean()
    )
    rates_bpm = cells["rate_bpm"].to_numpy()
    return {
        "nonlinearity_pct": nonlinearity_pct(
            cells["amplitude_v"].to_numpy(), cells["measured_amplitude_v"].to_numpy()
        ),
        "amplitude_error_per_100_bpm_pct": error_slope(rates_bpm, cells["amplitude_after"].to_numpy()),
        "rate_error_per_100_bpm_pct": error_slope(rates_bpm, cells["rate_after"].to_numpy()),
        "noise_v": readings.select((pl.col("noise_v") * pl.col("alpha_a")).median()).item(),
    }
