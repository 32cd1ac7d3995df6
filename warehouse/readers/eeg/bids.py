"""What EEG-BIDS says in a file's name and in the list of channels beside it."""

import re
from pathlib import Path

from dsp.errors import UnusableInputError
from warehouse.readers.delimited import read_delimited

_NAME = re.compile(r"sub-[^\W_]+(?:_[a-z]+-[^_]+)*_eeg", re.IGNORECASE)


def bids_entities(stem: str) -> dict[str, str]:
    """`{"sub": "01", "task": "rest"}` for `sub-01_task-rest_eeg`; empty for a name that is not BIDS."""
    if not _NAME.fullmatch(stem):
        return {}
    return {key.lower(): value for key, _, value in (part.partition("-") for part in stem.split("_")[:-1])}


def read_bad_channels(path: Path) -> set[str]:
    """The channels that a `channels.tsv` gives the status `bad`."""
    table = read_delimited(path, header_with=("name",))
    name, status = table.find("name"), table.find("status")
    if name is None:
        raise UnusableInputError(f"{path.name} needs a header row with a column named 'name'.")
    if status is None:
        return set()
    labels = table.text(name)
    bad = [row for row, state in enumerate(table.text(status)) if state.lower() == "bad"]
    for row in bad:
        if not labels[row]:
            raise UnusableInputError(f"{table.where(row)}: the channel that is marked bad has no name.")
    return {labels[row] for row in bad}
