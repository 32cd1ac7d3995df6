"""psgscoring, as its documentation says to call it, on a file that physiolake reads too."""

import logging
import warnings
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from dsp.breathing.hypnogram import STAGES, Hypnogram
from dsp.breathing.spans import Floats

_EPOCH_S = 30
_ITS_STAGES = {"n1": "N1", "n2": "N2", "n3": "N3", "rem": "R"}


def psgscoring_events(path: Path, stages: Sequence[tuple[float, float, str]] = ()) -> tuple[Floats, float]:
    """Its events and its AHI under its default profile. With no stages, every epoch is called N2."""
    import mne
    from psgscoring import run_pneumo_analysis

    logging.getLogger("psgscoring").setLevel(logging.ERROR)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        raw = mne.io.read_raw_edf(path, preload=True, verbose="error")
        seconds = int(raw.duration)
        hypnogram = Hypnogram.of(stages or [(0, seconds, "n2")], seconds)
        codes: list[int] = hypnogram.codes[::_EPOCH_S].tolist() if hypnogram else []
        scored = run_pneumo_analysis(raw, [_ITS_STAGES.get(STAGES[code], "W") for code in codes])[
            "respiratory"
        ]
    spans = [(event["onset_s"], event["onset_s"] + event["duration_s"]) for event in scored.get("events", [])]
    ahi = scored.get("summary", {}).get("ahi_total")
    return np.array(spans, float).reshape(-1, 2), np.nan if ahi is None else ahi
