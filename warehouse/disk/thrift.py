"""Thrift's compact encoding, as far as the headers of a Parquet file need it."""

from typing import Any


class Long(int):
    """An integer of 64 bits. A plain one has 32."""


_TYPES: dict[type, int] = {int: 5, Long: 6, str: 8, list: 9, dict: 12}
_LONG_LIST = 15


def varint(number: int) -> bytes:
    """Seven bits a byte, the lowest first."""
    return bytes([number]) if number < 0x80 else bytes([number & 0x7F | 0x80]) + varint(number >> 7)


def encoded(value: Any) -> bytes:
    """A dict is a struct, by field numbers that rise by under 16. No integer is negative, no list empty."""
    if isinstance(value, int):
        return varint(2 * value)
    if isinstance(value, str):
        return varint(len(text := value.encode())) + text
    if isinstance(value, list):
        head = bytes([min(len(value), _LONG_LIST) << 4 | _TYPES[type(value[0])]])
        return (
            head + (varint(len(value)) if len(value) >= _LONG_LIST else b"") + b"".join(map(encoded, value))
        )
    fields, last = [], 0
    for number, field in value.items():
        fields.append(bytes([(number - last) << 4 | _TYPES[type(field)]]) + encoded(field))
        last = number
    return b"".join(fields) + b"\0"
