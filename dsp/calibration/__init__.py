"""Calibration of an electrocardiograph's time base and gain against a signal generator."""

from dsp.calibration.factors import estimate_factor
from dsp.calibration.measurement import measure_capture
from dsp.calibration.settings import Device
from dsp.calibration.simulation import simulate_capture

__all__ = ["Device", "estimate_factor", "measure_capture", "simulate_capture"]
