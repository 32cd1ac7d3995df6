"""The standard measures of heart-rate variability, for windows and for a whole recording."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dsp.stress.beats import Beats, Run, corrected_runs
from dsp.stress.complexity import STEADY_MS, dfa_alpha1, sample_entropy
from dsp.stress.settings import ArtifactSettings, HrvSettings, SpectrumSettings, WindowSettings
from dsp.stress.spectrum import Spectra, welch
from dsp.stress.tachogram import LONG_GAP, cut_windows, resample, spline_power_gain
from dsp.stress.windows import Quality, drop_reasons, measure_quality, window_starts

Column = NDArray[np.float64]

_BEAT_MEASURES = (
    "mean_rr_ms",
    "sdnn_ms",
    "rmssd_ms",
    "pnn50_pct",
    "sd1_ms",
    "sd2_ms",
    "sample_entropy",
    "dfa_alpha1",
)
_SPECTRAL_MEASURES = ("lf_ms2", "hf_ms2", "lf_hf_ratio", "hf_centre_hz")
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


def hrv_windows(
    beats: Beats,
    start_s: ArrayLike | None = None,
    windows: WindowSettings = WindowSettings(),
    artifacts: ArtifactSettings = ArtifactSettings(),
    spectrum: SpectrumSettings = SpectrumSettings(),
    settings: HrvSettings = HrvSettings(),
) -> Hrv:
    """Heart-rate variability in the windows that begin at `start_s`, by default all through the recording.

    Time-domain measures and sample entropy use normal intervals alone. Spectra and DFA need an unbroken
    series, so they use the corrected one.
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
    for places, samples in cut_windows(tachograms, usable, windows.window_s):
        for name, values in _band_measures(_spectra(samples, spectrum, settings), spectrum).items():
            columns[name][places] = values
        for place in places:
            no_spectrum[place] = None
    return _with_reasons(starts, ends, quality, columns, dropped, no_spectrum, settings)


def hrv_recording(
    beats: Beats,
    artifacts: ArtifactSettings = ArtifactSettings(),
    spectrum: SpectrumSettings = SpectrumSettings(),
    settings: HrvSettings = HrvSettings(),
) -> Hrv:
    """Heart-rate variability of all the normal beats, as one span.

    Gaps do not drop it, since a day's recording has them, so judge it by its `coverage`. Faults do.
    """
    times = beats.time_s if len(beats.time_s) else np.zeros(1)
    starts, ends = times[:1] - np.nan_to_num(beats.rr_ms[:1]).sum() / 1000, times[-1:]
    quality = measure_quality(beats, starts, ends)
    runs = corrected_runs(beats, artifacts.max_gap_s)
    faulty, allowed = quality.corrected_share[0], 1 - spectrum.min_coverage
    dropped = [f"{faulty:.0%} of its intervals are faulty, over {allowed:.0%}" if faulty > allowed else None]
    columns = _beat_measures(beats, runs, starts, ends, quality, dropped, settings)
    spectra = mean_spectrum(beats, runs, starts[0], ends[0], artifacts, spectrum, settings)
    if spectra is not None and not np.isnan(columns["mean_rr_ms"][0]):
        for name, values in _band_measures(spectra, spectrum).items():
            columns[name][:] = values
    no_spectrum = None if spectra else "no part of it is long and clean enough for a spectrum"
    return _with_reasons(starts, ends, quality, columns, dropped, [no_spectrum], settings)


