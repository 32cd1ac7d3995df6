"""The simulated heart cohort: the stress study's interval files, and one strap worn with its ECG."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
import polars as pl

from assets.stress.demo import simulate as simulate_stress
from dsp.ecg.simulate import simulate_beat_times, simulate_ecg

_DURATION_S = 300.0
_RATE_HZ = 130.0
_JITTER_S = 0.002
_TICKS_A_SECOND = 1024  # The resolution of intervals in Bluetooth's heart-rate profile.
_MISSED_BEAT = 150


def simulate(folder: Path) -> Mapping[str, object]:
    settings = simulate_stress(folder)
    write_strap_with_ecg(folder / "strap-with-ecg.csv")
    return settings


def write_strap_with_ecg(path: Path, seed: int = 0) -> None:
    """The strap times its beats roughly, misses one, and reports each interval just after its end."""
    beats_s = simulate_beat_times(_DURATION_S, 66, seed=seed)
    ecg = simulate_ecg(beats_s, _RATE_HZ, duration_s=_DURATION_S, seed=seed)
    sensed_s = np.delete(
        beats_s + np.random.default_rng(seed).normal(0, _JITTER_S, len(beats_s)), _MISSED_BEAT
    )
    rr_ms = np.full(len(ecg.samples), np.nan)
    rr_ms[((sensed_s[1:] + 0.2) * _RATE_HZ).astype(int)] = (
        np.diff(np.round(sensed_s * _TICKS_A_SECOND)) / 1.024
    )
    columns = {"time_s": np.arange(len(rr_ms)) / _RATE_HZ, "ecg_mv": ecg.samples, "rr_ms": rr_ms}
    pl.DataFrame(columns, nan_to_null=True).write_csv(path, float_precision=4)
