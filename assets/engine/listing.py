"""What a cohort folder offers right now: its recordings, their manifest rows, and its subject lists."""

import os
import posixpath
import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

from assets.engine.studies import find_kind
from assets.kind import Left, Source
from warehouse.disk.durable import digest
from warehouse.readers.clutter import sort_out
from warehouse.readers.encoding import decode_loosely
from warehouse.readers.manifest import MANIFEST_NAMES, ManifestRow, read_manifest_and_header
from warehouse.store.catalogue import SIGNAL, stamp_of
from warehouse.store.config import Cohort

_LONE_SURROGATE = re.compile("[\udc80-\udcff]")
_SUBJECT_LISTS = ("subjects.csv", "subjects.tsv", "subjects.xlsx")


@dataclass
class Listing:
    sources: dict[str, Source] = field(default_factory=dict)
    clashes: dict[str, list[str]] = field(default_factory=dict)
    """By recording, the main files that would all get that name."""
    manifests: list[str] = field(default_factory=list)
    subject_lists: list[str] = field(default_factory=list)
    misnamed: list[str] = field(default_factory=list)
    """Files whose names are not UTF-8, as after unpacking a Windows archive. No table can hold them."""
    clutter: dict[str, str] = field(default_factory=dict)
    """By path, why it is that."""
    left: dict[str, Left | None] = field(default_factory=dict)
    """The other files that are in no source, each with discovery's reason if it gives one."""
    paths: list[str] = field(default_factory=list)
    """All the folder's files but clutter."""

    @cached_property
    def present(self) -> set[str]:
        """The files that discovery has seen, whatever it made of them."""
        return {*self.left, *(path for source in self.sources.values() for path in source.files.values())}


def list_cohort(cohort: Cohort, toward: str | None = None) -> Listing:
    """An absent folder is an empty one. With `toward`, only the folders on the way to that file count."""
    if not cohort.folder.is_dir():
        return Listing()
    paths, clutter = sort_out(cohort.folder, toward)
    listing = Listing(clutter={_readable(path): reason for path, reason in clutter.items()}, paths=paths)
    candidates: list[str] = []
    for path in paths:
        name = path.rpartition("/")[2].lower()
        if (readable := _readable(path)) != path:
            listing.misnamed.append(readable)
        elif name in MANIFEST_NAMES:
            listing.manifests.append(path)
        else:
            (listing.subject_lists if name in _SUBJECT_LISTS else candidates).append(path)
    found = find_kind(cohort.kind).discover(cohort.folder, candidates)
    listing.subject_lists = sorted({*listing.subject_lists, *found.subject_lists})
    explained = dict(found.left)
    for source in found.sources:
        if (first := listing.sources.setdefault(source.recording, source)) is not source:
            listing.clashes.setdefault(source.recording, [first.files[SIGNAL]]).append(source.files[SIGNAL])
            clash = Left("another file gives a recording of the same name", recording=source.recording)
            explained |= dict.fromkeys(source.files.values(), clash)
    taken = {path for source in listing.sources.values() for path in source.files.values()}
    taken.update(listing.subject_lists)
    listing.left = {path: explained.get(path) for path in candidates if path not in taken}
    return listing


@dataclass
class Outline:
    """All that a scan starts from: each file's name and stamp, the cohort's entry, and the code."""

    digest: str
    inside: list[str]
    outside: list[str]

    def covers(self, listing: Listing) -> bool:
        """Not if files came or went meanwhile, or discovery takes some that its kind does not tell of."""
        used = listing.present.union(listing.subject_lists)
        return listing.paths == self.inside and used.issubset([*self.inside, *self.outside])


def outline_of(cohort: Cohort, beyond: Iterable[Path], installation: str) -> Outline:
    """`beyond` is what the cohort's kind gives for its folder."""
    inside, clutter = sort_out(cohort.folder) if cohort.folder.is_dir() else ([], {})
    folder, real = str(cohort.folder), cohort.folder.resolve()
    outside = sorted(Path(os.path.relpath(file, real)).as_posix() for up in beyond for file in up.rglob("*"))
    paths = [*inside, *outside]
    stamps = [stamp_of(f"{folder}/{path}") for path in paths]
    entry = [cohort.kind, folder, str(real), cohort.excluded, repr(cohort.settings)]
    return Outline(digest([paths, stamps, clutter, entry, installation]), inside, outside)


def _readable(path: str) -> str:
    return decode_loosely(os.fsencode(path)) if _LONE_SURROGATE.search(path) else path


def manifest_rows(
    cohort: Cohort, manifests: Iterable[str], sources: Iterable[Source]
) -> tuple[dict[str, list[ManifestRow]], list[ManifestRow], dict[str, tuple[str, ...]]]:
    """Each recording's rows, the rows that name no recording's file, and each manifest's header."""
    read = {manifest: read_manifest_and_header(cohort.folder / manifest) for manifest in manifests}
    rows = [
        replace(row, file=posixpath.join(posixpath.dirname(manifest), row.file))
        for manifest, (held, _) in read.items()
        for row in held
    ]
    exact, loose = {}, defaultdict(set)
    for source in sources if rows else ():
        exact[source.files[SIGNAL]] = source.recording
        for path in (*source.files.values(), posixpath.splitext(source.files[SIGNAL])[0]):
            loose[_folded(path)].add(source.recording)
    by_recording: dict[str, list[ManifestRow]] = defaultdict(list)
    unmatched: list[ManifestRow] = []
    for row in rows:
        names = {exact[row.file]} if row.file in exact else loose[_folded(row.file)]
        (by_recording[next(iter(names))] if len(names) == 1 else unmatched).append(row)
    return by_recording, unmatched, {manifest: header for manifest, (_, header) in read.items()}


def _folded(path: str) -> str:
    """Manifests get typed on systems that ignore case, and macOS stores accents apart from their letters."""
    return unicodedata.normalize("NFC", path).casefold()
