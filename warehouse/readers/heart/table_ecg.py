"""ECG leads from the columns of a table."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import scipy

from dsp.errors import UnusableInputError
from dsp.waveform import Waveform
from warehouse.readers import limits
from warehouse.readers.delimited import Table
from warehouse.readers.heart.clock import Clock
from warehouse.readers.heart.labels import distinct, millivolts_a_unit
from warehouse.readers.heart.record import Hints, Numbers

_RATES_HZ = (50.0, 20_000.0)
_DISAGREEMENT = 0.02
_GAP_STEPS = 2.2
_UNEVEN_S = 0.02
_LARGEST = 1e15


def read_leads(table: Table, columns: Sequence[int], clock: Clock | None, hints: Hints) -> list[Waveform]:
    """One waveform for each lead and each stretch between the gaps of the time column."""
    limits.check_limit(table.name, len(columns), limits.MAX_CHANNELS, "leads")
    rate_hz = hints.file_rate_hz or hints.cohort_rate_hz
    time_s = _time_s(table, clock) if clock else None
    if time_s is not None:
        edges, rate_hz = _stretches(table.name, time_s, hints.file_rate_hz)
    elif rate_hz is None:
        raise UnusableInputError(
            f"{table.name} looks like an ECG, but has no sampling rate. Set `ecg.sample_rate_hz`, give "
            "`sample_rate_hz` in the manifest, or add a time column. If it holds intervals, head them `rr`."
        )
    else:
        edges = [0, len(table)]

    leads = []
    names = distinct([(table.header[column] if table.header else "") or "ECG" for column in columns])
    for name, column in zip(names, columns, strict=True):
        scale = millivolts_a_unit(table.keys[column]) if table.keys else None
        values = table.numbers(column)
        values *= scale or 1
        for row in np.flatnonzero(np.abs(values) > _LARGEST)[:1]:
            raise UnusableInputError(f"{table.where(row)}: {values[row]:g} is too large for an ECG sample.")
        for start, stop in pairwise(edges):
            samples, start_s = values[start:stop], 0.0
            if time_s is not None:
                samples, start_s = _evenly(samples, time_s[start:stop], rate_hz), float(time_s[start])
            leads.append(Waveform(name, samples.astype(np.float32), rate_hz, "mV" if scale else "", start_s))
    return leads


def _time_s(table: Table, clock: Clock) -> Numbers | None:
    """None for a column that merely counts samples."""
    per_second, step = clock.ticks_a_second, clock.step()
    if per_second is None:
        if step == 1 and clock.counts_from_start(1e6):
            return None
        units = (unit for unit in (1, 1e3, 1e6, 1e9) if _RATES_HZ[0] * step <= unit <= _RATES_HZ[1] * step)
        per_second = next(units, None)
    if per_second is None or step <= 0 or per_second / step > limits.MAX_RATE_HZ:
        raise UnusableInputError(
            f"{table.name} has a time column that advances by {step:.4g} a row, which is no sampling rate "
            "of an ECG. Put the unit in its header, as in `time_s` or `time_ms`."
        )
    time_s = clock.seconds(per_second)
    for row in np.flatnonzero(np.isnan(time_s))[:1]:
        raise UnusableInputError(f"{table.where(row)}: the sample has no time.")
    limits.check_limit(table.name, time_s[-1] - time_s[0], limits.MAX_DURATION_S, "seconds")
    return time_s


def _stretches(name: str, time_s: Numbers, stated_hz: float | None) -> tuple[list[int], float]:
    """The first row of each stretch, then the row count; and the rate within the stretches."""
    edges = [0, *_rows_after_gaps(time_s), len(time_s)]
    # A least-squares slope, which rounded times and packets that share a time do not bias.
    rows = np.concatenate([np.arange(length) - (length - 1) / 2 for length in np.diff(edges)])
    rate_hz = float(f"{rows @ rows / (rows @ time_s):.8g}")
    if stated_hz and abs(rate_hz / stated_hz - 1) > _DISAGREEMENT:
        raise UnusableInputError(
            f"{name} has {rate_hz:.5g} Hz by its time column, but {stated_hz:g} Hz by the manifest."
        )
    return edges, rate_hz


def _rows_after_gaps(time_s: Numbers) -> list[int]:
    steps_s = np.diff(time_s)
    usual_s = np.quantile(steps_s[steps_s > 0], 0.99, method="lower", overwrite_input=True)
    return (np.flatnonzero(steps_s > _GAP_STEPS * usual_s) + 1).tolist()


def _evenly(samples: Numbers, time_s: Numbers, rate_hz: float) -> Numbers:
    """Resample where the clock strays from the rate by more than rounding or packets explain."""
    allowed_s = max(_UNEVEN_S, np.diff(time_s).max(initial=0))
    second = max(1, min(round(rate_hz), len(samples)))
    # In place, since a week of ECG takes over a gigabyte an array.
    stray_s = np.arange(len(samples), dtype=np.float64)
    stray_s /= -rate_hz
    stray_s += time_s
    if np.ptp(stray_s) >= allowed_s:
        stray_s = scipy.ndimage.uniform_filter1d(stray_s, 2 * second + 1)
    if np.ptp(stray_s) < allowed_s:
        return samples
    true_s = np.maximum.accumulate(np.arange(len(samples)) / rate_hz + stray_s - stray_s[0])
    return np.interp(np.arange(0, true_s[-1], 1 / rate_hz), true_s, samples)