def mean_spectrum(
    beats: Beats,
    runs: list[Run],
    start_s: float,
    end_s: float,
    artifacts: ArtifactSettings,
    spectrum: SpectrumSettings,
    settings: HrvSettings,
) -> Spectra | None:
    """Welch's spectrum over those segments of a span that are clean enough, if there are any."""
    segment_s = min(spectrum.welch_segment_s, end_s - start_s)
    if segment_s * spectrum.hf_band_hz[0] < spectrum.min_cycles:
        return None
    count = int(np.ceil(2 * (end_s - start_s - segment_s) / segment_s)) + 1
    starts = np.linspace(start_s, end_s - segment_s, count)
    starts = starts[measure_quality(beats, starts, starts + segment_s).coverage >= spectrum.min_coverage]
    near = [run.between(start_s - segment_s, end_s + segment_s) for run in runs]
    tachograms = resample(near, spectrum.resample_hz, artifacts.max_gap_s, segment_s)
    batches = [
        _spectra(samples, spectrum, settings) for _, samples in cut_windows(tachograms, starts, segment_s)
    ]
    if not batches:
        return None
    density = np.concatenate([batch.density for batch in batches]).mean(0)
    return Spectra(batches[0].frequency_hz, density, batches[0].segment_s)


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
    normal_ms = beats.normal_ms
    # A NaN after each run keeps DFA's boxes from spanning a gap.
    corrected_ms = np.concatenate([[], *(np.append(run.rr_ms, np.nan) for run in runs)])
    corrected_s = np.concatenate([[], *(np.append(run.time_s, run.time_s[-1]) for run in runs)])
    first, end = (np.searchsorted(corrected_s, edge, side="right") for edge in (start_s, end_s))
    values = np.full((len(start_s), len(_BEAT_MEASURES)), np.nan)
    usable = np.flatnonzero(
        np.array([r is None for r in dropped], bool) & (quality.normal_beats >= settings.min_beats)
    )
    for span in usable:
        intervals = normal_ms[quality.first[span] : quality.end[span]]
        values[span, :-1] = (*_time_domain(intervals, settings), sample_entropy(intervals, settings))
    values[usable, -1] = dfa_alpha1(corrected_ms, first[usable], end[usable], settings)
    empty = {name: np.full(len(start_s), np.nan) for name in _SPECTRAL_MEASURES}
    return dict(zip(_BEAT_MEASURES, values.T, strict=True)) | empty


def _time_domain(normal_ms: Column, settings: HrvSettings) -> tuple[float, ...]:
    intervals = normal_ms[~np.isnan(normal_ms)]
    level = (intervals.mean(), _deviation(intervals))
    steps, sums = normal_ms[1:] - normal_ms[:-1], normal_ms[1:] + normal_ms[:-1]
    paired = ~np.isnan(steps)
    steps, sums = steps[paired], sums[paired]
    if len(steps) < settings.min_beats - 1:
        return (*level, np.nan, np.nan, np.nan, np.nan)
    # The Task Force (1996) divides by the number of intervals, which is one more than their differences.
    large = np.count_nonzero(np.abs(steps) > settings.nn_threshold_ms + STEADY_MS)
    return (
        *level,
        float(np.sqrt(steps @ steps / len(steps))),
        100 * large / (len(steps) + 1),
        _deviation(steps) / np.sqrt(2),
        _deviation(sums) / np.sqrt(2),
    )


def _deviation(values: Column) -> float:
    centred = values - values.sum() / len(values)
    return float(np.sqrt(centred @ centred / (len(values) - 1)))


def _spectra(samples: Column, spectrum: SpectrumSettings, settings: HrvSettings) -> Spectra:
    spectra = welch(samples, spectrum)
    if not settings.undo_spline_loss:
        return spectra
    cycles_per_beat = spectra.frequency_hz * samples.mean(-1, keepdims=True) / 1000
    # Beats cannot carry more than half a cycle each: what the spline shows above that is a mirror image.
    density = spectra.density * (cycles_per_beat <= 0.5) / spline_power_gain(cycles_per_beat)
    return Spectra(spectra.frequency_hz, density, spectra.segment_s)


def _band_measures(spectra: Spectra, spectrum: SpectrumSettings) -> dict[str, Column]:
    lf, hf = (spectra.power(band, spectrum.min_cycles) for band in (spectrum.lf_band_hz, spectrum.hf_band_hz))
    varies = hf > STEADY_MS**2
    ratio = lf / np.where(varies, hf, np.nan)
    centre = np.where(varies, spectra.centre_hz(spectrum.hf_band_hz), np.nan)
    return dict(zip(_SPECTRAL_MEASURES, (lf, hf, ratio, centre), strict=True))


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
                if empty[name][span] and not (name in _SPECTRAL_MEASURES and no_spectrum[span])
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
    )
