"""Each study beside its peer, in one run with one thread: `make bench`.

Needs the extra `peers`, and the real recordings in PHYSIOLAKE_REFERENCE_DATA.
"""

import importlib
import os
import sys
import warnings
from pathlib import Path

_STUDIES = ("sleep", "eeg", "stress", "beats")
_THREADS = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "POLARS_MAX_THREADS",
    "NUMBA_NUM_THREADS",
)


def main() -> None:
    os.environ.update(dict.fromkeys(_THREADS, "1"))  # Before any library is loaded.
    warnings.simplefilter("ignore")
    reference = Path(
        os.environ.get("PHYSIOLAKE_REFERENCE_DATA") or sys.exit("Set PHYSIOLAKE_REFERENCE_DATA.")
    )
    print("| Work | physiolake | Peer | Peer / physiolake |\n|---|---|---|---|")
    for study in sys.argv[1:] or _STUDIES:
        for contest in importlib.import_module(f"benchmarks.{study}_speed").contests(reference):
            mine, theirs = (1000 * seconds for seconds in contest.seconds())
            print(
                f"| {contest.title} | {mine:,.1f} ms | {theirs:,.1f} ms | {theirs / mine:.2f} |", flush=True
            )


if __name__ == "__main__":
    main()
