"""The paper's device on a serial port: one decimal ADC count a line."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from orchestration.bench.errors import INSTALL_HINT, InstrumentError

BAUD = 115_200
VOLTS_A_COUNT = 4.096 / 32767
_LARGEST_COUNT = 65_535
_LONGEST_LINE = 16
_POLL_S = 0.1


class CountDecoder:
    """Turns the device's bytes into volts, however they are cut into pieces.

    An unreadable line repeats the sample before it, since dropping it would shift all later times.
    """

    def __init__(self) -> None:
        self.unreadable = 0
        self._pending = b""
        self._in_first_line = True
        self._last: float | None = None

    def feed(self, data: bytes) -> list[float]:
        *lines, pending = (self._pending + data.translate(None, b"\x00\r")).split(b"\n")
        self._pending = pending[: _LONGEST_LINE + 1]
        if lines and self._in_first_line:
            # The device was already sending, so this line may have lost its first digits.
            lines, self._in_first_line = lines[1:], False
        volts = []
        for line in filter(None, lines):
            digits = line.strip() if len(line) <= _LONGEST_LINE else b""
            if digits.isdigit() and (count := int(digits)) <= _LARGEST_COUNT:
                self._last = VOLTS_A_COUNT * (count if count <= 32_767 else count - 65_536)
            elif self._last is not None:
                self.unreadable += 1
            if self._last is not None:
                volts.append(self._last)
        return volts


class Electrocardiograph:
    def __init__(self, port: Any, timeout_s: float) -> None:
        self._port = port
        self._timeout_s = timeout_s
        self._decoder = CountDecoder()

    @property
    def unreadable(self) -> int:
        """The unreadable lines since `samples` was last called."""
        return self._decoder.unreadable

    def samples(self, limit: int | None = None) -> Iterator[list[float]]:
        """Volts as they arrive from now on, up to `limit` of them."""
        self._decoder = CountDecoder()
        self._read(discard=True)
        received, heard_at, any_bytes = 0, time.monotonic(), False
        while limit is None or received < limit:
            data = self._read()
            any_bytes |= bool(data)
            unreadable = self.unreadable
            volts = self._decoder.feed(data)
            if len(volts) > self.unreadable - unreadable:
                heard_at, any_bytes = time.monotonic(), False
            if volts:
                yield volts if limit is None else volts[: limit - received]
                received += len(volts)
            if time.monotonic() - heard_at > self._timeout_s:
                what = f"no ADC counts at {BAUD:,} baud, only other data," if any_bytes else "nothing"
                raise InstrumentError(
                    f"{self._port.port} sent {what} for {self._timeout_s:g} s. Is it the device's port?"
                )

    def _read(self, discard: bool = False) -> bytes:
        try:
            waiting = self._port.in_waiting
            if discard:
                self._port.reset_input_buffer()
                return b""
            # pyserial drops what it has gathered if the cable goes while it waits for more.
            return bytes(self._port.read(max(1, waiting)))
        except OSError as error:
            raise InstrumentError(f"The connection to {self._port.port} was lost: {error}.") from None


@contextmanager
def open_electrocardiograph(port: str, timeout_s: float) -> Iterator[Electrocardiograph]:
    try:
        import serial
    except ImportError:
        raise InstrumentError(f"pyserial is missing. {INSTALL_HINT}") from None
    try:
        connection = serial.Serial(port, BAUD, timeout=_POLL_S, exclusive=True)
    except (OSError, ValueError) as error:
        raise InstrumentError(f"The serial port {port} cannot be opened: {error}") from None
    with connection:
        yield Electrocardiograph(connection, timeout_s)
