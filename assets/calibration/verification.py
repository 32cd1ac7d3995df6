"""The step that maps the errors before and after correction, and holds them to the tolerances."""

import polars as pl

from assets.calibration.captures import calibration_captures
from assets.calibration.factors import (
    CELL,
    SESSION,
    calibration_factors,
    calibration_roles,
    corrected_readings,
)
from assets.step import Check, CohortJob, Output, cohort_step
from dsp.calibration.settings import Tolerance
from warehouse.calibration.lookup import calibration_name
from warehouse.tables.calibration import (
    CALIBRATION_ERROR_HISTORY,
    CALIBRATION_ERRORS,
    CALIBRATION_FACTORS,
    CALIBRATION_HISTORY,
    CALIBRATION_VERDICTS,
)

_CALIBRATION = (*SESSION, "method")
_QUANTITIES = ("rate", "amplitude")


@cohort_step(
    "calibration",
    needs=(calibration_captures, calibration_roles, calibration_factors),
    settings=(Tolerance,),
    tables=(CALIBRATION_ERRORS, CALIBRATION_ERROR_HISTORY, CALIBRATION_VERDICTS),
    checks=("rate_within_tolerance", "amplitude_within_tolerance", "repeats_agree"),
)
def calibration_errors(job: CohortJob) -> Output:
    """The mean error of each cell of rate and amplitude, before and after correction."""
    tolerance = job.settings(Tolerance)
    readings = corrected_readings(job)
    cells = pl.concat([_cells(readings, "calibrates", "before"), _cells(readings, "verifies", "after")])
    verdicts = _verdicts(job.read(CALIBRATION_HISTORY), cells, tolerance)
    latest = cells.join(
        job.read(CALIBRATION_FACTORS), on=_CALIBRATION, how="semi", nulls_equal=True, maintain_order="left"
    )
    return Output(
        {CALIBRATION_ERRORS: latest, CALIBRATION_ERROR_HISTORY: cells, CALIBRATION_VERDICTS: verdicts},
        checks={
            "rate_within_tolerance": _within_tolerance(verdicts, "rate"),
            "amplitude_within_tolerance": _within_tolerance(verdicts, "amplitude"),
            "repeats_agree": _repeats_agree(readings, tolerance),
        },
    )


def _cells(readings: pl.DataFrame, role: str, stage: str) -> pl.DataFrame:
    return (
        readings.filter(role=role)
        .group_by(*_CALIBRATION, *CELL)
        .agg(
            rate_error_pct=pl.col(f"rate_{stage}").mean(),
            amplitude_error_pct=pl.col(f"amplitude_{stage}").mean(),
            capture_count=pl.len(),
        )
        .with_columns(stage=pl.lit(stage))
        .sort(*_CALIBRATION, *CELL)
    )


def _verdicts(history: pl.DataFrame, cells: pl.DataFrame, tolerance: Tolerance) -> pl.DataFrame:
    errors = [pl.col(f"{quantity}_error_pct") for quantity in _QUANTITIES]
    worst = (
        cells.filter(stage="after")
        .group_by(_CALIBRATION)
        .agg(error.sort_by(error.abs()).last().name.prefix("worst_") for error in errors)
    )
    return (
        history.select(_CALIBRATION)
        .join(worst, on=_CALIBRATION, how="left", nulls_equal=True, maintain_order="left")
        .with_columns(
            rate_tolerance_pct=tolerance.rate_tolerance_pct,
            amplitude_tolerance_pct=tolerance.amplitude_tolerance_pct,
        )
        .with_columns(passed=_holds("rate") & _holds("amplitude"))
    )


def _holds(quantity: str) -> pl.Expr:
    return pl.col(f"worst_{quantity}_error_pct").abs() <= pl.col(f"{quantity}_tolerance_pct")


def _within_tolerance(verdicts: pl.DataFrame, quantity: str) -> Check:
    if verdicts.is_empty():
        return Check(False, "There are no factors to verify.")
    error, limit = f"worst_{quantity}_error_pct", verdicts[f"{quantity}_tolerance_pct"][0]
    faults = [
        f"{calibration_name(device, session)} ({method}): "
        + (
            "not verified, for lack of a second repeat"
            if worst is None
            else f"{worst:+.3g}% in the worst cell"
        )
        for device, session, method, worst in verdicts.filter(~_holds(quantity).fill_null(False))
        .select(*_CALIBRATION, error)
        .rows()
    ]
    if faults:
        return Check(False, f"The tolerance is {limit:g}%. {'; '.join(faults)}.")
    return Check(
        True, f"The worst cell is {max(verdicts[error].abs()):.3g}% off; the tolerance is {limit:g}%."
    )


def _repeats_agree(readings: pl.DataFrame, tolerance: Tolerance) -> Check:
    amplitude = pl.col("measured_amplitude_v")
    deviation_pct = 100 * (amplitude / amplitude.median().over(*SESSION, *CELL) - 1).abs()
    odd = readings.filter(method="averaged").filter(deviation_pct > tolerance.repeat_tolerance_pct)
    if odd.is_empty():
        return Check(True)
    return Check(
        False,
        f"Over {tolerance.repeat_tolerance_pct:g}% from the median amplitude of their repeats, yet used: "
        f"{', '.join(odd['recording'])}. Correct their names, or remove them.",
    )
