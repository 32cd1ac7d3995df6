"""Beats as read from a monitor or detected in an ECG, before any correction."""

from warehouse.schema import Table, number

_BEAT = (
    number("time_s", "Time", "Time of the beat.", "s"),
    number(
        "rr_ms",
        "R-R interval",
        "The interval that ends at this beat; NULL for the first beat and after a gap.",
        "ms",
        low=0,
    ),
)

RR_INTERVALS = Table(
    "rr_intervals",
    "One row a beat: detected in the ECG if the recording has one, else as the monitor gave it.",
    _BEAT,
    key=("time_s",),
    bulky=True,
)
