"""A monitor's beats from the columns of a table."""

import numpy as np

from dsp.errors import UnusableInputError
from warehouse.readers.delimited import Table
from warehouse.readers.heart.clock import Clock, read_clock
from warehouse.readers.heart.intervals import to_milliseconds
from warehouse.readers.heart.labels import ticks_a_second
from warehouse.readers.heart.record import MonitorBeats, Numbers
from warehouse.readers.heart.timeline import from_intervals, from_timed_intervals

_UNITS = {1.0: "s", 1e3: "ms"}
_EVEN_ROWS = 20


def read_intervals(table: Table, column: int, clock: Clock | None) -> MonitorBeats:
    unit = _UNITS.get(ticks_a_second(table.keys[column]) or 0) if table.keys else None
    rr_ms = to_milliseconds(table.numbers(column), table.name, table.where, unit)
    given = np.isfinite(rr_ms)
    if clock is None:
        # Beside a faster column, an empty cell is no missing interval.
        return from_intervals(rr_ms if given.mean() > 0.5 else rr_ms[given], table.name)
    rr_ms, clock = rr_ms[given], Clock(clock.first, clock.ticks[given], clock.ticks_a_second)
    if np.isfinite(clock.ticks).sum() < 2:
        return from_intervals(rr_ms, table.name)
    per_second = clock.ticks_a_second or _clock_unit(table.name, clock, rr_ms)
    clock_s = clock.seconds(per_second)
    if len(rr_ms) > _EVEN_ROWS and np.ptp(np.diff(clock_s)) < 1e-6 and np.ptp(rr_ms) > 1:
        raise UnusableInputError(
            f"{table.name} has a row every {clock_s[1] - clock_s[0]:g} s, so it is a resampled series and "
            "not one row a beat. Export the intervals themselves, or drop a column that only numbers rows."
        )
    return from_timed_intervals(rr_ms, clock_s, table.name, from_start=clock.counts_from_start(per_second))


def read_beat_times(table: Table, column: int) -> MonitorBeats:
    clock = read_clock(table, column)
    if clock.ticks_a_second is None:
        raise UnusableInputError(
            f"{table.name} gives beat times without a unit. Head the column `beat_time_s` or `beat_time_ms`."
        )
    rows = np.flatnonzero(np.isfinite(clock.ticks))
    time_s = clock.seconds(clock.ticks_a_second)[rows]
    rr_ms = to_milliseconds(np.diff(time_s), table.name, lambda row: table.where(rows[row + 1]), "s")
    given = np.isfinite(rr_ms)
    return from_timed_intervals(rr_ms[given], time_s[1:][given], table.name, from_start=True)


def _clock_unit(name: str, clock: Clock, rr_ms: Numbers) -> float:
    """Seconds, ms, µs or ns: the one in which the clock keeps pace with the intervals, gaps allowed for."""
    pace = clock.step() / (np.median(rr_ms) / 1000)
    for per_second in (1.0, 1e3, 1e6, 1e9):
        if 0.1 < pace / per_second < 100:
            return per_second
    raise UnusableInputError(
        f"{name} has a time column that does not keep pace with its intervals in s, ms, µs or ns."
    )
