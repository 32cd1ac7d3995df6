"""The demo's cohort: one simulated device that drifts over three calibrations."""

import itertools
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from assets.calibration.discovery import capture_name
from dsp.calibration import Device, simulate_capture

TRUE_FACTORS = {"2025-01-15": (1.0120, 0.950), "2025-07-15": (1.0128, 0.958), "2026-01-15": (1.0140, 0.970)}
"""alpha_T and alpha_A on each day."""

_GRID = ((1, 2), (60, 100, 180), (0.002, 0.01, 0.1))


def simulate(folder: Path) -> Mapping[str, object]:
    manifest = ["file,device,date"]
    for seed, (date, repeat, rate_bpm, amplitude_v) in enumerate(itertools.product(TRUE_FACTORS, *_GRID)):
        alpha_t, alpha_a = TRUE_FACTORS[date]
        volts = simulate_capture(rate_bpm, amplitude_v, Device(), alpha_t=alpha_t, alpha_a=alpha_a, seed=seed)
        file = f"{date}/{capture_name(repeat, rate_bpm, amplitude_v)}"
        (folder / date).mkdir(parents=True, exist_ok=True)
        np.savetxt(folder / file, volts, fmt="%.6f")
        manifest.append(f"{file},simulated-ecg,{date}")
    (folder / "manifest.csv").write_text("\n".join(manifest) + "\n", encoding="utf-8")
    return {}
