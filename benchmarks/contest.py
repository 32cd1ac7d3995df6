"""Timing a piece of work beside a peer's."""

import statistics
import time
from collections.abc import Callable
from dataclasses import dataclass

Work = Callable[[], object]

_FEWEST_TURNS, _MOST_TURNS, _TIME_FOR_TURNS_S = 3, 25, 5.0


@dataclass(frozen=True)
class Contest:
    title: str
    ours: Work
    peers: Work
    baseline: Work = lambda: None
    units: int = 1
    """`ours` does this many times the peer's work more than `baseline` does."""

    def seconds(self) -> tuple[float, float]:
        """Ours and the peer's, as medians. They take turns, so that a busy spell of the machine hits both."""
        self._turn()
        turns: list[list[float]] = []
        while len(turns) < _FEWEST_TURNS or (
            len(turns) < _MOST_TURNS and sum(map(sum, turns)) < _TIME_FOR_TURNS_S
        ):
            turns.append(self._turn())
        ours, baseline, peers = (statistics.median(times) for times in zip(*turns, strict=True))
        return (ours - baseline) / self.units, peers

    def _turn(self) -> list[float]:
        return [_timed(work) for work in (self.ours, self.baseline, self.peers)]


def _timed(work: Work) -> float:
    started = time.perf_counter()
    work()
    return time.perf_counter() - started
