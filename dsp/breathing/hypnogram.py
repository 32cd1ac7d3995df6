"""Sleep stages, second by second, and what they add up to."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from dsp.breathing.spans import Mask
from dsp.errors import UnusableInputError

STAGES = ("unscored", "wake", "n1", "n2", "n3", "rem")


@dataclass(frozen=True, eq=False)
class Hypnogram:
    codes: NDArray[np.int8]
    """For each second, its stage's place in `STAGES`."""

    @classmethod
    def of(cls, stages: Iterable[tuple[float, float, str]], duration_s: int) -> "Hypnogram | None":
        """From runs of (start_s, end_s, stage); None if no second of the recording is scored."""
        codes = np.zeros(duration_s, np.int8)
        for start_s, end_s, stage in stages:
            if stage not in STAGES:
                raise UnusableInputError(f"{stage!r} is not a sleep stage; use one of {', '.join(STAGES)}")
            codes[max(round(start_s), 0) : max(round(end_s), 0)] = STAGES.index(stage)
        return cls(codes) if codes.any() else None

    @property
    def asleep(self) -> Mask:
        return self.codes > STAGES.index("wake")

    def during(self, stage: str) -> Mask:
        return self.codes == STAGES.index(stage)

    def runs(self) -> list[tuple[float, float, str]]:
        """Start, end and stage of each run, with no gap or overlap."""
        edges = np.flatnonzero(np.diff(self.codes, prepend=-1, append=-1)).tolist()
        return [(start, end, STAGES[self.codes[start]]) for start, end in pairwise(edges)]

    def summary(self) -> dict[str, float]:
        """Sleep time, efficiency over the scored time, and each stage's share of sleep."""
        seconds = dict(zip(STAGES, np.bincount(self.codes, minlength=len(STAGES)).tolist(), strict=True))
        sleep_s = int(self.asleep.sum())
        shares = {
            f"{stage}_pct": 100 * seconds[stage] / sleep_s if sleep_s else np.nan for stage in STAGES[2:]
        }
        return {
            "sleep_h": sleep_s / 3600,
            "efficiency_pct": 100 * sleep_s / (sleep_s + seconds["wake"]),
            **shares,
        }
