"""Heart files in delimited text or .xlsx: which columns hold time, intervals and ECG."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import polars as pl

from dsp.errors import UnusableInputError
from warehouse.readers.delimited import Table, header_key, read_delimited
from warehouse.readers.delimited.numbers import to_numbers_or_nan
from warehouse.readers.heart import labels
from warehouse.readers.heart.clock import Clock, read_clock
from warehouse.readers.heart.intervals import only_heart_rate, to_milliseconds
from warehouse.readers.heart.record import HeartFile, Hints
from warehouse.readers.heart.spikes import looks_like_ecg
from warehouse.readers.heart.table_beats import read_beat_times, read_intervals
from warehouse.readers.heart.table_ecg import read_leads

_NAME_IT = "Head the column `rr_ms` or `ecg`, or name it in the setting `rr.column` or `ecg.channels`."
_SHORTEST_ECG_S = 4
_LONG_ROW = 10


def read_table(path: Path, hints: Hints) -> HeartFile:
    table = read_delimited(path)
    if len(table) == 1 and table.header is None and len(table.columns) >= _LONG_ROW:
        cells = pl.concat(column.alias("") for column in table.columns)
        table = replace(table, columns=(cells,), lines=table.lines.repeat(len(cells)))
    if len(table) < 2 or not table.columns:
        raise UnusableInputError(f"{table.name} holds fewer than two rows of numbers.")
    interval, time = _interval_column(table, hints), _time_column(table)
    leads = labels.find_leads(table.header or (), hints.leads)
    if interval is None and not leads:
        return _read_unnamed(table, time, hints)

    clock = None if time is None else read_clock(table, time)
    if not leads and interval is not None:
        return HeartFile(read_intervals(table, interval, clock))
    ecg = HeartFile(leads=read_leads(table, leads, clock, hints))
    if interval is None:
        return ecg
    try:
        return replace(ecg, beats=read_intervals(table, interval, clock))
    except UnusableInputError as error:
        return replace(ecg, notes=[f"The monitor's intervals were left out: {error}"])


def _interval_column(table: Table, hints: Hints) -> int | None:
    if hints.interval_column and header_key(hints.interval_column) in table.keys:
        return table.find(hints.interval_column)
    places = [place for place, key in enumerate(table.keys) if labels.is_interval(key)]
    if len(places) > 1 and table.header:
        named = " and ".join(repr(table.header[place]) for place in places)
        raise UnusableInputError(
            f"{table.name} has intervals in {named}. Choose one in the setting `rr.column`."
        )
    return places[0] if places else None


def _time_column(table: Table) -> int | None:
    """A sensor's own clock is better than a phone's, and any time than a date.

    Under any other header, or none, a first column that rises is time too: ignoring it would close the gaps.
    """
    keys = table.keys
    if places := [place for place, key in enumerate(keys) if labels.is_time(key)]:
        return min(places, key=lambda place: ("sensor" not in keys[place], keys[place] == "date"))
    if len(table.columns) < 2 or (keys and labels.is_interval(keys[0])):
        return None
    if table.columns[0].str.contains(r"\d:\d\d").any():
        return 0
    numbers = to_numbers_or_nan(table.columns[0])
    if len(steps := np.diff(numbers[np.isfinite(numbers)])) < len(table) / 2:
        return None
    numbers_rows = bool(keys) and (steps == 1).all()
    return 0 if np.mean(steps < 0) < 0.05 and np.mean(steps > 0) > 0.5 and not numbers_rows else None


def _read_unnamed(table: Table, time: int | None, hints: Hints) -> HeartFile:
    """No header says `rr` or `ecg`, so the rest of the header, the hints and the values must tell."""
    keys = table.keys or ("",) * len(table.columns)
    if time is not None and labels.is_beat_time(keys[time]):
        return HeartFile(read_beat_times(table, time))
    if any(map(labels.is_heart_rate, keys)):
        raise only_heart_rate(table.name, "holds a heart rate, but no beat intervals")
    if len(table.columns) == 1:
        time = None
    others = [place for place in range(len(keys)) if place != time]
    clock = None if time is None else read_clock(table, time)
    volts = [place for place in others if labels.is_voltage(keys[place])]
    unlabelled = table.header is None and (hints.file_rate_hz or looks_like_ecg(table.numbers(others[0])))
    if len(volts) == 1 or unlabelled:
        return HeartFile(leads=read_leads(table, volts or others, clock, hints))
    if len(others) > 1:
        found = ", ".join(table.header[:12]) if table.header else f"{len(keys)} columns and no header"
        raise UnusableInputError(
            f"{table.name} has no column known as beat intervals or ECG ({found}). {_NAME_IT}"
        )
    if _is_ecg(table, others[0], clock, hints):
        return HeartFile(leads=read_leads(table, others, clock, hints))
    return HeartFile(read_intervals(table, others[0], clock))


def _is_ecg(table: Table, column: int, clock: Clock | None, hints: Hints) -> bool:
    values = table.numbers(column)
    if hints.file_rate_hz or looks_like_ecg(values):
        return True
    may_be_ecg = hints.cohort_rate_hz and len(values) >= _SHORTEST_ECG_S * hints.cohort_rate_hz
    try:
        to_milliseconds(values, table.name, table.where)
    except UnusableInputError:
        if may_be_ecg:
            return True
        raise
    if may_be_ecg and clock is None:
        raise UnusableInputError(
            f"{table.name} could be beat intervals or an ECG at {hints.cohort_rate_hz:g} Hz. Head its column "
            "`rr` or `ecg`, or give its `sample_rate_hz` in the manifest."
        )
    return False
