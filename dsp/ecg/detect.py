"""R-peak detection, from one or several leads to beat times."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np
from numpy.typing import NDArray

from dsp.ecg.fusion import fuse_by_contrast, fuse_by_quality, signal_and_noise
from dsp.ecg.lead import Lead, prepare
from dsp.ecg.noise import in_noise
from dsp.ecg.picking import pick_beats
from dsp.ecg.running import Index, median
from dsp.ecg.series import Beats
from dsp.ecg.settings import DetectionSettings
from dsp.ecg.timing import r_peaks_s
from dsp.errors import UnusableInputError
from dsp.gaps import runs
from dsp.waveform import Waveform

_LOWEST_RATE_HZ = 100.0
_SHORTEST_S = 2.0
_EDGE_S = 0.04  # A complex that is cut by the signal's end cannot be timed.
_CLEARLY_BETTER = 3.0


@dataclass(frozen=True, eq=False)
class DetectedBeats(Beats):
    """`time_s` of each R peak, and `rr_ms`, the interval that ends there: NaN first and after a gap."""

    quality: dict[str, float]
    """By lead, best first: the median height of its beats over that of the waves and noise between them."""


def detect_beats(
    ecg: Waveform | Sequence[Waveform], settings: DetectionSettings = DetectionSettings()
) -> DetectedBeats:
    """Find the R peaks of an ECG of either polarity and in any unit, sampled at 100 Hz or more.

    Waveforms that start together are leads, and each counts by its quality from moment to moment; of leads at
    different rates, the fastest are used. Waveforms that start at different times are stretches with gaps
    between them. Missing samples, a flat line and pure noise are gaps too, so the result may be empty.

    The decisions follow Pan and Tompkins (1985). Beats are sought from 7 to 24 Hz by default, above P and T
    waves and below most muscle noise. In the Americas, set `mains_hz` to 60.
    """
    waveforms = [ecg] if isinstance(ecg, Waveform) else list(ecg)
    rate_hz = max((waveform.rate_hz for waveform in waveforms), default=_LOWEST_RATE_HZ)
    if rate_hz < _LOWEST_RATE_HZ:
        raise UnusableInputError(
            f"the ECG is sampled at {rate_hz:.4g} Hz, and R peaks need at least {_LOWEST_RATE_HZ:g} Hz"
        )
    stretches: dict[float, list[Waveform]] = {}
    for waveform in waveforms:
        if waveform.rate_hz == rate_hz and waveform.duration_s >= _SHORTEST_S:
            stretches.setdefault(waveform.start_s, []).append(waveform)

    times_s, intervals_ms = [np.empty(0)], [np.empty(0)]
    ratios: dict[str, list[NDArray[np.floating]]] = {}
    for start_s, stretch in sorted(stretches.items()):
        if len({len(waveform.samples) for waveform in stretch}) > 1:
            raise UnusableInputError("the ECG's leads differ in length")
        if found := _detect_stretch([prepare(waveform, settings) for waveform in stretch], settings):
            beats, quality = found
            times_s.append(start_s + beats.time_s)
            intervals_ms.append(beats.rr_ms)
            for waveform, ratio in zip(stretch, quality, strict=True):
                ratios.setdefault(waveform.name, []).append(ratio)
    medians = {name: float(median(np.concatenate(parts))) for name, parts in ratios.items()}
    ranked = dict(sorted(medians.items(), key=lambda item: -item[1]))
    return DetectedBeats(np.concatenate(times_s), np.concatenate(intervals_ms), ranked)


def _detect_stretch(
    leads: list[Lead], settings: DetectionSettings
) -> tuple[Beats, NDArray[np.floating]] | None:
    """The beats, and each lead's quality at each of them."""
    envelope = leads[0].envelope if len(leads) == 1 else fuse_by_contrast(leads)
    peaks = pick_beats(envelope, leads, settings)
    if len(leads) > 1 and len(peaks) > 1:
        envelope = fuse_by_quality(leads, peaks)
        peaks = pick_beats(envelope, leads, settings)
    if len(peaks) < 2:
        return None
    kept = np.flatnonzero(~in_noise(envelope, leads, peaks, settings.min_likeness))
    if len(kept) < 2:
        return None
    beats = peaks[kept]
    quality = np.array(
        [np.divide(*signal_and_noise(lead.envelope, beats, lead.envelope_hz)) for lead in leads]
    )
    quality = np.column_stack([quality[:, 0], quality])
    time_s = _time_on_best_lead(leads, beats, quality)

    dead_s = runs(~reduce(np.logical_or, [lead.live for lead in leads])) / leads[0].envelope_hz
    end_s = (len(leads[0].smooth) - 1) / leads[0].rate_hz
    bounds_s = np.concatenate([[0], dead_s.ravel(), [end_s]])
    piece = np.searchsorted(bounds_s, time_s - _EDGE_S)
    whole = (piece % 2 == 1) & (piece == np.searchsorted(bounds_s, time_s + _EDGE_S))
    # Two peaks of one wide complex can be timed to the same point.
    whole &= np.diff(time_s, prepend=-np.inf) > settings.refractory_s / 2
    time_s, piece, number = time_s[whole], piece[whole], (kept - np.arange(len(kept)))[whole]
    rr_ms = 1000 * np.diff(time_s, prepend=np.nan)
    rr_ms[1:][(np.diff(piece) > 0) | (np.diff(number) > 0)] = np.nan
    return Beats(time_s, rr_ms), quality


def _time_on_best_lead(leads: list[Lead], beats: Index, quality: NDArray[np.floating]) -> NDArray[np.float64]:
    """Another lead stands in only where the best one fails, and is shifted by their usual delay."""
    if len(leads) == 1:
        return r_peaks_s(leads[0], beats)
    best = int(np.median(quality, axis=1).argmax())
    time_s = r_peaks_s(leads[best], beats)
    failing = (quality.max(axis=0) > _CLEARLY_BETTER * quality[best]) | ~leads[best].live[beats]
    stand_in = np.where([lead.live[beats] for lead in leads], quality, -1).argmax(axis=0)
    for index in set(stand_in[failing].tolist()) - {best}:
        other_s = r_peaks_s(leads[index], beats)
        both = ~failing & leads[index].live[beats]
        delay_s = np.median((other_s - time_s)[both]) if both.any() else 0
        time_s = np.where(failing & (stand_in == index), other_s - delay_s, time_s)
    return time_s
