"""Applying a calibration cohort's factors to a recording's ECG."""

from collections.abc import Sequence
from dataclasses import replace
from typing import ClassVar, Literal

import numpy as np

from assets.step import RecordingJob
from dsp.errors import UnusableInputError
from dsp.settings import Settings
from dsp.waveform import Waveform
from warehouse.calibration.lookup import Calibration, choose_calibration
from warehouse.tables.calibration import CALIBRATION_HISTORY

_SAME = 1e-3


class Correction(Settings):
    section: ClassVar[str] = "ecg"

    calibration: str | None = None
    """Name of the calibration cohort whose factors correct each ECG's time base and amplitude."""
    calibration_method: Literal["averaged", "paper"] = "averaged"
    """Which of its two methods' factors are applied."""


def find_calibration(job: RecordingJob) -> Calibration | None:
    """The calibration for the device and date that the manifest gives; None if the cohort names none."""
    settings = job.settings(Correction)
    if settings.calibration is None:
        return None
    date = next((row.extra["date"] for row in job.manifest if "date" in row.extra), None)
    history = job.linked(CALIBRATION_HISTORY)
    found = choose_calibration(history, settings.calibration_method, manifest_device(job), date)
    for gain in (row.number("gain") for row in job.manifest):
        if gain is not None and abs(gain / found.gain - 1) > _SAME:
            raise UnusableInputError(
                f"the manifest gives it a gain of {gain:g}, but the calibration is for {found.gain:g}"
            )
    return found


def manifest_device(job: RecordingJob) -> str | None:
    devices = {row.device for row in job.manifest if row.device}
    if len(devices) > 1:
        raise UnusableInputError("the manifest gives it several devices, so no one calibration applies")
    return next(iter(devices), None)


def scale_mv(lead: Waveform, calibration: Calibration | None) -> float | None:
    """Millivolts at the electrodes for one unit of the lead; None if that is unknown.

    With a calibration, a lead that is not in mV is taken for the converter's volts, as the captures are.
    """
    if lead.unit == "mV":
        return calibration.alpha_a if calibration else 1.0
    return 1000 * calibration.scale if calibration else None


def corrected(leads: Sequence[Waveform], calibration: Calibration) -> list[Waveform]:
    """The leads on the true time base, in true millivolts."""
    rate_hz = max(lead.rate_hz for lead in leads)
    if abs(rate_hz / calibration.nominal_rate_hz - 1) > _SAME:
        raise UnusableInputError(
            f"its ECG is sampled at {rate_hz:.6g} Hz, but the calibration is for a nominal "
            f"{calibration.nominal_rate_hz:g} Hz: it is of another device, or its rate is corrected already"
        )
    return [
        replace(
            lead,
            samples=lead.samples * np.float32(scale_mv(lead, calibration)),
            rate_hz=lead.rate_hz * calibration.alpha_t,
            start_s=lead.start_s / calibration.alpha_t,
            unit="mV",
        )
        for lead in leads
    ]
