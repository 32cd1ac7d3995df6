"""Connectivity of a recording: by pair and by window, each beside the level that chance gives."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from dsp.eeg.artifacts import touched
from dsp.eeg.comparison import Comparison, Matrices
from dsp.eeg.montage import PAIR_GROUPS, Pair, group_members, mirrored_pairs, pairs_of
from dsp.eeg.preparation import PreparedEeg, Stretch
from dsp.eeg.settings import BandSettings, ConnectivitySettings
from dsp.eeg.windows import Scale, scales_of

Values = NDArray[np.float64]
Key = tuple[str, str]
"""A measure and a scale."""


@dataclass(frozen=True, eq=False)
class Connectivity:
    """One measure at one scale. What could not be computed is NaN.

    The last axis of a group's values follows `sym`, `interns`, `leftnn`, `rightnn`.
    """

    measure: str
    scale: str
    window_s: float
    bands_hz: tuple[tuple[float, float], ...]
    pairs: tuple[Pair, ...]
    starts_s: Values
    """The start of each window that was measured."""
    windows_dropped: int
    """The windows left out for an artifact."""
    pair_value: Values
    """(band, pair): the mean over windows."""
    pair_surrogate: Values
    """(band, pair): the same with one electrode phase-randomised, as the mean of the draws."""
    pair_p_value: Values
    """(band, pair): the share of the draws and the real value that are at least the real value."""
    window_value: Values
    """(band, window, group): the mean over the group's pairs."""
    window_surrogate: Values
    """(band, window, group): its chance level."""

    @property
    def value(self) -> Values:
        """(band, group): the mean over windows and the group's pairs."""
        return self.pair_value @ _group_weights(self.pairs)

    @property
    def surrogate(self) -> Values:
        """(band, group): the level that chance gives."""
        return self.pair_surrogate @ _group_weights(self.pairs)

    @property
    def corrected(self) -> Values:
        """(band, group): `value` less `surrogate`. It may be negative."""
        return self.value - self.surrogate

    @property
    def asymmetry(self) -> Values:
        """(band,): (left - right) / (left + right), over the pairs that both hemispheres have."""
        left, right = (self.pair_value[:, side].sum(axis=1) for side in mirrored_pairs(self.pairs))
        return np.divide(left - right, left + right, out=np.full_like(left, np.nan), where=left + right > 0)


def measure_connectivity(
    eeg: PreparedEeg,
    settings: ConnectivitySettings = ConnectivitySettings(),
    bands: BandSettings = BandSettings(),
) -> dict[tuple[str, str], Connectivity]:
    """Every measure at every scale, keyed like `("coherence", "M1")`.

    Coherence is the magnitude of coherency and imaginary coherence that of its imaginary part (Nolte et
    al. 2004); wPLI follows Vinck et al. (2011) and SPLV Lachaux et al. (2000). All lie between 0 and 1, and
    have no unit. The default windows, bands and groups of pairs are those of Vavreshchuk, Popov and Kanaykin
    (2015). Independent signals give values well above 0, so compare `corrected` and not `value` with zero.
    """
    meter = ConnectivityMeter(eeg.electrodes, eeg.rate_hz, settings, bands)
    courses = [meter.add(stretch) for stretch in eeg.stretches]
    return {
        key: replace(
            means,
            starts_s=np.concatenate([course[key].starts_s for course in courses]),
            window_value=np.concatenate([course[key].value for course in courses], axis=1),
            window_surrogate=np.concatenate([course[key].surrogate for course in courses], axis=1),
        )
        for key, means in meter.means().items()
    }


@dataclass(frozen=True, eq=False)
class Course:
    """One measure at one scale in the windows of one stretch."""

    starts_s: Values
    value: Values
    """(band, window, group)"""
    surrogate: Values


