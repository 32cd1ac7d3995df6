"""How a capture was made, from its name, its manifest row and the settings."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from dsp.calibration.settings import Device
from dsp.errors import UnusableInputError
from warehouse.calibration.dates import date_in, parse_date
from warehouse.readers.manifest import ManifestRow

MANIFEST_COLUMNS = ("device", "session", "sample_rate_hz", "start_s", "end_s", "extra")
_LAST_REPEAT = 10**9


@dataclass(frozen=True)
class Conditions:
    device: str | None
    session: str | None
    date: str | None
    rate_bpm: float
    amplitude_v: float
    repeat: int | None
    nominal: Device
    stretch: slice
    """The samples that the manifest marks."""


def read_conditions(
    facts: Mapping[str, str | float], manifest: Sequence[ManifestRow], default: Device
) -> Conditions:
    """The manifest overrides both the file's name and the settings."""
    if len(manifest) > 1:
        raise UnusableInputError(f"the manifest has {len(manifest)} rows for it, and a capture takes one")
    row = manifest[0] if manifest else ManifestRow(file="", line=0)

    def stated(key: str) -> float | None:
        value = row.number(key) if key in row.extra else facts.get(key)
        return None if value is None else float(value)

    rate_bpm, amplitude_v, repeat, gain = map(stated, ("rate_bpm", "amplitude_v", "repeat", "gain"))
    if rate_bpm is None or amplitude_v is None:
        raise UnusableInputError(
            "the generator's setting is not known: name the file REPEAT-BPM-VOLTS, as in 1-75-0.002.txt, "
            "or give rate_bpm and amplitude_v in the manifest"
        )
    for key, value in (("rate_bpm", rate_bpm), ("amplitude_v", amplitude_v), ("gain", gain)):
        if value is not None and not 0 < value < math.inf:
            raise UnusableInputError(f"its {key} is {value:g}, and must be above 0")
    if repeat is not None and not (repeat.is_integer() and 0 <= repeat <= _LAST_REPEAT):
        raise UnusableInputError(f"its repeat is {repeat:g}, and must be a whole number such as 1")

    date = parse_date(row.extra["date"]) if "date" in row.extra else None
    session_date = date_in(row.session) if row.session else None
    rate_hz = row.sample_rate_hz or default.sample_rate_hz
    return Conditions(
        device=row.device,
        session=" ".join(dict.fromkeys(filter(None, (date, session_date or row.session)))) or None,
        date=date or session_date,
        rate_bpm=rate_bpm,
        amplitude_v=amplitude_v,
        repeat=None if repeat is None else int(repeat),
        nominal=Device(sample_rate_hz=rate_hz, gain=gain or default.gain),
        stretch=slice(*(None if s is None else round(s * rate_hz) for s in (row.start_s, row.end_s))),
    )
