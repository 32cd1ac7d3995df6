"""From beat intervals to heart-rate variability, principal dynamic modes and stress.

>>> beats = clean_beats(simulate_intervals(600, seed=1))
>>> hrv_windows(beats).rmssd_ms.shape, pdm_windows(beats).sns_lf.shape
((13,), (13,))
"""

from dsp.stress.beats import clean_beats
from dsp.stress.hrv import hrv_recording, hrv_windows
from dsp.stress.pdm import pdm_windows
from dsp.stress.settings import ArtifactSettings, HrvSettings, PdmSettings, SpectrumSettings, WindowSettings
from dsp.stress.simulate import simulate_intervals

__all__ = [
    "ArtifactSettings",
    "HrvSettings",
    "PdmSettings",
    "SpectrumSettings",
    "WindowSettings",
    "clean_beats",
    "hrv_recording",
    "hrv_windows",
    "pdm_windows",
    "simulate_intervals",
]
