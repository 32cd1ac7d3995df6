"""Writing a file so that a crash leaves the old content or the new, never a part."""

import hashlib
import json
import os
import sys
import time
import uuid
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

Answer = TypeVar("Answer")

PARTIAL_SUFFIX = ".partial"
_PAUSES_S = (0.01, 0.05, 0.2, 0.5, 1.0, 2.0)


def partial_name(path: Path) -> Path:
    """A unique name beside `path`, for content that is not whole yet."""
    return path.with_name(f"{path.name}.{uuid.uuid4().hex[:8]}{PARTIAL_SUFFIX}")


def write_bytes(path: Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = partial_name(path)
    try:
        with partial.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        _patiently(lambda: partial.replace(path))
    finally:
        partial.unlink(missing_ok=True)


def write_json(path: Path, value: Any) -> None:
    write_bytes(path, json.dumps(value, default=vars, separators=(",", ":")).encode())


def read_json(path: Path) -> Any:
    return json.loads(_patiently(path.read_bytes))


def _patiently(action: Callable[[], Answer]) -> Answer:
    """Windows refuses to replace a file that is being read, and to read one that is being replaced."""
    for pause_s in _PAUSES_S if sys.platform == "win32" else ():
        with suppress(PermissionError):
            return action()
        time.sleep(pause_s)
    return action()


def digest(value: Any) -> str:
    """An 80-bit name for plain data, the same on every machine."""
    return _hashed(_canonical(value))


def digests(head: str, value: Any) -> tuple[str, str]:
    """Those of `[head, value]` and of `value`, for little more than the cost of one."""
    text = _canonical(value)
    return _hashed(f"[{_canonical(head)},{text}]"), _hashed(text)


def _hashed(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:20]


_canonical = json.JSONEncoder(
    sort_keys=True, separators=(",", ":"), default=vars, check_circular=False
).encode
