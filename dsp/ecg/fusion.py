"""Several leads as one envelope, in which the lead that is cleanest at that moment counts most."""

from collections.abc import Sequence

import numpy as np
import scipy

from dsp.ecg.filters import Samples
from dsp.ecg.lead import Lead
from dsp.ecg.picking import between_beats
from dsp.ecg.running import Index, running_quantile

_HIGHEST = 1.3  # An artifact in one lead counts for little more than a beat.
_CLEANEST = 0.08
_BLOCK_S = 2.0
_SMALL_BEAT_QUANTILE, _NEIGHBOURS, _SMALLEST = 0.35, 8, 0.2
_INTERVALS = 3


def fuse_by_contrast(leads: Sequence[Lead]) -> Samples:
    """For a first pass, before any beat is known: a lead counts by how far its peaks rise above its mean."""
    length = len(leads[0].envelope)
    block = round(_BLOCK_S * leads[0].envelope_hz)
    weights = []
    for lead in leads:
        blocks = np.pad(np.minimum(lead.envelope, 1), (0, -length % block), mode="reflect").reshape(-1, block)
        weights.append(
            np.repeat(blocks.max(axis=1) / np.maximum(blocks.mean(axis=1), _CLEANEST), block)[:length]
        )
    return _weighted(leads, [lead.envelope for lead in leads], weights)


def fuse_by_quality(leads: Sequence[Lead], beats: Index) -> Samples:
    """Weigh each lead, interval by interval, by its beats' height over the square of what lies between them.

    Each lead is first scaled to its smaller beats, so that one which shows only ectopic beats well does not
    pass for clean.
    """
    lengths = np.diff(beats[1:-1], prepend=0, append=len(leads[0].envelope))
    envelopes, weights = [], []
    for lead in leads:
        level = running_quantile(lead.envelope[beats[1:]], _NEIGHBOURS, _SMALL_BEAT_QUANTILE)
        envelopes.append(lead.envelope / np.repeat(np.clip(level, _SMALLEST, 1), lengths))
        signal, noise = signal_and_noise(envelopes[-1], beats, lead.envelope_hz)
        weights.append(np.repeat(signal / noise**2, lengths))
    return _weighted(leads, envelopes, weights)


def signal_and_noise(envelope: Samples, beats: Index, rate_hz: float) -> tuple[Samples, Samples]:
    """Around each interval, the height of the beats and of what lies between them."""
    height = np.minimum(envelope[beats], 1)
    signal = scipy.ndimage.uniform_filter1d(np.minimum(height[:-1], height[1:]), _INTERVALS)
    noise = np.maximum(between_beats(envelope, beats, rate_hz), _CLEANEST)
    return np.maximum(signal, 0), scipy.ndimage.uniform_filter1d(noise, _INTERVALS)


def _weighted(leads: Sequence[Lead], envelopes: Sequence[Samples], weights: Sequence[Samples]) -> Samples:
    total, weight_sum = np.zeros((2, len(envelopes[0])), np.float32)
    for lead, envelope, weight in zip(leads, envelopes, weights, strict=True):
        used = (weight + 1e-6) * lead.live
        # Squeezed rather than clipped, so that a tall peak keeps its place.
        total += used * np.minimum(envelope, _HIGHEST + (envelope - _HIGHEST) / 50)
        weight_sum += used
    total /= np.maximum(weight_sum, 1e-12)
    return total
