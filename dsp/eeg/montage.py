"""The paper's 16 electrodes, their pairs and the groups of pairs."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

LEFT = ("Fp1", "F3", "F7", "C3", "T3", "P3", "T5", "O1")
RIGHT = ("Fp2", "F4", "F8", "C4", "T4", "P4", "T6", "O2")
ELECTRODES = LEFT + RIGHT
MIDLINE = ("Fz", "Cz", "Pz")
EARS = ("A1", "A2")
PAIR_GROUPS = ("sym", "interns", "leftnn", "rightnn")
NEIGHBOURS = "neighbours"

# The paper does not list them. The bipolar montages and the 11 shortest distances agree on these.
_LEFT_NEIGHBOURS = (
    *(("Fp1", "F3"), ("F3", "C3"), ("C3", "P3"), ("P3", "O1")),
    *(("Fp1", "F7"), ("F7", "T3"), ("T3", "T5"), ("T5", "O1")),
    *(("F7", "F3"), ("T3", "C3"), ("T5", "P3")),
)


@dataclass(frozen=True)
class Pair:
    """Two electrodes, and the paper's group for them or `neighbours`, which the paper leaves out."""

    first: str
    second: str
    group: str


def twin(electrode: str) -> str:
    """The electrode at the same place on the other side."""
    return ELECTRODES[(ELECTRODES.index(electrode) + len(LEFT)) % len(ELECTRODES)]


def pairs_of(electrodes: Sequence[str]) -> tuple[Pair, ...]:
    """Every pair, in the order of the upper triangle of a matrix over `electrodes`."""
    return tuple(Pair(a, b, _group(a, b)) for a, b in combinations(electrodes, 2))


def group_members(pairs: Sequence[Pair]) -> NDArray[np.bool_]:
    """Whether each pair (rows) is in each of `PAIR_GROUPS` (columns)."""
    return np.array([[pair.group == group for group in PAIR_GROUPS] for pair in pairs])


def mirrored_pairs(pairs: Sequence[Pair]) -> tuple[list[int], list[int]]:
    """Indices of the `leftnn` pairs whose mirror image is present, and of those images."""
    index = {frozenset((pair.first, pair.second)): i for i, pair in enumerate(pairs)}
    images = {
        i: frozenset((twin(pair.first), twin(pair.second)))
        for i, pair in enumerate(pairs)
        if pair.group == "leftnn"
    }
    left = [i for i, image in images.items() if image in index]
    return left, [index[images[i]] for i in left]


def _group(a: str, b: str) -> str:
    if (a in LEFT) != (b in LEFT):
        return "sym" if twin(a) == b else "interns"
    on_left = (a, b) if a in LEFT else (twin(a), twin(b))
    if on_left in _LEFT_NEIGHBOURS or on_left[::-1] in _LEFT_NEIGHBOURS:
        return NEIGHBOURS
    return "leftnn" if a in LEFT else "rightnn"
