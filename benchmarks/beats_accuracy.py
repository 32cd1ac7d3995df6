"""Beat F1 on the MIT-BIH records in `ecg/mitdb`, beside SleepECG and NeuroKit2.

PHYSIOLAKE_REFERENCE_DATA=... python -m benchmarks.beats_accuracy
"""

import os
from collections.abc import Callable, Sequence
from pathlib import Path

import neurokit2
import numpy as np
import sleepecg
import wfdb
from numpy.typing import NDArray
from wfdb.processing import compare_annotations

from dsp.ecg import detect_beats
from dsp.waveform import Waveform

BEAT_SYMBOLS = list("NLRBAaJSVrFejnE/fQ?")
TOLERANCE_S = 0.15


def ours(leads: Sequence[Waveform]) -> NDArray[np.int64]:
    return np.round(detect_beats(leads).time_s * leads[0].rate_hz).astype(np.int64)


def neurokit(leads: Sequence[Waveform]) -> NDArray[np.int64]:
    rate_hz = int(leads[0].rate_hz)
    return neurokit2.ecg_findpeaks(neurokit2.ecg_clean(leads[0].samples, rate_hz), rate_hz)["ECG_R_Peaks"]


DETECTORS: dict[str, Callable[[Sequence[Waveform]], NDArray[np.int64]]] = {
    "both leads": ours,
    "first lead": lambda leads: ours(leads[:1]),
    "second lead": lambda leads: ours(leads[1:]),
    "SleepECG, first lead": lambda leads: sleepecg.detect_heartbeats(leads[0].samples, leads[0].rate_hz),
    "NeuroKit2, first lead": neurokit,
}


def main() -> None:
    folder = Path(os.environ["PHYSIOLAKE_REFERENCE_DATA"], "ecg", "mitdb")
    totals = np.zeros((len(DETECTORS), 2))
    print("| record |", " | ".join(DETECTORS), "|")
    for header in sorted(folder.glob("*.hea")):
        record, marks = wfdb.rdrecord(header.with_suffix("")), wfdb.rdann(str(header.with_suffix("")), "atr")
        leads = [
            Waveform(name, record.p_signal[:, i].copy(), record.fs) for i, name in enumerate(record.sig_name)
        ]
        truth = marks.sample[np.isin(marks.symbol, BEAT_SYMBOLS)]
        scores = [
            compare_annotations(truth, detect(leads), round(TOLERANCE_S * record.fs))
            for detect in DETECTORS.values()
        ]
        counts = np.array([(2 * score.tp, 2 * score.tp + score.fp + score.fn) for score in scores])
        totals += counts
        print_row(header.stem, counts)
    print_row("pooled", totals)


def print_row(name: str, counts: NDArray[np.number]) -> None:
    print("|", name, "|", " | ".join(f"{hits / total:.4f}" for hits, total in counts), "|")


if __name__ == "__main__":
    main()
