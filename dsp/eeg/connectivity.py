"""Connectivity of a recording: by pair and by window, each beside the level that chance gives."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from dsp.eeg.artifacts import touched
from dsp.eeg.comparison import Comparison
from dsp.eeg.montage import PAIR_GROUPS, Pair, group_members, mirrored_pairs, pairs_of
from dsp.eeg.preparation import PreparedEeg, Stretch
from dsp.eeg.settings import BandSettings, ConnectivitySettings
from dsp.eeg.windows import Scale, scales_of

Values = NDArray[np.float64]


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
    pairs = pairs_of(eeg.electrodes)
    scales = scales_of(settings)
    placed = [{scale: _place(scale, stretch, eeg.rate_hz) for scale in scales} for stretch in eeg.stretches]
    tallies: dict[tuple[str, Scale], _Tally] = {
        (measure, scale): _Tally(
            len(bands.bands_hz), sum(len(windows[scale][0]) for windows in placed), pairs, settings.surrogates
        )
        for measure in settings.measures
        for scale in scales
    }
    generator = np.random.default_rng(settings.seed)
    for stretch, windows in zip(eeg.stretches, placed, strict=True):
        starts = {scale: kept for scale, (kept, _) in windows.items() if len(kept)}
        if not starts:
            continue
        comparison = Comparison(stretch.samples, eeg.rate_hz, starts, bands.bands_hz, settings)
        for key, matrices in comparison.real().items():
            tallies[key].add_real(matrices)
        for draw in range(0, settings.surrogates, 2):
            for key, matrices in comparison.surrogate(generator).items():
                tallies[key].add_surrogate(matrices, draw)

    return {
        (measure, scale.name): Connectivity(
            measure,
            scale.name,
            scale.window_s,
            tuple(bands.bands_hz),
            pairs,
            np.concatenate(
                [s.start_s + w[scale][0] / eeg.rate_hz for s, w in zip(eeg.stretches, placed, strict=True)]
            ),
            sum(windows[scale][1] for windows in placed),
            *tally.means(),
        )
        for (measure, scale), tally in tallies.items()
    }


class _Tally:
    """Sums one measure at one scale over stretches and surrogates.

    A matrix of real electrodes by surrogates holds two independent draws for each pair, one in each
    triangle: a against b's surrogate, and b against a's.
    """

    def __init__(self, bands: int, windows: int, pairs: Sequence[Pair], draws: int) -> None:
        self._group_weights = _group_weights(pairs).astype(np.float32)
        self._real = np.zeros((bands, len(pairs)))
        self._draws = np.zeros((draws, bands, len(pairs)), np.float32)
        self._course = np.full((bands, windows, len(PAIR_GROUPS)), np.nan)
        self._chance_course = np.zeros_like(self._course)
        self._stretch = slice(0, 0)

    def add_real(self, matrices: NDArray[np.float32]) -> None:
        self._stretch = slice(self._stretch.stop, self._stretch.stop + matrices.shape[1])
        first, second = np.triu_indices(matrices.shape[-1], 1)
        by_pair = np.minimum(matrices[:, :, first, second], 1)
        self._real += by_pair.sum(axis=1, dtype=float)
        self._course[:, self._stretch] = by_pair @ self._group_weights

    def add_surrogate(self, matrices: NDArray[np.float32], draw: int) -> None:
        first, second = np.triu_indices(matrices.shape[-1], 1)
        for sums, triangle in zip(self._draws[draw:], ((first, second), (second, first)), strict=False):
            by_pair = matrices[:, :, *triangle]
            sums += by_pair.sum(axis=1)
            self._chance_course[:, self._stretch] += by_pair @ self._group_weights

    def means(self) -> tuple[Values, Values, Values, Values, Values]:
        """The last five fields of a `Connectivity`."""
        windows, draws = self._stretch.stop or np.nan, len(self._draws) or np.nan
        value = self._real / windows
        surrogate = self._draws.sum(axis=0, dtype=float) / (windows * draws)
        p_value = (1 + (self._draws >= self._real).sum(axis=0)) / (1 + draws)
        p_value[np.isnan(value)] = np.nan
        chance_course = np.where(np.isnan(self._course), np.nan, self._chance_course / draws)
        return value, surrogate, p_value, self._course, chance_course


def _place(scale: Scale, stretch: Stretch, rate_hz: float) -> tuple[NDArray[np.intp], int]:
    """The first samples of the clean windows, and the number of the others."""
    starts = scale.starts(stretch.samples.shape[1], rate_hz)
    spoiled = touched(stretch.spoiled, starts, scale.length(rate_hz))
    return starts[~spoiled], int(spoiled.sum())


def _group_weights(pairs: Sequence[Pair]) -> Values:
    """Weights (pair, group) that average each group's pairs; NaN for a group with none."""
    members = group_members(pairs)
    return members / np.where(members.any(axis=0), members.sum(axis=0), np.nan)
