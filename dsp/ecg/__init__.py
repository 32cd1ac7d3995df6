"""From an ECG to the times of its beats, and a heart-rate monitor's beats against those."""

from dsp.ecg.detect import detect_beats
from dsp.ecg.settings import Detection
from dsp.ecg.simulate import simulate_beat_times, simulate_ecg

__all__ = ["Detection", "detect_beats", "simulate_beat_times", "simulate_ecg"]
