"""The list of snapshots: their names, and which is current. Replacing it is the atomic switch."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path

from warehouse.disk.durable import PARTIAL_SUFFIX, read_json, write_json
from warehouse.errors import WarehouseError
from warehouse.store.config import check_name, suggestion
from warehouse.store.home import Home

SHARD_FOLDER, WHOLE_FOLDER = "shards", "whole"
_INDEX = "index.json"


@dataclass
class SnapshotInfo:
    number: int
    file: str
    created_at: str
    cohorts: list[str]
    """The cohorts that it changed."""
    parent: int | None = None
    """The snapshot that was current before it."""
    batch: str = ""
    """The run that made it. A run of several cohorts leaves one snapshot."""
    name: str | None = None
    shards: dict[str, int] = field(default_factory=dict)
    """The files with its rows that are not in `file`, and their sizes. Other snapshots may have them too."""

    @property
    def whole_file(self) -> str:
        """The one file with all its rows. If it has shards, that is made when it is asked for."""
        return f"{WHOLE_FOLDER}/{self.file}" if self.shards else self.file

    @property
    def title(self) -> str:
        return f"{self.number} ({self.name})" if self.name else str(self.number)


@dataclass
class History:
    snapshots: list[SnapshotInfo] = field(default_factory=list)
    """Oldest first."""
    current_number: int | None = None
    last_number: int = 0

    @property
    def current(self) -> SnapshotInfo | None:
        return next((info for info in self.snapshots if info.number == self.current_number), None)

    def find(self, which: str | int | None = None) -> SnapshotInfo:
        """The snapshot with that name or number, or the current one."""
        if self.current is None:
            raise WarehouseError(
                "Nothing is published yet. Start with `physiolake add` and `physiolake run`."
            )
        if which is None:
            return self.current
        for info in self.snapshots:
            if str(which) in (info.name, str(info.number)):
                return info
        hint = suggestion(str(which), (info.name for info in self.snapshots if info.name))
        raise WarehouseError(f"There is no snapshot {which!r}.{hint} `physiolake snapshots` lists them.")

    def before(self, info: SnapshotInfo, cohort: str | None = None) -> SnapshotInfo | None:
        """The snapshot that `info` replaced; for a cohort, the one before that cohort last changed."""
        by_number: dict[int | None, SnapshotInfo] = {other.number: other for other in self.snapshots}
        while cohort is not None and cohort not in info.cohorts and info.parent in by_number:
            info = by_number[info.parent]
        return by_number.get(info.parent)

    def on_disk(self, home: Home) -> list[SnapshotInfo]:
        """All but those with a file that the user has deleted, as they may a damaged one."""
        return [
            info
            for info in self.snapshots
            if all((home.snapshots / file).exists() for file in (info.file, *info.shards))
        ]

    def files(self) -> set[str]:
        return {file for info in self.snapshots for file in (info.file, info.whole_file, *info.shards)}

    def unlisted(self, home: Home) -> list[Path]:
        """Left by a crash or by a deletion that a reader blocked, unless the list was lost."""
        listed = {home.snapshots / file for file in self.files()}
        return [
            path
            for folder in (".", SHARD_FOLDER, WHOLE_FOLDER)
            for path in (home.snapshots / folder).glob("*")
            if path not in listed and (PARTIAL_SUFFIX in path.name or path.suffix == ".duckdb")
        ]

    def debris(self, home: Home) -> list[Path]:
        """Without a list, no whole snapshot is, nor any shard that one may have."""
        is_list_lost = self.last_number == 0 and any(home.snapshots.glob("*.duckdb"))
        return [path for path in self.unlisted(home) if PARTIAL_SUFFIX in path.name or not is_list_lost]

    def drop(self, info: SnapshotInfo) -> None:
        self.snapshots.remove(info)
        for child in self.snapshots:
            if child.parent == info.number:
                child.parent = info.parent
                child.cohorts = sorted({*child.cohorts, *info.cohorts})

    def beyond(self, keep: int) -> list[SnapshotInfo]:
        """The unnamed snapshots that are neither current nor among the newest `keep`."""
        older = self.snapshots[: max(len(self.snapshots) - keep, 0)]
        return [info for info in older if info.name is None and info is not self.current]


def read_history(home: Home) -> History:
    path = home.snapshots / _INDEX
    try:
        stored = read_json(path)
    except FileNotFoundError:
        return History()
    except ValueError:
        raise WarehouseError(
            f"{path} is damaged. Move the folder {home.snapshots} aside and run again; no result is redone."
        ) from None
    return History(**{**stored, "snapshots": [SnapshotInfo(**info) for info in stored["snapshots"]]})


@contextmanager
def changing_history(home: Home) -> Iterator[History]:
    """Hold the publishing lock, save the history on success, and delete the files that it lets go of."""
    with home.lock("publish"):
        home.snapshots.mkdir(exist_ok=True)
        history = read_history(home)
        had = history.files()
        _delete(history.debris(home))
        yield history
        home.raise_format()
        write_json(home.snapshots / _INDEX, history)
        _delete(home.snapshots / file for file in had - history.files())


def name_snapshot(home: Home, name: str, which: str | None) -> SnapshotInfo:
    check_name(name)
    if name.isdecimal():
        raise WarehouseError("A snapshot's name cannot be a number, since each has a number already.")
    with changing_history(home) as history:
        info = history.find(which)
        if other := next(
            (other for other in history.snapshots if other.name == name and other != info), None
        ):
            raise WarehouseError(f"Snapshot {other.number} is named {name!r} already.")
        if info.name not in (None, name):
            raise WarehouseError(f"Snapshot {info.number} is named {info.name!r}. Unname it first.")
        info.name = name
    return info


def _delete(paths: Iterable[Path]) -> None:
    for path in paths:
        with suppress(OSError):  # Windows refuses while a reader has it open; a later publish tries again.
            path.unlink()
