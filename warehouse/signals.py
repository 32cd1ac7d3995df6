"""Waveforms as rows of the `signals` table, and back."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from dsp.waveform import Waveform


def to_rows(waveforms: Sequence[Waveform]) -> pl.DataFrame:
    return pl.concat(
        pl.DataFrame(
            {
                "name": [waveform.name],
                "start_s": [float(waveform.start_s)],
                "rate_hz": [float(waveform.rate_hz)],
                "unit": [waveform.unit],
                "samples": pl.Series(np.asarray(waveform.samples, np.float32)).implode(),
            }
        )
        for waveform in waveforms
    )


def to_waveforms(rows: pl.DataFrame) -> list[Waveform]:
    """The samples come back as float32, as they are stored."""
    facts = rows.select("name", "rate_hz", "unit", "start_s").iter_rows()
    return [
        Waveform(name, samples.to_numpy(writable=True), rate_hz, unit, start_s)
        for (name, rate_hz, unit, start_s), samples in zip(facts, rows["samples"], strict=True)
    ]
