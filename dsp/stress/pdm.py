"""Principal dynamic modes of the heart period, and the paper's eight features."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dsp.stress.beats import Beats, corrected_runs
from dsp.stress.complexity import STEADY_MS
from dsp.stress.settings import ArtifactSettings, PdmSettings, SpectrumSettings, WindowSettings
from dsp.stress.spectrum import welch
from dsp.stress.tachogram import LONG_GAP, band_pass, cut_windows, resample
from dsp.stress.volterra import fit_volterra, laguerre_basis, unknowns
from dsp.stress.windows import drop_reasons, measure_quality, window_starts

Array = NDArray[np.float64]

_SAMPLES_PER_UNKNOWN = 2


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


@dataclass(frozen=True, eq=False)
class PdmFeatures:
    """One element a window. Eigenvalues are in ms and powers in ms². NaN comes with a `reason`."""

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


def system_modes(inputs: Array, outputs: Array, basis: Array, min_share: float) -> Modes:
    """The modes of the systems that turn each row of `inputs` into that row of `outputs`."""
    fit = fit_volterra(inputs, outputs, basis)
    values, vectors = np.linalg.eigh(fit.q)
    order = np.argsort(-np.abs(values), axis=1)
    values = np.take_along_axis(values, order, 1)
    vectors = np.take_along_axis(vectors.mT, order[..., None], 1)
    kept = np.abs(values) >= min_share * np.abs(values).sum(1, keepdims=True)

    branches = np.stack([np.maximum(values, 0), np.minimum(values, 0)], axis=1) * kept[:, None]
    signals = branches @ (vectors @ fit.z) ** 2
    kernel = vectors[..., 1:] @ basis.T
    # An eigenvector's sign is arbitrary: make each kernel's largest swing point up.
    sign = np.where(kernel.max(-1) >= -kernel.min(-1), 1, -1)
    return Modes(values, kept, sign * vectors[..., 0], sign[..., None] * kernel, signals[:, 0], signals[:, 1])


def heart_period_modes(series_ms: Array, basis: Array, min_share: float) -> Modes:
    """The heart's input is unknown: what its own past cannot predict stands in for it, one sample later."""
    innovation = fit_volterra(_unit_variance(series_ms[:, :-1]), series_ms[:, 1:], basis).residual
    return system_modes(_unit_variance(innovation[:, :-1]), series_ms, basis, min_share)


def _unit_variance(rows: Array) -> Array:
    """Q mixes constant, linear and quadratic terms, so its eigenvalues depend on the input's scale."""
    return rows / np.maximum(rows.std(1, keepdims=True), np.finfo(float).tiny)


def window_modes(
    beats: Beats,
    start_s: Array,
    window_s: float,
    artifacts: ArtifactSettings,
    spectrum: SpectrumSettings,
    settings: PdmSettings,
) -> Iterator[tuple[NDArray[np.intp], Array, Modes | None]]:
    """Batches of windows with no long gap: their places in `start_s`, filtered series and modes.

    The modes are None if the windows are too short for them.
    """
    rate_hz = spectrum.resample_hz
    memory = int(min(settings.memory_s, settings.max_memory_share * window_s) * rate_hz)
    functions = settings.laguerre_functions
    fitted = round(window_s * rate_hz) - 2 * memory
    solvable = memory >= functions and fitted >= _SAMPLES_PER_UNKNOWN * unknowns(functions)
    tachograms = resample(corrected_runs(beats, artifacts.max_gap_s), rate_hz, artifacts.max_gap_s, window_s)
    filtered = [band_pass(tachogram, spectrum, settings) for tachogram in tachograms]
    for places, series in cut_windows(filtered, start_s, window_s):
        modes = None
        if solvable:
            basis = laguerre_basis(memory, functions, settings.laguerre_alpha)
            modes = heart_period_modes(series, basis, settings.min_eigenvalue_share)
        yield places, series, modes


def pdm_windows(
    beats: Beats,
    start_s: ArrayLike | None = None,
    windows: WindowSettings = WindowSettings(),
    artifacts: ArtifactSettings = ArtifactSettings(),
    spectrum: SpectrumSettings = SpectrumSettings(),
    settings: PdmSettings = PdmSettings(),
) -> PdmFeatures:
    """The paper's features of the windows that begin at `start_s`, by default all through the recording.

    Modes with a positive eigenvalue lengthen the heart period and are taken as parasympathetic (PNS);
    negative ones shorten it and are taken as sympathetic (SNS).
    """
    starts = window_starts(beats, windows) if start_s is None else np.asarray(start_s, dtype=np.float64)
    quality = measure_quality(beats, starts, starts + windows.window_s)
    normal_ms = beats.normal_ms
    reasons = drop_reasons(quality, spectrum.min_coverage)
    for window, (first, end) in enumerate(zip(quality.first, quality.end, strict=True)):
        if reasons[window] is None and not _varies(normal_ms[first:end]):
            reasons[window] = "its intervals do not vary"
    usable = np.where([reason is None for reason in reasons], starts, np.nan)
    reasons = [reason or LONG_GAP for reason in reasons]

    values = np.full((9, len(starts)), np.nan)
    for places, series, modes in window_modes(beats, usable, windows.window_s, artifacts, spectrum, settings):
        values[6:8, places] = _band_powers(series, spectrum, spectrum.min_cycles)
        if modes is not None:
            kept, sizes = modes.eigenvalue * modes.is_kept, np.abs(modes.eigenvalue)
            values[0:2, places] = np.maximum(kept, 0).sum(1), np.minimum(kept, 0).sum(1)
            # A window that is long enough for a band stays so without the memories that the fits use up.
            cycles = spectrum.min_cycles * modes.pns.shape[1] / series.shape[1]
            values[2:4, places] = _band_powers(modes.pns, spectrum, cycles)
            values[4:6, places] = _band_powers(modes.sns, spectrum, cycles)
            values[8, places] = sizes[:, :2].sum(1) / sizes.sum(1)
        for place in places:
            reasons[place] = _too_short(modes, values[:, place])
    return PdmFeatures(starts, *values, reason=reasons)  # type: ignore[misc]


def _varies(normal_ms: Array) -> bool:
    intervals = normal_ms[~np.isnan(normal_ms)]
    return len(intervals) > 1 and intervals.max() - intervals.min() > STEADY_MS


def _band_powers(series: Array, spectrum: SpectrumSettings, min_cycles: float) -> list[Array]:
    spectra = welch(series, spectrum)
    return [spectra.power(band, min_cycles) for band in (spectrum.lf_band_hz, spectrum.hf_band_hz)]


def _too_short(modes: Modes | None, values: Array) -> str | None:
    if modes is None:
        return "it is too short to fit the modes"
    return "it is too short for the power in a band" if np.isnan(values).any() else None
