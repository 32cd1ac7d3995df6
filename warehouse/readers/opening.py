"""The first bytes of a file, which show whether it is what its name says."""

import re
from pathlib import Path

from dsp.errors import UnusableInputError
from warehouse.readers import limits

OPENING_BYTES = 4096
ZIP_SIGNATURE = b"PK\x03\x04"

_SIGNATURES = (
    (ZIP_SIGNATURE, "a ZIP archive. Unpack it"),
    (b"\x1f\x8b", "compressed with gzip. Unpack it"),
    (b"%PDF-", "a PDF document"),
    (b"{\\rtf", "a Rich Text document. Save it as plain text"),
    (b"\xd0\xcf\x11\xe0", "an old or password-protected Office file. Save it as .xlsx or .csv"),
    (b"version https://git-lfs", "a Git LFS pointer and not the data. Run `git lfs pull`"),
)
_WEB_PAGE = re.compile(
    rb"(?:\xef\xbb\xbf)?\s*+(?:<\?xml[^>]*+>\s*+|<!--.*?-->\s*+)*+<(?:!doctype\s+html|html|head|body)[\s>]",
    re.IGNORECASE | re.DOTALL,
)


def read_opening(path: Path, max_bytes: int) -> bytes:
    """Return the first bytes of a file, enough to tell its format, after checking its size."""
    limits.check_file_size(path, max_bytes)
    try:
        with path.open("rb") as file:
            return file.read(OPENING_BYTES)
    except OSError as error:
        raise limits.unreadable(path, error) from error


def check_opening(path: Path, max_bytes: int) -> bytes:
    """Return what `read_opening` does, unless it is an impostor's."""
    opening = read_opening(path, max_bytes)
    refuse_impostor(path.name, opening)
    return opening


def refuse_impostor(name: str, opening: bytes) -> None:
    """Refuse a file whose first bytes show a failed download, an archive or a document."""
    if _WEB_PAGE.match(opening):
        raise UnusableInputError(
            f"{name} is an HTML page, most likely a login page saved in place of the download. "
            "Sign in and download it again."
        )
    for signature, what in _SIGNATURES:
        if opening.startswith(signature):
            raise UnusableInputError(f"{name} is {what}.")
