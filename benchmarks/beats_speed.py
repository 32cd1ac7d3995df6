"""R peaks in 30 minutes of ECG, against SleepECG."""

from functools import partial
from pathlib import Path

import sleepecg
import wfdb

from benchmarks.contest import Contest
from dsp.ecg import detect_beats
from dsp.waveform import Waveform


def contests(reference: Path) -> list[Contest]:
    """A clean and a noisy record. SleepECG takes one lead, so both get the first."""
    return [_contest(reference / "ecg" / "mitdb" / name) for name in ("100", "203")]


def _contest(path: Path) -> Contest:
    record = wfdb.rdrecord(path, channels=[0])
    samples = record.p_signal[:, 0].copy()
    return Contest(
        f"R peaks in 30 min of ECG (MIT-BIH {path.name}), against SleepECG",
        partial(detect_beats, Waveform("MLII", samples, record.fs)),
        partial(sleepecg.detect_heartbeats, samples, record.fs),
    )
