"""Heart-rate variability and principal dynamic modes, against NeuroKit2's variability alone."""

from pathlib import Path

import neurokit2 as nk
import numpy as np

from benchmarks.contest import Contest
from dsp.stress import WindowSettings, clean_beats, hrv_windows, pdm_windows
from dsp.stress.windows import window_starts


def contests(reference: Path) -> list[Contest]:
    """Ours also classifies the beats and computes sample entropy and DFA. The peer gets its windows cut."""
    table = np.loadtxt(reference / "hrm" / "swell" / "p1.csv", delimiter=",", skiprows=1)
    time_s, rr_ms = table[table[:, 0] <= 3600].T
    window_s = WindowSettings().window_s
    starts = window_starts(clean_beats(rr_ms, time_s), WindowSettings())
    inside = [(time_s > start) & (time_s <= start + window_s) for start in starts]
    cut = [{"RRI": rr_ms[rows], "RRI_Time": np.cumsum(rr_ms[rows]) / 1000} for rows in inside]

    def ours() -> object:
        beats = clean_beats(rr_ms, time_s)
        return hrv_windows(beats), pdm_windows(beats)

    def peer() -> object:
        return [(nk.hrv_time(window), nk.hrv_frequency(window)) for window in cut]

    return [Contest(f"HRV and PDM of {len(starts)} windows of 240 s; NeuroKit2 with no PDM", ours, peer)]
