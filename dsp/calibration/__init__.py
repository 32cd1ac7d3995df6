"""Calibration of an electrocardiograph against a signal generator, after Glecer and Yujra (UTN-FRBA).

Here belongs what reads a heart rate and an amplitude from one capture, and turns such readings into factors.
"""

from dsp.calibration.averaging import MeanBeat
from dsp.calibration.factors import Factor, estimate_factor
from dsp.calibration.measurement import Measurement, Reading, measure_capture
from dsp.calibration.settings import BeatSearch, Device, DisplayFilter, Estimation, Screening, WaveSearch
from dsp.calibration.simulation import simulate_capture

__all__ = [
    "BeatSearch",
    "Device",
    "DisplayFilter",
    "Estimation",
    "Factor",
    "MeanBeat",
    "Measurement",
    "Reading",
    "Screening",
    "WaveSearch",
    "estimate_factor",
    "measure_capture",
    "simulate_capture",
]
