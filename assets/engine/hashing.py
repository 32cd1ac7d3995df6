"""Hashing source files: each once, and none while it is being written."""

import hashlib
import time
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path

from warehouse.store.catalogue import SourceFile, Stamp, stamp_of

UNHASHED = "unhashed"
_SHORTEST_SETTLE_S = 2.0
_THREADS = 4


@dataclass(frozen=True)
class Patience:
    settle_s: float
    """A file that changed more recently is taken to be still on its way."""
    attended: bool = False
    """Someone is waiting for the answer: watch a fresh file for a moment, and take it if it stays still."""
    budget_s: float = float("inf")
    """Time for hashing. Files beyond it get `UNHASHED` as their hash."""
    meanwhile: Callable[[], None] = lambda: None
    """What to do first with the moment in which a fresh file is watched."""


@dataclass
class Hashed:
    files: dict[str, SourceFile] = field(default_factory=dict)
    unsettled: set[str] = field(default_factory=set)
    unreadable: dict[str, str] = field(default_factory=dict)
    """By path, the operating system's reason."""


def hash_files(
    folder: Path,
    paths: Iterable[str],
    known: Mapping[str, SourceFile],
    patience: Patience,
    on_progress: Callable[[Hashed, int, int], None],
) -> Hashed:
    hashed, changed = Hashed(), {}
    for path in paths:
        stamp = stamp_of(f"{folder}/{path}")
        if stamp is None:
            hashed.unreadable[path] = "it is not there"
        elif path in known and known[path].stamp == stamp:
            hashed.files[path] = known[path]
        else:
            changed[path] = stamp
    if patience.attended:
        settle_s = min(patience.settle_s, _SHORTEST_SETTLE_S)
        if (pause_s := settle_s - min(map(_age_s, changed.values()), default=settle_s)) > 0:
            until = time.monotonic() + pause_s
            patience.meanwhile()
            time.sleep(max(0.0, until - time.monotonic()))
    else:
        hashed.unsettled = {path for path, stamp in changed.items() if _age_s(stamp) < patience.settle_s}
    deadline = time.monotonic() + patience.budget_s

    def hash_one(path: str) -> None:
        try:
            sha256 = _sha256(folder / path) if time.monotonic() < deadline else UNHASHED
        except OSError as error:
            hashed.unreadable[path] = error.strerror or str(error)
            return
        if stamp_of(folder / path) == changed[path]:
            hashed.files[path] = SourceFile(path, changed[path], sha256)
        else:
            hashed.unsettled.add(path)

    pending = [path for path in changed if path not in hashed.unsettled]
    threads = ThreadPoolExecutor(_THREADS)
    try:
        for done, _ in enumerate(threads.map(hash_one, pending), 1):
            on_progress(hashed, done, len(pending))
    finally:
        threads.shutdown(cancel_futures=True)
    return hashed


def _age_s(stamp: Stamp) -> float:
    """A file server's clock may run ahead, and a copy may keep its original's time of writing."""
    return min(abs(time.time() - time_ns / 1e9) for time_ns in stamp[1:])


def _sha256(path: Path) -> str:
    with path.open("rb", buffering=0) as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
