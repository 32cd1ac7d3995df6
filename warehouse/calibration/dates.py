"""The day of a calibration or a recording, as a manifest spells it."""

import datetime
import re

from dsp.errors import UnusableInputError

_TIME = r"(?:[T ].*)?"
_YEAR_FIRST = re.compile(rf"(\d{{4}})[-/.](\d\d?)[-/.](\d\d?){_TIME}")
_DAY_FIRST = re.compile(rf"(\d\d?)\.(\d\d?)\.(\d{{4}}){_TIME}")


def parse_date(text: str) -> str:
    """Return YYYY-MM-DD. A form such as 01/02/2024 is refused, since it means two days."""
    if day := date_in(text):
        return day
    raise UnusableInputError(f"the manifest's date {text!r} is unclear: write it as YYYY-MM-DD")


def date_in(text: str) -> str | None:
    """Return YYYY-MM-DD if `text` is a date that can be read in one way only."""
    if match := _YEAR_FIRST.fullmatch(text.strip()):
        year, month, day = match.groups()
    elif match := _DAY_FIRST.fullmatch(text.strip()):
        day, month, year = match.groups()
    else:
        return None
    try:
        return datetime.date(int(year), int(month), int(day)).isoformat()
    except ValueError:
        return None
