"""A step's job from rows written by hand, so that a step is tested without a run."""

import io
from dataclasses import replace
from types import SimpleNamespace

import polars as pl

from dsp.lazy import LazyWaveform
from warehouse.readers.manifest import ManifestRow


def job_of(*settings, tables=None, linked=None, signals=(), edits=(), **fields):
    """Settings that are not given have their defaults. `edits` of a cohort are by recording."""
    given = {type(group): group for group in settings}

    def read(table):
        return pl.DataFrame(tables[table])

    def read_one(table, name):
        return read(table).filter(recording=name).drop("recording")

    def one(name):
        job = job_of(*settings, edits=dict(edits).get(name, ()))
        job.long_table = lambda table: table.conform(read_one(table, name)).iter_slices(2)
        return job

    return SimpleNamespace(
        settings=lambda group: given.get(group) or group(),
        read=read,
        read_one=read_one,
        linked=lambda table: None if linked is None else pl.DataFrame(linked[table]),
        signals=lambda: list(signals),
        long_signals=lambda: list(map(LazyWaveform.of, signals)),
        scratch=io.BytesIO,
        corrections=lambda *actions: [edit for edit in edits if not actions or edit.action in actions],
        one=one,
        **{"kind": "hrm", "recording": "r", "manifest": (), "facts": {}, **fields},
    )


def manifest_of(*rows):
    return tuple(replace(ManifestRow("r.csv", line), **row) for line, row in enumerate(rows, 2))
