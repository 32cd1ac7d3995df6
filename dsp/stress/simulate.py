"""Seeded beat intervals with known rhythms and known faults."""

import math

import numpy as np
from numpy.typing import NDArray

_NOISE_MEMORY = 0.8  # correlation of the irregular part from one beat to the next


def simulate_intervals(
    duration_s: float,
    mean_rr_ms: float = 850.0,
    *,
    lf_ms: float = 30.0,
    lf_hz: float = 0.1,
    hf_ms: float = 25.0,
    hf_hz: float = 0.25,
    noise_ms: float = 20.0,
    seed: int = 0,
) -> NDArray[np.float64]:
    """Intervals in ms that fill at least `duration_s`: two tones on a wandering level.

    `lf_ms` and `hf_ms` are the tones' amplitudes, so each has a power of half its square. `noise_ms` is the
    standard deviation of the wandering.
    """
    rng = np.random.default_rng(seed)
    lf_phase, hf_phase = rng.uniform(0, math.tau, 2)
    intervals: list[float] = []
    time_s, noise = 0.0, 0.0
    while time_s < duration_s:
        noise = _NOISE_MEMORY * noise + noise_ms * math.sqrt(1 - _NOISE_MEMORY**2) * rng.standard_normal()
        interval = mean_rr_ms
        for _ in range(4):  # an interval is the rhythm's value at its own end
            end = math.tau * (time_s + interval / 1000)
            tones = lf_ms * math.sin(lf_hz * end + lf_phase) + hf_ms * math.sin(hf_hz * end + hf_phase)
            interval = max(mean_rr_ms + tones + noise, mean_rr_ms / 4)
        intervals.append(interval)
        time_s += interval / 1000
    return np.array(intervals)


def add_faults(
    rr_ms: NDArray[np.float64],
    *,
    missed: float = 0.0,
    extra: float = 0.0,
    ectopic: float = 0.0,
    seed: int = 0,
) -> NDArray[np.float64]:
    """Drop, add and advance the given shares of the beats. An ectopic beat comes 20 to 40% early."""
    rng = np.random.default_rng(seed)
    times = np.cumsum(rr_ms)
    counts = [math.ceil(share * len(rr_ms)) for share in (missed, extra, ectopic)]
    chosen = rng.choice(np.arange(1, len(rr_ms) - 1), sum(counts), replace=False)
    dropped, doubled, early = np.split(chosen, np.cumsum(counts)[:-1])
    added = times[doubled] - rr_ms[doubled] * rng.uniform(0.2, 0.8, len(doubled))
    times[early] -= rr_ms[early] * rng.uniform(0.2, 0.4, len(early))
    return np.diff(np.sort(np.concatenate([np.delete(times, dropped), added])), prepend=0)
