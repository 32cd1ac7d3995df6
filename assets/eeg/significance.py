"""How many of a recording's pairs and bands beat their surrogates."""

import polars as pl

from assets.eeg.connectivity import eeg_connectivity
from assets.step import Output, RecordingJob, recording_step
from dsp.eeg.settings import ConnectivitySettings, SignificanceSettings
from dsp.eeg.significance import shortage_note, surrogates_needed
from warehouse.tables.eeg import EEG_PAIRS, EEG_SIGNIFICANCE


@recording_step(
    "eeg",
    needs=(eeg_connectivity,),
    settings=(ConnectivitySettings, SignificanceSettings),
    tables=(EEG_SIGNIFICANCE,),
)
def eeg_significance(job: RecordingJob) -> Output:
    """Discoveries at the false-discovery rate asked, and a warning if the surrogates are too few for it."""
    settings, surrogates = job.settings(SignificanceSettings), job.settings(ConnectivitySettings).surrogates
    if not surrogates:
        return Output(
            notes=["With eeg.surrogates=0 there are no chance levels, corrected values or p-values."]
        )
    families = (
        job.read(EEG_PAIRS)
        .group_by("condition", "measure", "scale", maintain_order=True)
        .agg(tests=pl.len(), discoveries=(pl.col("q_value") <= settings.false_discovery_rate).sum())
    )
    rows = [
        {
            **family,
            "false_discovery_rate": settings.false_discovery_rate,
            "surrogates": surrogates,
            "surrogates_needed": surrogates_needed(family["tests"], settings),
            "warning": shortage_note(family["tests"], surrogates, settings),
        }
        for family in families.iter_rows(named=True)
    ]
    return Output({EEG_SIGNIFICANCE: rows}, notes=[row["warning"] for row in rows if row["warning"]])
