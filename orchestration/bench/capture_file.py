"""A capture's file, written as the samples arrive."""

import os
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Self

from warehouse.errors import WarehouseError

_SYNC_EVERY_S = 1.0


class CaptureFile:
    """A new file of one voltage a line. It is removed again if no sample ever came."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.sample_count = 0
        self._synced_at = time.monotonic()
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            self._file = path.open("xb")
        except OSError as error:
            cause = "it exists already" if path.exists() else error.strerror
            raise WarehouseError(f"{path} cannot be written: {cause}.") from None

    def append(self, volts: Sequence[float]) -> None:
        try:
            self._file.write("".join(f"{value:.7f}\n" for value in volts).encode())
            self.sample_count += len(volts)
            self._file.flush()
            if time.monotonic() - self._synced_at > _SYNC_EVERY_S:
                os.fsync(self._file.fileno())
                self._synced_at = time.monotonic()
        except OSError as error:
            raise WarehouseError(f"{self.path} cannot be written: {error.strerror}.") from None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        with self._file:
            self._file.flush()
            os.fsync(self._file.fileno())
        if not self.path.stat().st_size:
            self.path.unlink()
