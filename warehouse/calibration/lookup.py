"""Which of a cohort's calibrations applies to a recording."""

from dataclasses import dataclass, fields

import polars as pl

from dsp.errors import UnusableInputError
from warehouse.calibration.dates import parse_date


@dataclass(frozen=True)
class Calibration:
    device: str | None
    session: str | None
    date: str | None
    method: str
    alpha_t: float
    alpha_a: float
    gain: float
    nominal_rate_hz: float

    @property
    def scale(self) -> float:
        """Volts at the electrodes for a volt at the converter."""
        return self.alpha_a / self.gain

    def describe(self) -> str:
        return (
            f"alpha_T {self.alpha_t:.5f} and alpha_A {self.alpha_a:.4f} at gain {self.gain:g} "
            f"({self.method} method, {calibration_name(self.device, self.session)})"
        )


def calibration_name(device: str | None, session: str | None) -> str:
    return ", ".join(filter(None, (device or "unnamed device", session)))


def choose_calibration(
    history: pl.DataFrame | None, method: str = "averaged", device: str | None = None, date: str | None = None
) -> Calibration:
    """Pick from rows of `calibration_history` the device's latest calibration on or before `date`.

    A cohort that names no device serves any. An undated calibration serves any date.
    """
    if history is None or history.is_empty():
        whose = f" for the device {device!r}" if device else ""
        raise UnusableInputError(f"the calibration cohort has no factors{whose}: check the name, and run it")
    rows = of_device(history, device).filter(method=method).sort("sequence")
    if date:
        day = parse_date(date)
        earliest = rows["date"].min()
        rows = rows.filter(pl.col("date").is_null() | (pl.col("date") <= day))
        if rows.is_empty():
            raise UnusableInputError(f"it was recorded on {day}, before the first calibration ({earliest!s})")
    return Calibration(**rows.select(field.name for field in fields(Calibration)).row(-1, named=True))


def of_device(rows: pl.DataFrame, device: str | None) -> pl.DataFrame:
    """The rows of the named device, or of the only one."""
    devices = rows["device"].unique().sort().to_list()
    if devices == [None] or (device is None and len(devices) == 1):
        return rows
    if device in devices:
        return rows.filter(pl.col("device").eq_missing(device))
    known = ", ".join(name for name in devices if name)
    if device is None:
        raise UnusableInputError(f"no device is named, and the calibration cohort has several: {known}")
    raise UnusableInputError(f"the device {device!r} has no calibration; these have one: {known}")
