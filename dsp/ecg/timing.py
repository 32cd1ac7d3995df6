"""The time of each beat's R peak, to a fraction of a sample.

Beats of the lead's commonest shape are timed by matching them to their average. That uses the whole complex,
so it resists noise, and it cannot flip between an R and an S wave, or two R waves, of like height. A beat of
another shape is timed by its own extreme.
"""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from dsp.ecg.filters import Samples
from dsp.ecg.lead import ENVELOPE_STEP, Lead, sharpness_hz
from dsp.ecg.running import Index, median, row_lengths, unit_rows, windows_at, within

_SEARCH_S = 0.075
_TEMPLATE_S = 0.075
_SAMPLED_BEATS = 200
_ALIKE = 0.8
_R_BEFORE_S = 0.5  # The first of two opposite deflections is the R wave if it has this share of the second.
_OPPOSITE_BEFORE, _OPPOSITE_AFTER = 0.7, 2.5  # The size at which an odd beat's opposite wave is its R wave.


def r_peaks_s(lead: Lead, beats: Index) -> NDArray[np.float64]:
    """Seconds from the lead's start, for beats that are given as samples of its envelope."""
    search, half = round(_SEARCH_S * lead.rate_hz), round(_TEMPLATE_S * lead.rate_hz)
    centres = beats * ENVELOPE_STEP
    windows = windows_at(lead.smooth, centres, search + half)
    sampled = _narrower(lead, beats)
    deflections = _deflections(windows[sampled], half)
    polarity = _polarity(deflections)

    extremes = centres[sampled] + (polarity * deflections).argmax(axis=1) - search
    template = _commonest(polarity * windows_at(lead.smooth, extremes, half))
    matched = unit_rows(_level(template[None]))[0]
    lags = np.arange(2 * search + 1)
    shifted = np.zeros((windows.shape[1], len(lags)), np.float32)
    shifted[lags + np.arange(len(matched))[:, None], lags] = polarity * matched[:, None]
    lag, fraction = _summits(windows @ shifted)
    position = lag + fraction + _summits(template[None, half - 1 : half + 2])[1]

    aligned = _level(windows_at(lead.smooth, centres + lag - search, half))
    unlike = aligned @ (polarity * matched) < _ALIKE * np.maximum(row_lengths(aligned), 1e-30)
    odd = polarity * _deflections(windows[unlike], half)
    needed = np.where(odd.argmin(axis=1) < odd.argmax(axis=1), _OPPOSITE_BEFORE, _OPPOSITE_AFTER)
    odd[-odd.min(axis=1) > needed * odd.max(axis=1)] *= -1
    position[unlike] = np.add(*_summits(odd))
    return (centres + position - search) / lead.rate_hz


def _narrower(lead: Lead, beats: Index) -> Index:
    """A sample of the beats without its widest third, so that the normal shape prevails in bigeminy too."""
    sampled = np.arange(0, len(beats), -(-len(beats) // _SAMPLED_BEATS) | 1)
    return sampled[np.argsort(sharpness_hz([lead], beats[sampled]), kind="stable")[len(sampled) // 3 :]]


def _deflections(windows: Samples, margin: int) -> Samples:
    """The middle of each window, measured from the window's median."""
    middle = windows.shape[1] // 2
    return windows[:, margin:-margin] - np.partition(windows, middle)[:, [middle]]


def _polarity(deflections: Samples) -> float:
    """1 or -1, by a rule that gives an inverted lead the same times."""
    up, down = median(deflections.max(axis=1)), median(-deflections.min(axis=1))
    if np.mean(deflections.argmax(axis=1) < deflections.argmin(axis=1)) > 0.5:
        return 1.0 if up > _R_BEFORE_S * down else -1.0
    return -1.0 if down > _R_BEFORE_S * up else 1.0


def _commonest(beats: Samples) -> Samples:
    """The mean of the largest group of beats that are alike."""
    shapes = unit_rows(_level(beats))
    alike = (shapes @ shapes.T > _ALIKE) | np.eye(len(beats), dtype=bool)
    return beats[alike[alike.sum(axis=1).argmax()]].mean(axis=0)


def _level(rows: Samples) -> Samples:
    """The rows without their mean and slope, which baseline wander would set."""
    basis = _line_basis(rows.shape[1])
    return rows - rows @ basis.T @ basis


@cache
def _line_basis(length: int) -> Samples:
    return unit_rows(np.vander(np.linspace(-1, 1, length), 2).T.astype(np.float32))


def _summits(rows: Samples) -> tuple[Index, NDArray[np.float64]]:
    """Each row's highest sample, and the offset from it of the parabola through it and its neighbours."""
    top = within(rows.argmax(axis=1), 1, rows.shape[1] - 2)
    places = top + np.arange(len(rows)) * rows.shape[1]
    before, at, after = rows.take(places + np.array([[-1], [0], [1]])).astype(float)
    return top, np.clip((after - before) / np.maximum(2 * (2 * at - before - after), 1e-30), -1, 1)
