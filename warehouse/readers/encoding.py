"""Which encoding a text is in, and its conversion to UTF-8."""

import codecs
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress

from dsp.errors import UnusableInputError

# UTF-32 comes first because its little-endian mark begins with that of UTF-16.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DECLARED_ENCODING = re.compile(rb"""\s*<\?xml[^>]*?encoding\s*=\s*["']([\w.-]+)["']""")
# A byte that is not UTF-8 is first decoded as a surrogate, and then given its meaning in windows-1252.
_STRAY_BYTES = re.compile("[\udc80-\udcff]+")
# What no Western text in windows-1252 holds, and so shows another code page.
_OTHER_CODE_PAGE = re.compile(
    rb"""
    [\x80-\xff]{4} | (?:[\x81-\x83].){3}               # Cyrillic and East Asian words are all high bytes.
    | [\x81\x8d\x8f\x90\x9d]                           # Not assigned.
    | [a-z][\x82-\x89\x8e\x9f\xa3\xa5\xaf\xb3\xb9\xbc\xbe\xbf][a-z\xe0-\xff]  # A sign or capital in a word.
    | [\xa3\xa5\xaf\xb3\xb9][a-z\xe0-\xff]{2} | [A-Za-z][a-z\xe0-\xff]{2}[\x82\x8e\xb3]
    | [A-Z][\x82-\x89\x9f\xb3\xb9][a-z\xe0-\xff]
    """,
    re.VERBOSE,
)


def decode_loosely(data: bytes) -> str:
    """Decode as UTF-8, and whatever is not UTF-8 as windows-1252. A file edited twice may hold both."""
    return _STRAY_BYTES.sub(
        lambda stray: stray[0].encode(errors="surrogateescape").decode("cp1252", errors="replace"),
        data.decode(errors="surrogateescape"),
    )


def narrowed(name: str, opening: bytes, chunks: Iterable[bytes]) -> Iterator[bytes]:
    """Yield a file's `chunks`, as UTF-8 if its `opening` shows UTF-16 or UTF-32, and else unchanged."""
    encoding = _wide_encoding(opening)
    if encoding is None:
        yield from chunks
        return
    try:
        yield from (text.encode() for text in codecs.iterdecode(chunks, encoding))
    except UnicodeError as error:
        raise UnusableInputError(f"{name} is binary, or {encoding.upper()} text that is damaged.") from error


def to_utf8(lines: bytes, opening: bytes) -> bytes:
    """Convert whole lines. An XML declaration names their code page, but editors often leave a wrong one."""
    if lines.isascii():
        return lines
    with suppress(UnicodeDecodeError):
        lines.decode()
        return lines
    if declared := _DECLARED_ENCODING.match(opening):
        with suppress(LookupError, UnicodeError):
            return lines.decode(declared[1].decode()).encode()
    return decode_loosely(lines).encode()


def refuse_other_code_page(name: str, lines: bytes, first_line: int) -> None:
    """Refuse lines that are not UTF-8, and that windows-1252 would visibly garble."""
    for number, line in enumerate(() if lines.isascii() else lines.split(b"\n"), start=first_line):
        if _STRAY_BYTES.search(line.decode(errors="surrogateescape")) and _OTHER_CODE_PAGE.search(line):
            raise UnusableInputError(
                f"{name}, line {number}: the text is neither UTF-8 nor windows-1252. Save the file as UTF-8."
            )


def _wide_encoding(opening: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if opening.startswith(mark):
            return encoding
    # With no mark, UTF-16 shows as a zero in every other byte.
    even, odd = opening[0::2], opening[1::2]
    for high, low, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if high.count(0) > 0.7 * len(high) and low.count(0) < 0.1 * len(low):
            return encoding
    return None
