"""A simulated cohort after the stress paper's protocol: four tests a session, in random order."""

import csv
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from dsp.stress.simulate import add_faults, simulate_intervals

_SUBJECTS = 8
_SESSIONS = 3
_TEST_S = 390
_FAULT_SHARE = 0.002


@dataclass(frozen=True)
class _Condition:
    """The interval and the rhythms' amplitudes are factors on the person's own."""

    name: str
    label: str
    interval: float
    lf: float
    hf: float
    breathing_hz: float


_FREE_BREATHING = _Condition("free breathing", "rest", 1.0, 1.0, 1.0, 0.24)
_ARITHMETIC = _Condition("mental arithmetic", "stress", 0.9, 0.8, 0.6, 0.29)
_CONDITIONS = (
    _FREE_BREATHING,
    _Condition("deep breathing", "rest", 1.01, 1.15, 1.25, 0.21),
    _Condition("colour word test", "stress", 0.94, 0.9, 0.75, 0.27),
    _ARITHMETIC,
)
_WORKING_HOUR = (_FREE_BREATHING,) * 3 + (_ARITHMETIC,) * 3 + (_FREE_BREATHING,) * 3
"""The truth behind the unlabelled recording, one test's length each."""


def simulate(folder: Path) -> dict[str, object]:
    """Write the R-R files, their manifest and a subject list. The default settings suit them."""
    rng = np.random.default_rng(5)
    manifest: list[Sequence[object]] = [
        ("file", "subject", "session", "condition", "label", "start_s", "end_s")
    ]
    subjects: list[Sequence[object]] = [("subject", "age", "sex")]
    for number in range(1, _SUBJECTS + 1):
        subject, age = f"s{number:02}", int(rng.integers(22, 60))
        subjects.append((subject, age, "FM"[number % 2]))
        rr_ms, swing_ms = rng.normal(860, 70), 42 * np.exp(rng.normal(0, 0.2) - (age - 22) / 90)
        for session in range(1, _SESSIONS + 1):
            order = [_CONDITIONS[place] for place in rng.permutation(len(_CONDITIONS))]
            file = f"{subject}_day{session}.txt"
            _write_intervals(folder / file, _session(order, rr_ms * rng.normal(1, 0.03), swing_ms, rng))
            manifest += [
                (file, subject, session, test.name, test.label, place * _TEST_S, (place + 1) * _TEST_S)
                for place, test in enumerate(order)
            ]
    _write_intervals(folder / "working_hour.txt", _session(_WORKING_HOUR, 860, 40, rng))
    _write_table(folder / "manifest.csv", manifest)
    _write_table(folder / "subjects.csv", subjects)
    return {}


def _session(
    tests: Sequence[_Condition], rr_ms: float, swing_ms: float, rng: np.random.Generator
) -> NDArray[np.float64]:
    intervals = np.empty(0)
    for place, test in enumerate(tests, 1):
        lf, hf, noise = swing_ms * rng.lognormal(0, 0.22, 3)
        beats = simulate_intervals(
            place * _TEST_S - intervals.sum() / 1000,
            rr_ms * test.interval * rng.normal(1, 0.025),
            lf_ms=test.lf * lf,
            lf_hz=rng.uniform(0.08, 0.11),
            hf_ms=0.7 * test.hf * hf,
            hf_hz=test.breathing_hz + rng.normal(0, 0.03),
            noise_ms=0.8 * test.lf * noise,
            seed=int(rng.integers(2**31)),
        )
        intervals = np.append(intervals, beats)
    share = _FAULT_SHARE
    return add_faults(intervals, missed=share, extra=share, ectopic=share, seed=int(rng.integers(2**31)))


def _write_intervals(path: Path, rr_ms: NDArray[np.float64]) -> None:
    np.savetxt(path, rr_ms, fmt="%.0f")


def _write_table(path: Path, rows: Iterable[Sequence[object]]) -> None:
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows(rows)
