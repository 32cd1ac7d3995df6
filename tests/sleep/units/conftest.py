from types import SimpleNamespace

import edfio
import numpy as np
import polars as pl
import pytest

from dsp.waveform import Waveform
from warehouse.corrections.record import EXCLUDE_CHANNEL, Edit
from warehouse.readers.edf import open_edf
from warehouse.tables.sleep import CHANNEL_QUALITY, SENSOR_LOSS, SLEEP_CHANNELS


@pytest.fixture
def edf_of(tmp_path):
    """Write and open a file of channels (label, samples, rate in Hz, unit)."""

    def write(*channels, name="night.edf", **header):
        signals = [
            edfio.EdfSignal(np.asarray(samples, float), rate_hz, label=label, physical_dimension=unit)
            for label, samples, rate_hz, unit in channels
        ]
        (tmp_path / name).parent.mkdir(exist_ok=True)
        edfio.Edf(signals, **header).write(tmp_path / name)
        return open_edf(tmp_path / name)

    return write


@pytest.fixture
def job_of():
    """What a step is handed, without a lake. Tables and settings that are not given are empty and default."""

    def make(*settings, tables=(), signals=(), facts=(), **files):
        given = {type(one): one for one in settings}
        return SimpleNamespace(
            files=files,
            facts=dict(facts),
            settings=lambda group: given.get(group) or group(),
            read=lambda table: pl.DataFrame(table.conform(dict(tables).get(table, []))),
            signals=lambda name=None: [one for one in signals if not name or one.name in np.ravel(name)],
            corrections=lambda *actions: [],
        )

    return make


@pytest.fixture
def night_job(job_of):
    """A job on a stored hour. Its airflow is off for the first 600 s, and its SpO2 for the last."""

    def make(*settings, tables=(), roles=("airflow", "spo2"), edits=()):
        stored = {
            "airflow": Waveform("airflow", np.sin(np.pi * np.arange(36_000) / 20), 10),
            "spo2": Waveform("spo2", np.repeat([96.0, np.nan], [3000, 600]), 1),
        }
        night = {
            SLEEP_CHANNELS: [{"recorded_s": 3600}],
            CHANNEL_QUALITY: [{"role": role, "signal": role, "chosen": True} for role in roles],
            SENSOR_LOSS: [{"role": "airflow", "start_s": 0, "end_s": 600}],
        }
        job = job_of(*settings, tables=night | dict(tables), signals=[stored[role] for role in roles])
        job.corrections = lambda *actions: [edit for edit in edits if not actions or edit.action in actions]
        job.only = lambda visible: SimpleNamespace(**vars(job), visible=visible)
        return job

    return make


@pytest.fixture
def excluding():
    """Give a job exclusions, each (start, end, the channel's name or "" for all)."""

    def exclude(job, exclusions):
        edits = [
            Edit(f"e{n}", EXCLUDE_CHANNEL if name else "exclude", start_s, end_s, name)
            for n, (start_s, end_s, name) in enumerate(exclusions)
        ]
        job.corrections = lambda *actions: [edit for edit in edits if not actions or edit.action in actions]
        return job

    return exclude
