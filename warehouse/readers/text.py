"""Text files, whatever their encoding and line ends."""

import codecs
import re
from pathlib import Path

from dsp.errors import UnusableInputError
from warehouse.readers import limits

# UTF-32 comes first because its little-endian mark begins with that of UTF-16.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SIGNATURES = (
    (b"PK\x03\x04", "a ZIP archive. Unpack it"),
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
_DECLARED_ENCODING = re.compile(rb"""\s*<\?xml[^>]*?encoding\s*=\s*["']([\w.-]+)["']""")
_CONTROL_BYTES = re.compile(rb"[\x00-\x08\x0e-\x19\x1c-\x1f]")
_OPENING_BYTES = 4096
# A byte that is not UTF-8 is first decoded as a surrogate, and then given its meaning in windows-1252.
_STRAY_BYTES = re.compile("[\udc80-\udcff]+")
# Western words have an accent here and there, whereas other scripts fill whole words with high bytes.
_OTHER_SCRIPT = re.compile(rb"[\x80-\xff]{4}|(?:[\x81-\x83].){3}")


def read_text(path: Path) -> str:
    """Return a file's text with `\\n` line ends and no byte-order mark.

    Raises `UnusableInputError` for a file that is empty, binary, a web page or over a limit.
    """
    return read_utf8(path).decode()


def read_utf8(path: Path, max_bytes: int = limits.MAX_TEXT_BYTES, holds_names: bool = False) -> bytes:
    """Return what `read_text` does, as UTF-8, which spares a large file two copies.

    If the file `holds_names`, a code page of another script is refused, since it would garble them.
    """
    refuse_impostor(path.name, read_opening(path, max_bytes))
    try:
        data = _to_utf8(path.name, path.read_bytes(), holds_names)
    except OSError as error:
        raise limits.unreadable(path, error) from error
    # Loggers pad a file with zeros, and DOS programs end it with Ctrl-Z.
    data = data.removeprefix(codecs.BOM_UTF8).rstrip(b"\x00\x1a")
    refuse_impostor(path.name, data[:_OPENING_BYTES])
    if b"\x00" in data or _CONTROL_BYTES.search(data, 0, _OPENING_BYTES):
        raise UnusableInputError(f"{path.name} is not text: it holds binary data.")
    if not data or data.isspace():
        raise UnusableInputError(f"{path.name} is empty.")
    if b"\r" in data:
        # Python's csv module writes \r\r\n on Windows unless it is told not to.
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    _check_line_length(path.name, data)
    return data


def read_opening(path: Path, max_bytes: int) -> bytes:
    """Return the first bytes of a file, enough to tell its format, after checking its size."""
    limits.check_file_size(path, max_bytes)
    try:
        with path.open("rb") as file:
            return file.read(_OPENING_BYTES)
    except OSError as error:
        raise limits.unreadable(path, error) from error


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


def decode_loosely(data: bytes) -> str:
    """Decode as UTF-8, and whatever is not UTF-8 as windows-1252. A file edited twice may hold both."""
    return _STRAY_BYTES.sub(
        lambda stray: stray[0].encode(errors="surrogateescape").decode("cp1252", errors="replace"),
        data.decode(errors="surrogateescape"),
    )


def _to_utf8(name: str, data: bytes, holds_names: bool) -> bytes:
    if wide := _wide_encoding(data):
        try:
            return data.decode(wide).encode()
        except UnicodeDecodeError as error:
            raise UnusableInputError(
                f"{name} is binary, or {wide.upper()} text that is damaged at byte {error.start:,}."
            ) from error
    if data.isascii():
        return data
    data = data.removeprefix(codecs.BOM_UTF8)
    try:
        data.decode()
    except UnicodeDecodeError:
        if holds_names and b"\x00" not in data:
            _refuse_other_script(name, data)
        return _decode_legacy(data).encode()
    return data


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    # With no mark, UTF-16 shows as a zero in every other byte.
    even, odd = data[0:_OPENING_BYTES:2], data[1:_OPENING_BYTES:2]
    for high, low, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if high.count(0) > 0.7 * len(high) and low.count(0) < 0.1 * len(low):
            return encoding
    return None


def _refuse_other_script(name: str, data: bytes) -> None:
    for number, line in enumerate(data.splitlines(), start=1):
        if _OTHER_SCRIPT.search(line) and _STRAY_BYTES.search(line.decode(errors="surrogateescape")):
            raise UnusableInputError(
                f"{name}, line {number}: the text is neither UTF-8 nor windows-1252. Save the file as UTF-8."
            )


def _decode_legacy(data: bytes) -> str:
    """Use the code page that an XML declaration names. Editors often leave a wrong one, so it may fail."""
    declared = _DECLARED_ENCODING.match(data[:_OPENING_BYTES])
    if declared:
        try:
            return data.decode(declared[1].decode()).encode().decode()
        except (LookupError, UnicodeError):
            pass
    return decode_loosely(data)


def _check_line_length(name: str, data: bytes) -> None:
    start = 0
    while len(data) - start > limits.MAX_LINE_BYTES:
        end = data.rfind(b"\n", start, start + limits.MAX_LINE_BYTES + 1)
        if end < 0:
            line = data.count(b"\n", 0, start) + 1
            raise UnusableInputError(
                f"{name}, line {line}: longer than the limit of {limits.MAX_LINE_BYTES:,} bytes."
            )
        start = end + 1
