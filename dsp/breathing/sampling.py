"""Bring channels to the rates that the methods work at. NaN marks a sample without a value."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np
import scipy

from dsp.breathing.spans import Floats
from dsp.gaps import bridged
from dsp.waveform import Waveform

FLOW_RATE_HZ = 10
"""The paper's rate. It holds every harmonic that shapes a breath."""


def at_flow_rate(channel: Waveform) -> Waveform:
    """Airflow or a belt, resampled to 10 Hz."""
    if channel.rate_hz == FLOW_RATE_HZ:
        return channel
    ratio = Fraction(FLOW_RATE_HZ / channel.rate_hz).limit_denominator(50_000)
    filled = bridged(np.asarray(channel.samples, np.float32))
    samples = scipy.signal.resample_poly(filled, ratio.numerator, ratio.denominator, padtype="mean")
    missing = ~np.isfinite(channel.samples)
    if missing.any():
        samples[missing[np.arange(len(samples)) * ratio.denominator // ratio.numerator]] = np.nan
    return replace(channel, samples=samples, rate_hz=FLOW_RATE_HZ)


def compact(channel: Waveform) -> Waveform:
    """Airflow or a belt as it is stored: at 10 Hz at most.

    Resampled values are centred and keep 12 bits, which halves their compressed size.
    """
    if channel.rate_hz <= FLOW_RATE_HZ:
        return channel
    slower = at_flow_rate(channel)
    fraction, exponent = np.frexp(slower.samples - bridged(slower.samples).mean())
    return replace(slower, samples=np.ldexp(np.round(fraction * 2**12), exponent - 12))


def each_second(channel: Waveform) -> Waveform:
    """An oximeter's channel at 1 Hz, by the reading in the middle of each second.

    Oximeters average over seconds already, and a filter would smear their dropouts into plausible values.
    """
    middles = (np.arange(int(channel.duration_s + 1e-6)) + 0.5) * channel.rate_hz
    return replace(channel, samples=channel.samples[middles.astype(np.intp)], rate_hz=1)


def joined(stretches: Sequence[Waveform]) -> Waveform:
    """Stretches of one channel on a single time axis that starts at 0, with NaN in the gaps."""
    first = stretches[0]
    if len(stretches) == 1 and first.start_s == 0:
        return first
    starts = [round(stretch.start_s * first.rate_hz) for stretch in stretches]
    ends = [start + len(stretch.samples) for start, stretch in zip(starts, stretches, strict=True)]
    samples = np.full(max(ends), np.nan, np.float32)
    for start, end, stretch in zip(starts, ends, stretches, strict=True):
        samples[start:end] = stretch.samples
    return replace(first, samples=samples, start_s=0.0)


def fitted(samples: Floats, length: int) -> Floats:
    """The samples cut, or padded with NaN, to a length."""
    return np.append(samples[:length], np.full(max(length - len(samples), 0), np.nan, samples.dtype))
