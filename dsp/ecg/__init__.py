"""From an ECG to the times of its beats, and a heart-rate monitor's beats against those.

Here belongs what needs the ECG's samples or two devices' clocks. What needs only one series of intervals
belongs to `dsp.stress`.

    detect_beats(Waveform("II", samples, rate_hz=250)).rr_ms
"""

from dsp.ecg.detect import DetectedBeats, detect_beats
from dsp.ecg.settings import DetectionSettings
from dsp.ecg.simulate import Wave, simulate_beat_times, simulate_ecg

__all__ = [
    "DetectedBeats",
    "DetectionSettings",
    "Wave",
    "detect_beats",
    "simulate_beat_times",
    "simulate_ecg",
]
