"""A night put together from the results of the ingest and quality steps."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np
import polars as pl

from assets.sleep.annotations import sleep_annotations
from assets.sleep.quality import channel_quality
from assets.sleep.signals import sleep_channels
from assets.sleep.staging import estimated_stages
from assets.step import RecordingJob
from dsp.breathing.hypnogram import Hypnogram
from dsp.breathing.night import Night, masked, on_flow_axis
from dsp.breathing.spans import Floats, covered
from warehouse.tables.sleep import (
    CHANNEL_QUALITY,
    EXCLUDED_TIME,
    SCORING_DOUBTS,
    SENSOR_LOSS,
    SLEEP_CHANNELS,
    SLEEP_STAGES,
)
from warehouse.tables.sleep_staging import ESTIMATED_STAGES

NIGHT_STEPS = (sleep_channels, channel_quality, sleep_annotations, estimated_stages)
_OXIMETRY = ("spo2", "heart_rate")


def stored_sleep(job: RecordingJob) -> Night:
    """Stages and excluded time, with no channel."""
    duration_s, doubt = int(job.read(SLEEP_CHANNELS)["recorded_s"][0]), scoring_doubt(job, "stages")
    excluded = covered(spans_of(job.read(EXCLUDED_TIME)), duration_s)
    hypnogram = _stored_stages(job, duration_s, doubt)
    return Night(duration_s, hypnogram=hypnogram, stage_doubt=doubt, excluded=excluded)


def stored_night(job: RecordingJob, breathing: Collection[str] = ()) -> Night:
    """Oximetry and stages, and the chosen channel in each of the `breathing` roles. No annotated event."""
    night = stored_sleep(job)
    channels = job.read(CHANNEL_QUALITY).iter_rows(named=True) if breathing else ()
    chosen = {one["role"]: one["signal"] for one in channels if one["chosen"] and one["role"] in breathing}
    stored = {waveform.name: waveform for waveform in job.signals([*_OXIMETRY, *chosen.values()])}
    flows = {}
    if chosen:
        losses = job.read(SENSOR_LOSS)
        for role, signal in chosen.items():
            usable = ~covered(spans_of(losses, role=role), night.duration_s)
            flows[role] = masked(on_flow_axis(stored[signal], night.duration_s), usable)
    spo2, heart_rate = (stored[name].samples.astype(float) if name in stored else None for name in _OXIMETRY)
    airflow = flows.pop("airflow", None)
    return replace(night, airflow=airflow, spo2=spo2, heart_rate=heart_rate, belts=tuple(flows.values()))


def _stored_stages(job: RecordingJob, duration_s: int, doubt: str | None) -> Hypnogram | None:
    """The annotated stages, or else the estimated ones. None replace a scoring that is in doubt."""
    annotated = Hypnogram.of(job.read(SLEEP_STAGES).iter_rows(), duration_s)
    if annotated or doubt:
        return annotated
    return Hypnogram.of(job.read(ESTIMATED_STAGES).drop("confidence").iter_rows(), duration_s, estimated=True)


def scoring_doubt(job: RecordingJob, affects: str) -> str | None:
    """Why the annotated `stages` or `events` cannot be relied on, if so."""
    doubts = job.read(SCORING_DOUBTS).iter_rows(named=True)
    return " ".join([doubt["reason"] for doubt in doubts if doubt["affects"] == affects][:3]) or None


def spans_of(rows: pl.DataFrame, **having: str) -> Floats:
    """Start and end of the rows with these values. A filter of Polars' would be planned as a query."""
    kept = np.ones(rows.height, bool)
    for column, value in having.items():
        kept &= rows[column].eq_missing(value).to_numpy()
    return np.column_stack([rows["start_s"].to_numpy(), rows["end_s"].to_numpy()])[kept]