class ConnectivityMeter:
    """Measures a recording's stretches in turn, and keeps only their sums."""

    def __init__(
        self, electrodes: tuple[str, ...], rate_hz: float, settings: ConnectivitySettings, bands: BandSettings
    ) -> None:
        self._rate_hz, self._settings, self._bands_hz = rate_hz, settings, tuple(bands.bands_hz)
        self._pairs = pairs_of(electrodes)
        self._dropped = dict.fromkeys(scales_of(settings), 0)
        self._tallies: dict[tuple[str, Scale], _Tally] = {
            (measure, scale): _Tally(len(self._bands_hz), self._pairs, settings.surrogates)
            for measure in settings.measures
            for scale in self._dropped
        }
        self._generator = np.random.default_rng(settings.seed)

    def add(self, stretch: Stretch) -> dict[Key, Course]:
        starts = {}
        for scale in self._dropped:
            starts[scale], dropped = _place(scale, stretch, self._rate_hz)
            self._dropped[scale] += dropped
        for (_, scale), tally in self._tallies.items():
            tally.begin_stretch(len(starts[scale]))
        if placed := {scale: kept for scale, kept in starts.items() if len(kept)}:
            comparison = Comparison(stretch.samples, self._rate_hz, placed, self._bands_hz, self._settings)
            self._count(comparison.real(), None)
            for draw in range(0, self._settings.surrogates, 2):
                self._count(comparison.surrogate(self._generator), draw)
        return {
            (measure, scale.name): Course(stretch.start_s + starts[scale] / self._rate_hz, *tally.courses())
            for (measure, scale), tally in self._tallies.items()
        }

    def means(self) -> dict[Key, Connectivity]:
        """Over all stretches so far. These list no windows: `add` gave them."""
        no_course = np.empty((len(self._bands_hz), 0, len(PAIR_GROUPS)))
        return {
            (measure, scale.name): Connectivity(
                measure,
                scale.name,
                scale.window_s,
                self._bands_hz,
                self._pairs,
                np.empty(0),
                self._dropped[scale],
                *tally.means(),
                no_course,
                no_course,
            )
            for (measure, scale), tally in self._tallies.items()
        }

    def _count(self, found: Matrices, draw: int | None) -> None:
        for key, matrices in found.items():
            if draw is None:
                self._tallies[key].add_real(matrices)
            else:
                self._tallies[key].add_surrogate(matrices, draw)


class _Tally:
    """Sums one measure at one scale over stretches and surrogates.

    A matrix of real electrodes by surrogates holds two independent draws for each pair, one in each
    triangle: a against b's surrogate, and b against a's.
    """

    def __init__(self, bands: int, pairs: Sequence[Pair], draws: int) -> None:
        self._group_weights = _group_weights(pairs).astype(np.float32)
        self._real = np.zeros((bands, len(pairs)))
        self._draws = np.zeros((draws, bands, len(pairs)), np.float32)
        self._windows = 0
        self.begin_stretch(0)

    def begin_stretch(self, windows: int) -> None:
        self._course = np.full((len(self._real), windows, len(PAIR_GROUPS)), np.nan)
        self._chance_course = np.zeros_like(self._course)

    def add_real(self, matrices: NDArray[np.float32]) -> None:
        self._windows += matrices.shape[1]
        first, second = np.triu_indices(matrices.shape[-1], 1)
        by_pair = np.minimum(matrices[:, :, first, second], 1)
        self._real += by_pair.sum(axis=1, dtype=float)
        self._course[:] = by_pair @ self._group_weights

    def add_surrogate(self, matrices: NDArray[np.float32], draw: int) -> None:
        first, second = np.triu_indices(matrices.shape[-1], 1)
        for sums, triangle in zip(self._draws[draw:], ((first, second), (second, first)), strict=False):
            by_pair = matrices[:, :, *triangle]
            sums += by_pair.sum(axis=1)
            self._chance_course += by_pair @ self._group_weights

    def courses(self) -> tuple[Values, Values]:
        """The last stretch's value and chance level."""
        draws = len(self._draws) or np.nan
        return self._course, np.where(np.isnan(self._course), np.nan, self._chance_course / draws)

    def means(self) -> tuple[Values, Values, Values]:
        """Each pair's value, chance level and p-value."""
        windows, draws = self._windows or np.nan, len(self._draws) or np.nan
        value = self._real / windows
        surrogate = self._draws.sum(axis=0, dtype=float) / (windows * draws)
        p_value = (1 + (self._draws >= self._real).sum(axis=0)) / (1 + draws)
        p_value[np.isnan(value)] = np.nan
        return value, surrogate, p_value


def _place(scale: Scale, stretch: Stretch, rate_hz: float) -> tuple[NDArray[np.intp], int]:
    """The first samples of the clean windows, and the number of the others."""
    starts = scale.starts(stretch.samples.shape[1], rate_hz)
    spoiled = touched(stretch.spoiled, starts, scale.length(rate_hz))
    return starts[~spoiled], int(spoiled.sum())


def _group_weights(pairs: Sequence[Pair]) -> Values:
    """Weights (pair, group) that average each group's pairs; NaN for a group with none."""
    members = group_members(pairs)
    return members / np.where(members.any(axis=0), members.sum(axis=0), np.nan)
