"""From an ECG to the times of its beats, and a heart-rate monitor's beats against those."""

from dsp.ecg.agreement import Comparison, compare_beats
from dsp.ecg.detect import detect_beats
from dsp.ecg.series import Beats
from dsp.ecg.settings import Detection
from dsp.ecg.simulate import simulate_beat_times, simulate_ecg

__all__ = [
    "Beats",
    "Comparison",
    "Detection",
    "compare_beats",
    "detect_beats",
    "simulate_beat_times",
    "simulate_ecg",
]
