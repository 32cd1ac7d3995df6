"""Principal dynamic modes of the heart period, and the paper's eight features."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dsp.stress.beats import Beats, corrected_runs
from dsp.stress.ridge import Sampling, unknowns
from dsp.stress.settings import ArtifactSettings, PdmSettings, SpectrumSettings, WindowSettings
from dsp.stress.spectrum import welch
from dsp.stress.tachogram import LONG_GAP, Batch, band_pass, cut_windows, remove_trend, resample
from dsp.stress.time_domain import STEADY_MS
from dsp.stress.volterra import Volterra, fit_volterra, innovations, laguerre_basis
from dsp.stress.windows import Quality, drop_reasons, measure_quality, window_starts
from dsp.waveform import Waveform

Array = NDArray[np.float64]

NOISE_FLOOR = 0.03
"""Above half the heart rate a resampled series holds only the spline, which no kernel should be fitted to."""

_SAMPLES_PER_UNKNOWN = 2
_VALUES_PER_S = 1.0  # a resting heart gives about one interval a second, however finely it is resampled


@dataclass(frozen=True, eq=False)
class Modes:
    """The modes of each window, largest first, and the signals to which the kept ones sum.

    A mode's output is its `eigenvalue` times the square of its `offset` plus the input filtered by its
    `kernel`. `pns` and `sns` cover the end of the window, after the memories that the fits use up.
    """

    eigenvalue: Array
    is_kept: NDArray[np.bool_]
    offset: Array
    kernel: Array
    pns: Array
    sns: Array
    model: Volterra


@dataclass(frozen=True, eq=False)
class Series:
    """The runs of beats that can hold a window, resampled: without their trend, and then band-passed too."""

    detrended: list[Waveform]
    filtered: list[Waveform]


@dataclass(frozen=True, eq=False)
class PdmFeatures:
    """One element a window. Eigenvalues are in ms and powers in ms². NaN comes with a `reason`.

    Where `held_out_r2` does not exceed `linear_held_out_r2`, the modes are only a linear filter.
    """

    start_s: Array
    pns_eigenvalue_sum: Array
    sns_eigenvalue_sum: Array
    pns_lf: Array
    pns_hf: Array
    sns_lf: Array
    sns_hf: Array
    filtered_lf_ms2: Array
    filtered_hf_ms2: Array
    top_two_share: Array
    reason: list[str | None]
    held_out_r2: Array = field(default_factory=lambda: np.empty(0))
    linear_held_out_r2: Array = field(default_factory=lambda: np.empty(0))
    quadratic_order: Array = field(default_factory=lambda: np.empty(0))


def system_modes(
    inputs: Array, outputs: Array, basis: Array, min_share: float, sampling: Sampling = Sampling()
) -> Modes:
    """The modes of the systems that turn each row of `inputs` into that row of `outputs`."""
    model = fit_volterra(inputs, outputs, basis, sampling)
    values, vectors = np.linalg.eigh(model.q)
    order = np.argsort(-np.abs(values), axis=1)
    values = np.take_along_axis(values, order, 1)
    vectors = np.take_along_axis(vectors.mT, order[..., None], 1)
    kept = np.abs(values) >= min_share * np.abs(values).sum(1, keepdims=True)

    most = kept.sum(1).max()
    branches = np.stack([np.maximum(values, 0), np.minimum(values, 0)], axis=1) * kept[:, None]
    outputs = vectors[:, :most] @ model.z
    signals = branches[..., :most] @ np.square(outputs, out=outputs)
    kernel = vectors[..., 1:] @ basis.T
    # An eigenvector's sign is arbitrary: make each kernel's largest swing point up.
    sign = np.where(kernel.max(-1) >= -kernel.min(-1), 1, -1)
    offset, kernel = sign * vectors[..., 0], sign[..., None] * kernel
    return Modes(values, kept, offset, kernel, signals[:, 0], signals[:, 1], model)


def heart_period_modes(
    detrended: Batch, filtered: Array, basis: Array, min_share: float, rate_hz: float
) -> Modes:
    """The heart's input is unknown: what its own past cannot predict stands in for it, one sample later.

    That input must be broadband, so it comes from the series before the band-pass. Q mixes constant, linear
    and quadratic terms, so its eigenvalues depend on the input's scale.
    """
    sampling = Sampling(rate_hz / _VALUES_PER_S, NOISE_FLOOR)
    stimulus = innovations(detrended.samples, detrended.offsets, basis, sampling)[:, :-1]
    stimulus /= np.maximum(stimulus.std(1, keepdims=True), np.finfo(float).tiny)
    return system_modes(stimulus, filtered, basis, min_share, sampling)


def filtered_tachograms(
    beats: Beats,
    window_s: float,
    artifacts: ArtifactSettings,
    spectrum: SpectrumSettings,
    settings: PdmSettings,
) -> Series:
    """The paper's series, for each run of beats that has no long gap and can hold a window."""
    runs = corrected_runs(beats, artifacts.max_gap_s)
    tachograms = resample(runs, spectrum.resample_hz, artifacts.max_gap_s, window_s)
    detrended = [
        replace(run, samples=remove_trend(run.samples, settings.detrend_lambda)) for run in tachograms
    ]
    return Series(detrended, [band_pass(run, spectrum, settings) for run in detrended])


