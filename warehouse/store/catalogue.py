"""What is known of a cohort's source files. It outlives them, so that a backfill needs no source disk."""

import os
from dataclasses import dataclass, field, fields
from operator import attrgetter
from pathlib import Path
from typing import Any

from warehouse.disk.durable import digest, read_json, write_json
from warehouse.errors import WarehouseError
from warehouse.readers.parts import Part
from warehouse.store.account import OtherFile
from warehouse.store.home import Home

SIGNAL = "signal"
"""The role of a recording's main file."""
SAMPLES = "samples"
"""The role of the file with the samples, where the main file is only a header."""
TRAITS = ("session", "condition", "label", "device")

Stamp = tuple[int, int, int]


def stamp_of(path: str | Path) -> Stamp | None:
    """Size, and the times of the last write and last change: unless these move, the content has not.

    Windows gives the time of creation for the last of them.
    """
    try:
        status = os.stat(path)  # noqa: PTH116
    except OSError:
        return None
    return status.st_size, status.st_mtime_ns, status.st_ctime_ns


@dataclass
class SourceFile:
    path: str
    stamp: Stamp
    sha256: str


@dataclass
class Entry:
    """One recording."""

    subject: str
    files: dict[str, SourceFile]
    facts: dict[str, Any] = field(default_factory=dict)
    manifest: list[dict[str, Any]] = field(default_factory=list)
    traits: dict[str, str] = field(default_factory=dict)
    """Those of `TRAITS` that have one value for the whole recording."""
    lost: list[str] = field(default_factory=list)
    """The roles of the files that are gone."""
    missing: str | None = None
    """Which file is gone, if one is."""
    problem: str | None = None
    """What is wrong with its files or its manifest rows, if anything."""
    duplicate_of: str | None = None

    @property
    def refusal(self) -> str | None:
        """Why no step may run on it, if so."""
        if self.duplicate_of is not None:
            return f"duplicate of {self.duplicate_of}: the files have the same content, so it counts once"
        return self.problem

    @property
    def main_file(self) -> SourceFile | None:
        return self.files.get(SIGNAL)

    @property
    def content(self) -> str | None:
        """The hash that a copy of it would have too. Empty files are no copies of each other."""
        file = self.files.get(SAMPLES, self.main_file)
        return file.sha256 if file and file.stamp[0] > 0 else None


_description = attrgetter(*(part.name for part in fields(Entry) if part.name != "files"))


@dataclass
class Catalogue:
    recordings: dict[str, Entry] = field(default_factory=dict)
    set_aside: dict[str, Entry] = field(default_factory=dict)
    """Known recordings that `ingest.include` leaves out for now."""
    subjects: str | None = None
    """The digest that names the stored subject fields."""
    hashes: dict[str, SourceFile] = field(default_factory=dict)
    """By path, hashed files that belong to no entry, so that none is hashed twice."""
    others: list[OtherFile] = field(default_factory=list)
    """The folder's files that are no part of an entry."""
    columns: dict[str, list[Part]] = field(default_factory=dict)
    """By path, those of each manifest and subject list."""
    withheld: dict[str, list[str]] = field(default_factory=dict)
    """By the digest of a removed recording's name, those of its files' paths, which are not shown again."""
    outline: str | None = None
    """That of the folder which it was made from, if a scan of the same folder is sure to make it again."""

    def content_digest(self) -> str:
        """Changes when a result or a row of `recordings` or of the account would.

        It does not when a file is merely touched, or when clutter comes and goes.
        """
        entries = [
            (name, sorted((role, f.path, f.sha256) for role, f in entry.files.items()), _description(entry))
            for name, entry in sorted(self.recordings.items())
        ]
        others = [other for other in self.others if other.status != "ignored"]
        return digest([entries, self.subjects, others, self.columns])


def subjects_file(home: Home, cohort: str, subjects: str) -> Path:
    return home.cohort(cohort) / f"subjects-{subjects}.parquet"


def read_catalogue(home: Home, cohort: str) -> Catalogue:
    path = home.cohort(cohort) / "catalogue.json"
    try:
        stored = read_json(path)
    except FileNotFoundError:
        return Catalogue()
    except ValueError:
        raise WarehouseError(
            f"{path} is damaged. Connect the cohort's folder, delete that file and run again; "
            "no result is redone."
        ) from None
    recordings, set_aside = (
        {name: Entry(files=_files(entry.pop("files")), **entry) for name, entry in stored[part].items()}
        for part in ("recordings", "set_aside")
    )
    others = [OtherFile(*other) for other in stored.get("others", ())]
    columns = {file: [Part(**part) for part in parts] for file, parts in stored.get("columns", {}).items()}
    hashes, withheld, outline = _files(stored["hashes"]), stored.get("withheld", {}), stored.get("outline")
    return Catalogue(recordings, set_aside, stored["subjects"], hashes, others, columns, withheld, outline)


def write_catalogue(home: Home, cohort: str, catalogue: Catalogue) -> None:
    write_json(home.cohort(cohort) / "catalogue.json", catalogue)
    for path in home.cohort(cohort).glob("subjects-*"):
        if path != subjects_file(home, cohort, catalogue.subjects or ""):
            path.unlink()


def _files(stored: dict[str, Any]) -> dict[str, SourceFile]:
    return {name: SourceFile(f["path"], tuple(f["stamp"]), f["sha256"]) for name, f in stored.items()}
