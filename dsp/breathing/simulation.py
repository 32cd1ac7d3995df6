"""A seeded night of breathing with known events, delay and sensor faults."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import scipy

from dsp.breathing.spans import Floats, covered, share_within
from dsp.waveform import Waveform

_EPOCH_S = 30
_CYCLE = (("n1", 0.06), ("n2", 0.36), ("n3", 0.18), ("n2", 0.12), ("rem", 0.22), ("wake", 0.06))
_TYPES = {"hypopnea": 0.55, "obstructive_apnea": 0.3, "central_apnea": 0.08, "mixed_apnea": 0.07}
_RECOVERY_S = 10
_SHORTEST_GAP_S = 16


@dataclass(frozen=True, eq=False)
class SimulatedNight:
    airflow: Waveform
    spo2: Waveform
    heart_rate: Waveform
    belts: tuple[Waveform, Waveform]
    """Thorax and abdomen."""
    stages: list[tuple[float, float, str]]
    events: list[tuple[float, float, str]]
    """Start, end and type of each event, less those that a scorer could not see for lost airflow."""
    arousals_s: list[float]


def simulate_night(
    hours: float = 8.0,
    ahi: float = 20.0,
    *,
    seed: int = 0,
    rate_hz: float = 10.0,
    sensor: Literal["thermistor", "pressure"] = "thermistor",
    delay_s: float = 20.0,
    faults: bool = True,
) -> SimulatedNight:
    """Simulate a night with about `ahi` events an hour of sleep (80 at most), each with a desaturation.

    Breaths vary in length and size, with sighs and restless waking. SpO2 follows breathing by `delay_s`, in
    whole numbers. `faults` adds drift, changes of posture, a stretch without airflow and one without SpO2.
    """
    rng = np.random.default_rng(seed)
    seconds = int(hours * 3600) // _EPOCH_S * _EPOCH_S
    stages = _stages(seconds, rng)
    awake = covered(np.array([run[:2] for run in stages if run[2] == "wake"]), seconds)
    events = _events(stages, ahi, rng)
    flow, effort, paradox, desaturation, surge = _responses(events, seconds, rng)

    times = np.arange(round(seconds * rate_hz)) / rate_hz
    clock = np.arange(seconds) + 0.5

    def sampled(per_second: Floats) -> Floats:
        return np.interp(times, clock, per_second)

    def noise(level: float) -> Floats:
        return rng.normal(0, level, len(times))

    phase = np.cumsum(sampled(np.exp(0.08 * _wander(seconds, 6, rng)) / rng.uniform(3.4, 4.6))) / rate_hz
    breath = phase.astype(int)
    restless = awake[times[np.searchsorted(breath, np.arange(breath[-1] + 1))].astype(int)]
    sizes = np.exp(rng.normal(0, np.where(restless, 0.25, 0.06))) * np.where(
        rng.random(len(restless)) < 0.002, 2, 1
    )
    wave = sizes[breath] * (np.sin(2 * np.pi * phase) + 0.15 * np.sin(4 * np.pi * phase))
    airflow = wave * sampled(flow)
    if sensor == "pressure":
        airflow *= np.abs(airflow)
    heartbeat = np.sin(2 * np.pi * 1.05 * times)
    airflow += 0.015 * heartbeat
    thorax = wave * sampled(effort * (1 - 2 * paradox)) + 0.02 * heartbeat + noise(0.02)
    abdomen = 1.3 * wave * sampled(effort) + noise(0.02)
    resting = rng.uniform(95, 97) + 0.3 * _wander(seconds, 200, rng)
    spo2 = np.round(resting - np.interp(clock - delay_s, clock, desaturation))
    heart_rate = np.round(rng.uniform(55, 70) + 6 * awake + 1.5 * _wander(seconds, 15, rng) + surge)

    lost = np.zeros(seconds, bool)
    if faults:
        postures = np.cumsum(rng.random(seconds) < 1 / 2700)
        gain = rng.uniform(0.45, 1.4, postures[-1] + 1)[postures] * np.exp(0.1 * _wander(seconds, 400, rng))
        loss_s = max(seconds // 25, 180)
        lost[(start := int(rng.uniform(0.3, 0.45) * seconds)) : start + loss_s] = True
        airflow = airflow * sampled(gain * ~lost) + sampled(0.4 * _wander(seconds, 90, rng))
        start = int(rng.uniform(0.6, 0.8) * seconds)
        spo2[start : start + loss_s // 3] = heart_rate[start : start + loss_s // 3] = 0
    hidden = share_within(np.array([event[:2] for event in events]).reshape(-1, 2), lost) > 0
    seen = [event for event, gone in zip(events, hidden, strict=True) if not gone]
    return SimulatedNight(
        Waveform("airflow", airflow + noise(0.025), rate_hz),
        Waveform("spo2", spo2, 1, "%"),
        Waveform("heart_rate", heart_rate, 1, "bpm"),
        (Waveform("thorax", thorax, rate_hz), Waveform("abdomen", abdomen, rate_hz)),
        stages,
        seen,
        [end_s - 1 for _, end_s, _ in seen if rng.random() < 0.6],
    )


def _wander(seconds: int, scale_s: float, rng: np.random.Generator) -> Floats:
    """Smooth noise of unit variance that changes over about `scale_s`."""
    knots = np.arange(0, seconds + 4 * scale_s, 2 * scale_s)
    return scipy.interpolate.CubicSpline(knots, rng.normal(size=len(knots)))(np.arange(seconds))


def _stages(seconds: int, rng: np.random.Generator) -> list[tuple[float, float, str]]:
    cycle = _CYCLE * max(round(seconds / 5400), 1)
    shares = np.array(
        [0.08 * len(cycle) / len(_CYCLE), *(share * rng.uniform(0.6, 1.4) for _, share in cycle)]
    )
    edges = (np.round(np.cumsum([0, *shares]) / shares.sum() * seconds / _EPOCH_S) * _EPOCH_S).tolist()
    edges[1] = max(edges[1], _EPOCH_S)
    names = ["wake", *(name for name, _ in cycle)]
    return [run for run in zip(edges[:-1], edges[1:], names, strict=True) if run[1] > run[0]]


def _events(
    stages: list[tuple[float, float, str]], ahi: float, rng: np.random.Generator
) -> list[tuple[float, float, str]]:
    """Events come in runs, as they do in a patient: mostly short gaps, and now and then a long one."""
    if ahi <= 0:
        return []
    spare_s = max(3600 / ahi - 24 - _SHORTEST_GAP_S, 5)
    near_s = min(spare_s, 15)
    events: list[tuple[float, float, str]] = []
    now = 0.0
    while True:
        now += _SHORTEST_GAP_S + rng.exponential(
            near_s if rng.random() < 0.7 else (spare_s - 0.7 * near_s) / 0.3
        )
        start, kind = round(now), str(rng.choice(list(_TYPES), p=list(_TYPES.values())))
        now = start + int(rng.integers(22 if kind == "mixed_apnea" else 13, 35))
        if now + 60 > stages[-1][1]:
            return events
        if not any(stage == "wake" and begins < now and ends > start for begins, ends, stage in stages):
            events.append((float(start), float(now), kind))


def _responses(events: list[tuple[float, float, str]], seconds: int, rng: np.random.Generator) -> Floats:
    """For each second: flow, effort, paradoxical motion, the lungs' desaturation and the heart's surge."""
    curves = np.zeros((5, seconds))
    curves[:2] = 1
    flow, effort, paradox, desaturation, surge = curves
    for start_s, end_s, kind in events:
        start, end = int(start_s), int(end_s)
        hypopnea = kind == "hypopnea"
        flow[start:end] = rng.uniform(0.3, 0.6) if hypopnea else rng.uniform(0, 0.04)
        effort[start:end] = np.linspace(0.5, 0.9, end - start)
        paradox[start:end] = not hypopnea
        effort[start : {"central_apnea": end, "mixed_apnea": (start + end) // 2}.get(kind, start)] = 0.02
        recovery = slice(end, end + _RECOVERY_S)
        flow[recovery] = effort[recovery] = np.linspace(rng.uniform(1.2, 1.7), 1.1, _RECOVERY_S)
        depth = rng.uniform(3.5, 6) if hypopnea else 3 + (end - start) * rng.uniform(0.1, 0.3)
        moments = np.arange(start, end + _SHORTEST_GAP_S)
        desaturation[moments] += np.interp(moments, [start, end, end + _RECOVERY_S + 2], [0, depth, 0])
        surge[moments] += np.interp(
            moments, [start, end - 2, end + 5, moments[-1]], [0, -3, rng.uniform(6, 14), 0]
        )
    return curves