def window_modes(
    series: Series, start_s: Array, window_s: float, rate_hz: float, settings: PdmSettings
) -> Iterator[tuple[Batch, Modes | None]]:
    """Batches of band-passed windows with their modes, which are None if the windows are too short."""
    memory = int(min(settings.memory_s, settings.max_memory_share * window_s) * rate_hz)
    functions = settings.laguerre_functions
    fitted = round(window_s * rate_hz) - 2 * memory
    solvable = memory >= functions and fitted >= _SAMPLES_PER_UNKNOWN * unknowns(functions)
    batches = (cut_windows(runs, start_s, window_s) for runs in (series.detrended, series.filtered))
    for detrended, batch in zip(*batches, strict=True):
        modes = None
        if solvable:
            basis = laguerre_basis(memory, functions, settings.laguerre_alpha)
            modes = heart_period_modes(
                detrended, batch.samples, basis, settings.min_eigenvalue_share, rate_hz
            )
        yield batch, modes


def pdm_windows(
    beats: Beats,
    start_s: ArrayLike | None = None,
    windows: WindowSettings = WindowSettings(),
    artifacts: ArtifactSettings = ArtifactSettings(),
    spectrum: SpectrumSettings = SpectrumSettings(),
    settings: PdmSettings = PdmSettings(),
) -> PdmFeatures:
    """The features of Choi and Gutierrez-Osuna, *Using Heart Rate Monitors to Detect Mental Stress*.

    Windows begin at `start_s`, in seconds, and by default all through the recording. The defaults are the
    paper's: 240 s every 30 s, and a memory of 30 s, which holds a whole cycle of the slowest LF rhythm.
    Modes with a positive eigenvalue lengthen the heart period and are taken as parasympathetic (PNS);
    negative ones shorten it and are taken as sympathetic (SNS).
    """
    starts = window_starts(beats, windows) if start_s is None else np.asarray(start_s, dtype=np.float64)
    series = filtered_tachograms(beats, windows.window_s, artifacts, spectrum, settings)
    return window_features(beats, series, starts, windows.window_s, spectrum, settings)


def window_features(
    beats: Beats,
    series: Series,
    start_s: Array,
    window_s: float,
    spectrum: SpectrumSettings,
    settings: PdmSettings,
) -> PdmFeatures:
    """`pdm_windows`, given the `filtered_tachograms` of the beats."""
    quality = measure_quality(beats, start_s, start_s + window_s)
    reasons = [
        reason or (None if varies else "its intervals do not vary")
        for reason, varies in zip(
            drop_reasons(quality, spectrum.min_coverage), _varies(beats, quality), strict=True
        )
    ]
    usable = np.where([reason is None for reason in reasons], start_s, np.nan)
    reasons = [reason or LONG_GAP for reason in reasons]

    values = np.full((12, len(start_s)), np.nan)
    for batch, modes in window_modes(series, usable, window_s, spectrum.resample_hz, settings):
        places = batch.places
        values[6:8, places] = powers = _band_powers(
            batch.samples, spectrum, spectrum.min_cycles, batch.offsets
        )
        if modes is not None:
            kept, sizes = modes.eigenvalue * modes.is_kept, np.abs(modes.eigenvalue)
            values[0:2, places] = np.maximum(kept, 0).sum(1), np.minimum(kept, 0).sum(1)
            # A window that is long enough for a band stays so without the memories that the fits use up.
            values[2:4, places] = np.where(np.isnan(powers), np.nan, _band_powers(modes.pns, spectrum, 0))
            values[4:6, places] = np.where(np.isnan(powers), np.nan, _band_powers(modes.sns, spectrum, 0))
            values[8, places] = sizes[:, :2].sum(1) / sizes.sum(1)
            values[9:, places] = modes.model.held_out_r2, modes.model.linear_held_out_r2, modes.model.order
        reason = _too_short(modes, powers)
        for place in places:
            reasons[place] = reason
    return PdmFeatures(start_s, *values[:9], reasons, *values[9:])  # type: ignore[call-arg]


def _varies(beats: Beats, quality: Quality) -> NDArray[np.bool_]:
    normal = np.flatnonzero(beats.is_normal)
    changes = np.flatnonzero(np.abs(np.diff(beats.rr_ms[normal])) > STEADY_MS)
    # A change is inside a span if both its intervals are.
    return np.searchsorted(normal[changes + 1], quality.end) > np.searchsorted(normal[changes], quality.first)


def _band_powers(
    series: Array, spectrum: SpectrumSettings, min_cycles: float, offsets: NDArray[np.intp] | None = None
) -> Array:
    spectra = welch(series, spectrum, offsets)
    return np.array([spectra.power(band, min_cycles) for band in (spectrum.lf_band_hz, spectrum.hf_band_hz)])


def _too_short(modes: Modes | None, powers: Array) -> str | None:
    if modes is None:
        return "it is too short to fit the modes"
    return "it is too short for the power in a band" if np.isnan(powers).any() else None
