"""The largest inputs that are read. Past a limit, a file is refused before memory is set aside for it."""

from pathlib import Path

from dsp.errors import UnusableInputError

_MIB = 2**20
_GIB = 2**30

MAX_SIGNAL_FILE_BYTES = 512 * _GIB
"""EDF, BDF and other binary signal files. A day of 256-channel, 24-bit EEG at 2,048 Hz is 127 GiB."""

MAX_TEXT_BYTES = 16 * _GIB
"""A table. A week of one ECG lead at 250 Hz, with a time on every line, is about 2.5 GiB."""

MAX_DOCUMENT_BYTES = 256 * _MIB
"""Files that are parsed whole: XML, FIT, Polar's .hrm, settings. A scored night is under 1 MiB."""

MAX_WORKBOOK_BYTES = 2 * _GIB
"""An .xlsx file, unpacked."""

MAX_TABLE_CELLS = 200_000_000
"""Rows times columns of a sheet, or of a text table whose rows mostly stop short of its header."""

MAX_LINE_BYTES = 16 * _MIB
MAX_COLUMNS = 20_000
MAX_XML_DEPTH = 100
MAX_CHANNELS = 2_048
MAX_DURATION_S = 366 * 86_400
MAX_RATE_HZ = 1_000_000

MAX_CHANNEL_SAMPLES = 4_000_000_000
"""One channel. A week at 1,000 Hz is 605 million samples."""


def check_file_size(path: Path, limit: int) -> int:
    """Return the size of a file in bytes, or refuse one that is absent, empty or larger than `limit`."""
    try:
        if not path.is_file():
            cause = "is not an ordinary file" if path.exists() else "does not exist"
            raise UnusableInputError(f"{path.name} {cause}.")
        size = path.stat().st_size
    except OSError as error:
        raise unreadable(path, error) from error
    if size == 0:
        raise UnusableInputError(f"{path.name} is empty.")
    if size > limit:
        raise UnusableInputError(
            f"{path.name} is {size / _MIB:,.0f} MiB, over the limit of {limit / _MIB:,.0f} MiB. Split it."
        )
    return size


def check_limit(name: str, amount: float, limit: float, what: str) -> None:
    """Refuse the file called `name` if it has more than `limit` of `what`, a plural such as "channels"."""
    if amount > limit:
        raise UnusableInputError(f"{name} has {amount:,.0f} {what}, over the limit of {limit:,.0f}.")


def check_memory(name: str, needed_bytes: int) -> None:
    """Refuse what this machine cannot hold. The cause is a `MemoryError`, so a later run tries again."""
    if needed_bytes < _GIB:
        return
    import psutil

    if needed_bytes > (total := psutil.virtual_memory().total):
        try:
            raise MemoryError
        except MemoryError as error:
            raise UnusableInputError(
                f"{name} takes about {needed_bytes / _GIB:,.0f} GiB of memory to read, and this machine has "
                f"{total / _GIB:,.0f} GiB. Split it, convert it to EDF, or use a larger machine."
            ) from error


def unreadable(path: Path, error: OSError) -> UnusableInputError:
    """The rejection for a file that the operating system would not hand over."""
    return UnusableInputError(f"{path.name} cannot be read: {error.strerror or error}.")
