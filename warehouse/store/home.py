"""The home folder: where each thing lives, its format version, and its locks."""

import os
from dataclasses import dataclass
from pathlib import Path

from filelock import FileLock

from warehouse.disk.durable import write_bytes
from warehouse.errors import WarehouseError
from warehouse.store.results import ResultStore

FORMAT_VERSION = 2
HOME_VARIABLE = "PHYSIOLAKE_HOME"


@dataclass(frozen=True)
class Home:
    root: Path

    @classmethod
    def find(cls, folder: str | os.PathLike[str] | None = None) -> "Home":
        """`folder`, else the one in PHYSIOLAKE_HOME, else `~/physiolake-home`. Writes nothing."""
        home = cls(
            Path(folder or os.environ.get(HOME_VARIABLE) or "~/physiolake-home").expanduser().resolve()
        )
        home._check_format()
        return home

    def _check_format(self) -> None:
        try:
            version = self._format_file.read_text(encoding="utf-8", errors="replace").strip()
        except FileNotFoundError:
            return
        except NotADirectoryError:
            raise WarehouseError(f"The home {self.root} is a file, not a folder.") from None
        if not version.isdecimal():
            raise WarehouseError(
                f"{self._format_file} should hold a format version, such as {FORMAT_VERSION}."
            )
        if int(version) > FORMAT_VERSION:
            raise WarehouseError(
                f"{self.root} was written by a newer physiolake (format {version}; this release reads up to "
                f"{FORMAT_VERSION}). It is untouched. Upgrade physiolake to open it."
            )

    def create(self) -> None:
        if not self._format_file.exists():
            write_bytes(self._format_file, f"{FORMAT_VERSION}\n".encode())

    def raise_format(self) -> None:
        """Keep earlier releases out, which would lose the rows of shards. Format 1 needs no other change."""
        if self._format_file.read_bytes().strip() != str(FORMAT_VERSION).encode():
            self._check_format()
            write_bytes(self._format_file, f"{FORMAT_VERSION}\n".encode())

    @property
    def _format_file(self) -> Path:
        return self.root / "format-version"

    @property
    def config_file(self) -> Path:
        return self.root / "physiolake.toml"

    @property
    def snapshots(self) -> Path:
        return self.root / "snapshots"

    @property
    def dagster(self) -> Path:
        return self.root / "dagster"

    @property
    def cache(self) -> Path:
        return self.root / "cache"

    def corrections_file(self, cohort: str) -> Path:
        return self.root / "corrections" / f"{cohort}.csv"

    def cohort(self, name: str) -> Path:
        return self.root / "cohorts" / name

    def store(self, cohort: str) -> ResultStore:
        return ResultStore(self.cohort(cohort) / "results")

    def cohort_lock(self, cohort: str) -> FileLock:
        """Held for the whole of a run, and by whatever else changes what a cohort has stored."""
        return self.lock(f"cohort-{cohort}")

    def lock(self, name: str) -> FileLock:
        """A lock that the operating system releases when its process ends, however it ends."""
        self.create()
        folder = self.root / "locks"
        folder.mkdir(exist_ok=True)
        return FileLock(folder / f"{name}.lock", thread_local=False)
