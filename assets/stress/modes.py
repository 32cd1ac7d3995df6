"""The step that finds the principal dynamic modes."""

from typing import Any

import numpy as np
import polars as pl

from assets.step import Output, RecordingJob, recording_step
from assets.stress.beats import beats, stored_beats
from assets.stress.stretches import SPAN_COLUMNS, stretches, windows_in
from dsp.stress import pdm
from dsp.stress.settings import ArtifactSettings, PdmSettings, SpectrumSettings, WindowSettings
from warehouse.tables.stress import PDM_MODES, PDM_SIGNALS, PDM_WINDOWS


@recording_step(
    "hrm",
    "sleep",
    needs=(beats,),
    settings=(WindowSettings, ArtifactSettings, SpectrumSettings, PdmSettings),
    tables=(PDM_WINDOWS, PDM_MODES, PDM_SIGNALS),
    manifest=SPAN_COLUMNS,
)
def pdm_windows(job: RecordingJob) -> Output:
    """The paper's features for every window, and the modes themselves for one window a stretch."""
    series, window_settings = stored_beats(job), job.settings(WindowSettings)
    spectrum, settings = job.settings(SpectrumSettings), job.settings(PdmSettings)
    window_s, rate_hz = window_settings.window_s, spectrum.resample_hz
    windows = windows_in(stretches(job), series, window_settings)
    filtered = pdm.filtered_tachograms(series, window_s, job.settings(ArtifactSettings), spectrum, settings)
    found = pdm.window_features(series, filtered, windows["start_s"].to_numpy(), window_s, spectrum, settings)

    examples = (
        windows.filter(np.isfinite(found.top_two_share))
        .group_by("stretch", maintain_order=True)
        .agg(pl.col("start_s").get(pl.len() // 2))
    )
    kernels, signals = [], []
    for batch, modes in pdm.window_modes(
        filtered, examples["start_s"].to_numpy(), window_s, rate_hz, settings
    ):
        if modes is None:
            break
        for row, place in enumerate(batch.places):
            window = examples.row(int(place), named=True)
            kernels += [window | mode for mode in _kept_modes(modes, row, rate_hz)]
            signals.append(window | _signals(modes, row, batch.samples[row], window["start_s"], rate_hz))
    return Output({PDM_WINDOWS: vars(found), PDM_MODES: kernels, PDM_SIGNALS: signals})


def _kept_modes(modes: pdm.Modes, row: int, rate_hz: float) -> list[dict[str, Any]]:
    eigenvalues = modes.eigenvalue[row]
    return [
        {
            "mode": int(rank) + 1,
            "branch": "pns" if eigenvalues[rank] > 0 else "sns",
            "eigenvalue_ms": eigenvalues[rank],
            "share": abs(eigenvalues[rank]) / np.abs(eigenvalues).sum(),
            "offset": modes.offset[row, rank],
            "lag_s": (np.arange(modes.kernel.shape[-1]) / rate_hz).tolist(),
            "kernel": modes.kernel[row, rank].tolist(),
        }
        for rank in np.flatnonzero(modes.is_kept[row])
    ]


def _signals(
    modes: pdm.Modes, row: int, filtered: pdm.Array, start_s: float, rate_hz: float
) -> dict[str, Any]:
    fitted = np.arange(len(filtered))[-modes.pns.shape[1] :]
    return {
        "time_s": (start_s + fitted / rate_hz).tolist(),
        "filtered_rr_ms": filtered[fitted].tolist(),
        "pns_ms": modes.pns[row].tolist(),
        "sns_ms": modes.sns[row].tolist(),
    }
