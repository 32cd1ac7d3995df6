"""Text files as blocks of whole lines, whatever their encoding and line ends."""

import codecs
import re
from collections.abc import Iterable, Iterator
from itertools import chain
from pathlib import Path

from dsp.errors import UnusableInputError
from warehouse.readers import limits
from warehouse.readers.encoding import narrowed, refuse_other_code_page, to_utf8
from warehouse.readers.opening import OPENING_BYTES, check_opening, refuse_impostor

_CHUNK_BYTES = 4 * 2**20
_CONTROL_BYTES = re.compile(rb"[\x00-\x08\x0e-\x19\x1c-\x1f]")


def read_text(path: Path, max_bytes: int = limits.MAX_DOCUMENT_BYTES) -> str:
    """Return a file's text with `\\n` line ends and no byte-order mark.

    Raises `UnusableInputError` for a file that is empty, binary, a web page or over a limit.
    """
    return b"".join(read_blocks(path, max_bytes)).decode()


def read_blocks(path: Path, max_bytes: int, holds_names: bool = False) -> Iterator[bytes]:
    """Yield what `read_text` returns as UTF-8, a few megabytes of whole lines at a time.

    If the file `holds_names`, a code page that would visibly garble them is refused.
    """
    name, opening = path.name, check_opening(path, max_bytes)
    line, pending, is_blank = 1, b"", True
    for chunk in chain(_with_unix_line_ends(_checked(name, narrowed(name, opening, _chunks(path)))), [b""]):
        pending += chunk
        for start, _ in long_lines(pending, limits.MAX_LINE_BYTES):
            line += pending.count(b"\n", 0, start)
            raise UnusableInputError(
                f"{name}, line {line}: longer than the limit of {limits.MAX_LINE_BYTES:,} bytes."
            )
        end = pending.rfind(b"\n") + 1 if chunk else len(pending)
        block, pending = pending[:end], pending[end:]
        if block:
            if holds_names:
                refuse_other_code_page(name, block, line)
            line += block.count(b"\n")
            is_blank = is_blank and block.isspace()
            yield to_utf8(block, opening)
    if is_blank:
        raise UnusableInputError(f"{name} is empty.")


def long_lines(block: bytes, longest: int) -> Iterator[tuple[int, int]]:
    """Yield the start and end of each line with more than `longest` bytes, without visiting the others."""
    start = 0
    while len(block) - start > longest:
        end = block.rfind(b"\n", start, start + longest + 1)
        if end < 0:
            end = block.find(b"\n", start)
            end = len(block) if end < 0 else end
            yield start, end
        start = end + 1


def _chunks(path: Path) -> Iterator[bytes]:
    try:
        with path.open("rb") as file:
            while chunk := file.read(_CHUNK_BYTES):
                yield chunk
    except OSError as error:
        raise limits.unreadable(path, error) from error


def _checked(name: str, chunks: Iterable[bytes]) -> Iterator[bytes]:
    """Leave out a byte-order mark and padding, and refuse what is not text."""
    has_ended = False
    for number, chunk in enumerate(chunks):
        # Loggers pad a file with zeros, and DOS programs end it with Ctrl-Z.
        text, opening = chunk.rstrip(b"\x00\x1a"), b""
        is_padded = len(text) < len(chunk)
        if number == 0:
            text = text.removeprefix(codecs.BOM_UTF8).removeprefix(codecs.BOM_UTF8)
            refuse_impostor(name, opening := text[:OPENING_BYTES])
        if b"\x00" in text or _CONTROL_BYTES.search(opening) or (has_ended and text):
            raise UnusableInputError(f"{name} is not text: it holds binary data.")
        has_ended = has_ended or is_padded
        yield text


def _with_unix_line_ends(chunks: Iterable[bytes]) -> Iterator[bytes]:
    """Yields no empty chunk. A line end may lie across two chunks, so its first part is held back."""
    held = b""
    for chunk in chunks:
        chunk = held + chunk
        held = b"\r\r" if chunk.endswith(b"\r\r") else b"\r" if chunk.endswith(b"\r") else b""
        chunk = chunk.removesuffix(held)
        if b"\r" in chunk:
            # Python's csv module writes \r\r\n on Windows unless it is told not to.
            chunk = chunk.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        if chunk:
            yield chunk
    if held:
        yield b"\n" * len(held)
