"""The standard measures of heart-rate variability, for windows and for a whole recording."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dsp.stress.beats import Beats, Run, corrected_runs
from dsp.stress.complexity import dfa_alpha1, sample_entropy
from dsp.stress.frequency_domain import SPECTRAL_MEASURES, band_measures, mean_spectrum, window_spectra
from dsp.stress.settings import ArtifactSettings, HrvSettings, SpectrumSettings, WindowSettings
from dsp.stress.tachogram import LONG_GAP, cut_windows, resample
from dsp.stress.time_domain import STEADY_MS, time_domain
from dsp.stress.windows import Quality, drop_reasons, fibrillation_reason, measure_quality, window_starts

Column = NDArray[np.float64]

_TITLES = (
    ("successive differences", "rmssd_ms"),
    ("LF", "lf_ms2"),
    ("HF", "hf_ms2"),
    ("sample entropy", "sample_entropy"),
    ("DFA", "dfa_alpha1"),
)


@dataclass(frozen=True, eq=False)
class Hrv:
    """One element a span of beats. A measure that could not be computed is NaN, and `reason` says why."""

    start_s: Column
    end_s: Column
    normal_beats: NDArray[np.intp]
    corrected_share: Column
    coverage: Column
    mean_rr_ms: Column
    sdnn_ms: Column
    rmssd_ms: Column
    pnn50_pct: Column
    sd1_ms: Column
    sd2_ms: Column
    sample_entropy: Column
    dfa_alpha1: Column
    lf_ms2: Column
    hf_ms2: Column
    lf_hf_ratio: Column
    hf_centre_hz: Column
    reason: list[str | None]
    fibrillation_share: Column = field(default_factory=lambda: np.empty(0))
    paced_share: Column = field(default_factory=lambda: np.empty(0))


def hrv_windows(
    beats: Beats,
    start_s: ArrayLike | None = None,
    windows: WindowSettings = WindowSettings(),
    artifacts: ArtifactSettings = ArtifactSettings(),
    spectrum: SpectrumSettings = SpectrumSettings(),
    settings: HrvSettings = HrvSettings(),
) -> Hrv:
    """Heart-rate variability in the windows that begin at `start_s`, by default all through the recording.

    `start_s` is in seconds, and each measure's name ends in its unit. Measures and bands are the Task
    Force's (Circulation 93:1043, 1996). The default 240 s hold about ten cycles of the slowest LF rhythm.
    Time-domain measures and sample entropy use normal intervals alone. Spectra and DFA need an unbroken
    series, so they use the corrected one. A window with any fibrillation in it is dropped.
    """
    starts = window_starts(beats, windows) if start_s is None else np.asarray(start_s, dtype=np.float64)
    ends = starts + windows.window_s
    quality = measure_quality(beats, starts, ends)
    dropped = drop_reasons(quality, spectrum.min_coverage)
    runs = corrected_runs(beats, artifacts.max_gap_s)
    columns = _beat_measures(beats, runs, starts, ends, quality, dropped, settings)

    usable = np.where(np.isnan(columns["mean_rr_ms"]), np.nan, starts)
    tachograms = resample(runs, spectrum.resample_hz, artifacts.max_gap_s, windows.window_s)
    no_spectrum: list[str | None] = [LONG_GAP] * len(starts)
    for batch in cut_windows(tachograms, usable, windows.window_s):
        spectra = window_spectra(batch.samples, spectrum, settings, batch.offsets)
        for name, values in band_measures(spectra, spectrum).items():
            columns[name][batch.places] = values
        for place in batch.places:
            no_spectrum[place] = None
    return _with_reasons(starts, ends, quality, columns, dropped, no_spectrum, settings)


def hrv_recording(
    beats: Beats,
    artifacts: ArtifactSettings = ArtifactSettings(),
    spectrum: SpectrumSettings = SpectrumSettings(),
    settings: HrvSettings = HrvSettings(),
) -> Hrv:
    """Heart-rate variability of all the normal beats, as one span.

    Gaps do not drop it, since a day's recording has them, so judge it by its `coverage`. Faults do, and so
    does fibrillation: each may take the share of it that a window may lose.
    """
    times = beats.time_s if len(beats.time_s) else np.zeros(1)
    starts, ends = times[:1] - np.nan_to_num(beats.rr_ms[:1]).sum() / 1000, times[-1:]
    quality = measure_quality(beats, starts, ends)
    runs = corrected_runs(beats, artifacts.max_gap_s)
    faulty, allowed = quality.corrected_share[0], 1 - spectrum.min_coverage
    dropped = [f"{faulty:.0%} of its intervals are faulty, over {allowed:.0%}" if faulty > allowed else None]
    if quality.fibrillation_share[0] > allowed:
        dropped = [fibrillation_reason(quality.fibrillation_share[0])]
    columns = _beat_measures(beats, runs, starts, ends, quality, dropped, settings)
    spectra = mean_spectrum(beats, runs, starts[0], ends[0], artifacts, spectrum, settings)
    if spectra is not None and not np.isnan(columns["mean_rr_ms"][0]):
        for name, values in band_measures(spectra, spectrum).items():
            columns[name][:] = values
    no_spectrum = None if spectra else "no part of it is long and clean enough for a spectrum"
    return _with_reasons(starts, ends, quality, columns, dropped, [no_spectrum], settings)


def _beat_measures(
    beats: Beats,
    runs: list[Run],
    start_s: Column,
    end_s: Column,
    quality: Quality,
    dropped: list[str | None],
    settings: HrvSettings,
) -> dict[str, Column]:
    """Every measure's column, with the spectral ones still empty."""
    # A NaN after each run keeps DFA's boxes from spanning a gap.
    corrected_ms = np.concatenate([[], *(np.append(run.rr_ms, np.nan) for run in runs)])
    corrected_s = np.concatenate([[], *(np.append(run.time_s, run.time_s[-1]) for run in runs)])
    first, end = (np.searchsorted(corrected_s, edge, side="right") for edge in (start_s, end_s))
    usable = np.array([r is None for r in dropped], bool) & (quality.normal_beats >= settings.min_beats)
    spans = (beats.normal_ms, quality.first[usable], quality.end[usable])
    found = time_domain(*spans, settings) | {
        "sample_entropy": sample_entropy(*spans, settings),
        "dfa_alpha1": dfa_alpha1(corrected_ms, first[usable], end[usable], settings),
    }
    columns = {name: np.full(len(start_s), np.nan) for name in (*found, *SPECTRAL_MEASURES)}
    for name, values in found.items():
        columns[name][usable] = values
    return columns


