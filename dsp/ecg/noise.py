"""Which peaks lie in a stretch that holds no ECG, such as the hiss or hum of a loose electrode."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from dsp.ecg.filters import Samples
from dsp.ecg.lead import ENVELOPE_STEP, Lead, sharpness_hz
from dsp.ecg.running import Index, running_quantile, unit_rows, windows_at

_NEIGHBOURS = 7
# Between the peaks of pure noise the envelope sinks to about 0.4 of them; in an ECG, to 0.05.
_SHALLOW = 0.22
_UNBROKEN = 0.7
_SHAPE_S = 0.12
_BLUNTEST_HZ, _SHARPEST_HZ = 3.5, 28.0


def in_noise(
    envelope: Samples, leads: Sequence[Lead], beats: Index, min_likeness: float
) -> NDArray[np.bool_]:
    """Heartbeats stand apart, or, when they are fast or noisy, at least resemble one another."""
    sharpness: NDArray[np.floating] = sharpness_hz(leads, beats)
    troughs: NDArray[np.floating] = np.minimum.reduceat(envelope, beats) / envelope[beats]
    # A median lies beyond a limit only if many values do, which spares a sound lead the sorting.
    is_odd = (troughs > _SHALLOW) | (sharpness < _BLUNTEST_HZ) | (sharpness > _SHARPEST_HZ)
    if len(beats) > 2 * _NEIGHBOURS and not _is_ever_mostly(is_odd):
        return np.zeros(len(beats), bool)
    sharpness, troughs = running_quantile(sharpness, _NEIGHBOURS), running_quantile(troughs, _NEIGHBOURS)
    noisy = troughs > _SHALLOW
    if noisy.any():
        likeness = np.max(
            [running_quantile(_likeness(lead, beats, noisy), _NEIGHBOURS) for lead in leads], axis=0
        )
        noisy[noisy] = likeness < min_likeness
    return noisy | (troughs > _UNBROKEN) | (sharpness < _BLUNTEST_HZ) | (sharpness > _SHARPEST_HZ)


def _is_ever_mostly(is_odd: NDArray[np.bool_]) -> bool:
    """Whether the odd beats are the greater part of any beat's neighbourhood."""
    odd = np.flatnonzero(is_odd)
    return bool((odd[_NEIGHBOURS:] - odd[:-_NEIGHBOURS] <= 2 * _NEIGHBOURS).any())


def _likeness(lead: Lead, beats: Index, chosen: NDArray[np.bool_]) -> Samples:
    """The correlation of each chosen beat's slope with that of the next beat, at the best of a few shifts."""
    centres, following = beats[chosen] * ENVELOPE_STEP, np.roll(beats, -1)[chosen] * ENVELOPE_STEP
    own = _slopes(lead, centres)
    shifts = range(-ENVELOPE_STEP, ENVELOPE_STEP + 1)
    return np.max([np.einsum("ij,ij->i", own, _slopes(lead, following + shift)) for shift in shifts], axis=0)


def _slopes(lead: Lead, centres: Index) -> Samples:
    """Taken across a cycle of the higher mains frequency, since hum resembles itself too."""
    windows = windows_at(lead.smooth, centres, round(_SHAPE_S * lead.rate_hz))
    lag = round(lead.rate_hz / 60)
    return unit_rows(windows[:, lag:] - windows[:, :-lag])
