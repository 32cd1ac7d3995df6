"""Whether the factors that corrected a recording passed their verification."""

import polars as pl

from assets.beats.correction import Correction, manifest_device
from assets.beats.steps import rr_intervals
from assets.calibration.verification import calibration_errors
from assets.step import Link, Output, RecordingJob, recording_step
from warehouse.calibration.lookup import of_device
from warehouse.tables.beats import BEAT_SOURCES
from warehouse.tables.calibration import CALIBRATION_VERDICTS


# A step of its own, so that a new tolerance does not outdate the beats.
@recording_step(
    "hrm",
    "sleep",
    needs=(rr_intervals,),
    settings=(Correction,),
    manifest=("device",),
    link=Link("ecg.calibration", calibration_errors, by_device=True),
    only_if={"hrm": "ecg.calibration", "sleep": "ecg.calibration"},
)
def applied_calibration(job: RecordingJob) -> Output:
    """A note on each recording whose factors failed verification, or had none."""
    applied = job.read(BEAT_SOURCES).drop_nulls("calibration")
    if applied.is_empty():
        return Output()
    settings, verdicts = job.settings(Correction), job.linked(CALIBRATION_VERDICTS)
    opening = f"Its calibration from {settings.calibration}"
    unverified = Output(notes=[f"{opening} has not been verified, which takes a second repeat."])
    if verdicts is None or verdicts.is_empty():
        return unverified
    own = of_device(verdicts, manifest_device(job)).filter(
        pl.col("session").eq_missing(applied["calibration_session"].item()),
        pl.col("passed").is_not_null(),
        method=settings.calibration_method,
    )
    if own.is_empty():
        return unverified
    verdict = own.row(0, named=True)
    if verdict["passed"]:
        return Output()
    errors = " and ".join(
        f"{verdict[f'worst_{quantity}_error_pct']:+.2f}% in {quantity} "
        f"(tolerance {verdict[f'{quantity}_tolerance_pct']:g}%)"
        for quantity in ("rate", "amplitude")
    )
    return Output(notes=[f"{opening} failed verification, with errors of up to {errors}."])