def _with_reasons(
    start_s: Column,
    end_s: Column,
    quality: Quality,
    columns: dict[str, Column],
    dropped: list[str | None],
    no_spectrum: list[str | None],
    settings: HrvSettings,
) -> Hrv:
    empty = {name: np.isnan(values) for name, values in columns.items()}
    reasons = list(dropped)
    for span in np.flatnonzero(np.any(list(empty.values()), axis=0)):
        if dropped[span]:
            continue
        if empty["mean_rr_ms"][span]:
            reasons[span] = f"it has {quality.normal_beats[span]} normal beats of {settings.min_beats} needed"
        elif columns["sdnn_ms"][span] < STEADY_MS:
            reasons[span] = "its intervals do not vary"
        else:
            causes = [no_spectrum[span]]
            short = [
                title
                for title, name in _TITLES
                if empty[name][span] and not (name in SPECTRAL_MEASURES and no_spectrum[span])
            ]
            causes.append(f"it is too short for {', '.join(short)}" if short else None)
            reasons[span] = "; ".join(filter(None, causes)) or "it has no power in the HF band"
    return Hrv(
        start_s,
        end_s,
        quality.normal_beats,
        quality.corrected_share,
        quality.coverage,
        **columns,
        reason=reasons,
        fibrillation_share=quality.fibrillation_share,
        paced_share=quality.paced_share,
    )
