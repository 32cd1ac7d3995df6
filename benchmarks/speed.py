"""Each study beside its peer, in one run with one thread: `make bench`.

Needs the extra `peers`, and the real recordings in PHYSIOLAKE_REFERENCE_DATA.
"""

import importlib
import os
import statistics
import sys
import time
import warnings
from collections.abc import Callable
from pathlib import Path

_STUDIES = ("sleep", "eeg", "stress", "beats")
_THREADS = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "POLARS_MAX_THREADS",
    "NUMBA_NUM_THREADS",
)
_FEWEST_TURNS, _MOST_TURNS, _TIME_FOR_TURNS_S = 3, 25, 5.0


def main() -> None:
    os.environ.update(dict.fromkeys(_THREADS, "1"))  # Before any library is loaded.
    warnings.simplefilter("ignore")
    reference = Path(
        os.environ.get("PHYSIOLAKE_REFERENCE_DATA") or sys.exit("Set PHYSIOLAKE_REFERENCE_DATA.")
    )
    print("| Work | physiolake | Peer | Peer / physiolake |\n|---|---|---|---|")
    for study in sys.argv[1:] or _STUDIES:
        for title, ours, peers in importlib.import_module(f"benchmarks.{study}_speed").contests(reference):
            mine, theirs = _medians(ours, peers)
            print(
                f"| {title} | {mine * 1000:,.1f} ms | {theirs * 1000:,.1f} ms | {theirs / mine:.2f} |",
                flush=True,
            )


def _medians(*contestants: Callable[[], object]) -> list[float]:
    """They take turns, after one turn to warm up, so that a busy spell of the machine hits both."""
    turns: list[list[float]] = []
    while len(turns) <= _FEWEST_TURNS or (
        len(turns) <= _MOST_TURNS and sum(map(sum, turns[1:])) < _TIME_FOR_TURNS_S
    ):
        turns.append([_seconds(contestant) for contestant in contestants])
    return [statistics.median(times) for times in zip(*turns[1:], strict=True)]


def _seconds(work: Callable[[], object]) -> float:
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


if __name__ == "__main__":
    main()
