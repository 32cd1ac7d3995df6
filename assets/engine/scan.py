"""Bringing a cohort's catalogue up to date with its folder."""

import fnmatch
import posixpath
import re
import time
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from assets.engine.accounting import other_files
from assets.engine.columns import manifest_columns, subject_list_columns
from assets.engine.fingerprint import installation
from assets.engine.hashing import UNHASHED, Hashed, Patience, hash_files
from assets.engine.listing import Listing, Outline, list_cohort, manifest_rows, outline_of
from assets.engine.settings import Ingest
from assets.engine.studies import find_kind
from assets.kind import Source
from dsp.errors import UnusableInputError
from warehouse.disk.durable import digest
from warehouse.errors import WarehouseError
from warehouse.readers.manifest import ManifestRow
from warehouse.readers.subjects import read_subjects
from warehouse.store.catalogue import (
    SIGNAL,
    TRAITS,
    Catalogue,
    Entry,
    SourceFile,
    read_catalogue,
    subjects_file,
    write_catalogue,
)
from warehouse.store.config import Cohort
from warehouse.store.home import Home
from warehouse.store.subject_fields import store_subject_fields

Progress = Callable[[str, int, int], None]
"""Takes what is being done, how many are done, and of how many."""

_SAVE_HASHES_EVERY_S = 20.0


@dataclass
class Scan:
    catalogue: Catalogue
    waiting: set[str] = field(default_factory=set)
    """Recordings with a file still being written. The catalogue has them as they were, or not at all."""


def scan(
    home: Home,
    cohort: Cohort,
    ingest: Ingest,
    patience: Patience,
    *,
    save: bool,
    progress: Progress = lambda *_: None,
    listing: Listing | None = None,
    trusting: bool = False,
) -> Scan:
    """Compare the folder with the catalogue. To `save` the outcome, hold the cohort's lock.

    A `trusting` scan takes the catalogue as it is, if no file has come, gone or been touched since.
    """
    try:
        old = read_catalogue(home, cohort.name)
        beyond = find_kind(cohort.kind).beyond(cohort.folder.resolve())
        # First, so that later changes show.
        outline = outline_of(cohort, beyond, installation()) if save or trusting else None
        if trusting and outline and outline.digest == old.outline:
            return Scan(old)
        scanner = _Scanner(home, cohort, ingest, old, save, progress)
        return scanner.scan(listing or list_cohort(cohort), patience, outline)
    except UnusableInputError as error:
        raise WarehouseError(f"Cohort {cohort.name}: {error}") from None


class _Scanner:
    def __init__(
        self, home: Home, cohort: Cohort, ingest: Ingest, old: Catalogue, save: bool, progress: Progress
    ) -> None:
        self.home, self.cohort, self.old, self.save, self.progress = home, cohort, old, save, progress
        self.known = {**self.old.set_aside, **self.old.recordings}
        self.hashes = {file.path: file for entry in self.known.values() for file in entry.files.values()}
        self.hashes.update(self.old.hashes)
        self.wanted = re.compile("|".join(map(fnmatch.translate, ingest.include)))
        self.saved_at = time.monotonic()

    def scan(self, listing: Listing, patience: Patience, outline: Outline | None) -> Scan:
        tables = self._hash(
            [*listing.manifests, *listing.subject_lists], replace(patience, budget_s=float("inf"))
        )
        if tables.unsettled:  # Any row may be about to change.
            return Scan(self.old, set(listing.sources))
        for path, reason in tables.unreadable.items():
            raise UnusableInputError(f"{path} cannot be read: {reason}")
        gone = {
            name: _as_source(name, e)
            for name, e in self.known.items()
            # One whose files are all there has only ceased to be a recording, as a night's scoring may.
            if name not in listing.sources
            and not listing.present.issuperset(f.path for f in e.files.values())
        }
        sources = {**gone, **listing.sources}
        rows, unmatched, headers = manifest_rows(self.cohort, listing.manifests, sources.values())
        entries = {
            name: self._described(source, rows.get(name, []), is_gone=name in gone)
            for name, source in sources.items()
            if name not in self.cohort.excluded
        }
        entries = {name: entry for name, entry in entries.items() if self._is_wanted(name, entry)}
        paths = [path for name in entries if name not in gone for path in sources[name].files.values()]
        hashed = self._hash(paths, patience)

        found = Scan(Catalogue())
        recordings = found.catalogue.recordings
        withdrawn, removed = set(self.cohort.excluded.values()), set(self.cohort.excluded)
        for name, entry in sorted(entries.items()):
            if hashed.unsettled.isdisjoint(sources[name].files.values()):
                self._attach_files(name, entry, listing, hashed)
                if entry.content in withdrawn:
                    removed.add(name)
                else:
                    recordings[name] = entry
            else:
                found.waiting.add(name)
                if name in self.old.recordings:
                    recordings[name] = self.old.recordings[name]
        _flag_duplicates(recordings, self.old.recordings)
        self._add_unmatched(recordings, unmatched)
        for path in listing.misnamed:
            recordings[path] = Entry(path, {}, problem=f"the name of {path} is not UTF-8: rename the file")
        aside = self.known.keys() - entries.keys() - self.cohort.excluded.keys()
        found.catalogue.set_aside = {name: self.known[name] for name in aside if self.known[name].files}
        found.catalogue.withheld = {
            key: self.old.withheld[key] for key in map(digest, removed) if key in self.old.withheld
        }
        found.catalogue.others = other_files(
            self.cohort, listing, found.catalogue, self.old, found.waiting, removed
        )
        found.catalogue.columns = {
            path: manifest_columns(self.cohort, header) for path, header in headers.items()
        }
        # Trouble with a file can end while its stamp stays, and an unmatched row may name a file anywhere.
        if outline and outline.covers(listing) and not (hashed.unsettled or hashed.unreadable or unmatched):
            found.catalogue.outline = outline.digest
        self._finish(found.catalogue, listing, {**tables.files, **hashed.files})
        return found

    def _hash(self, paths: Sequence[str], patience: Patience) -> Hashed:
        def on_progress(hashed: Hashed, done: int, total: int) -> None:
            self.progress("reading files", done, total)
            if self.save and time.monotonic() - self.saved_at > _SAVE_HASHES_EVERY_S:
                self._save_hashes(dict(hashed.files))

        return hash_files(self.cohort.folder, paths, self.hashes, patience, on_progress)

    def _save_hashes(self, files: Mapping[str, SourceFile]) -> None:
        hashes = {path: file for path, file in files.items() if file.sha256 != UNHASHED}
        write_catalogue(self.home, self.cohort.name, replace(self.old, hashes={**self.old.hashes, **hashes}))
        self.saved_at = time.monotonic()

    def _is_wanted(self, name: str, entry: Entry) -> bool:
        return bool(self.wanted.match(name) or self.wanted.match(entry.subject))

    def _described(self, source: Source, rows: Sequence[ManifestRow], *, is_gone: bool) -> Entry:
        """An entry from the manifest and the file's name, so far without files."""
        if is_gone and not rows:
            old = self.known[source.recording]
            return Entry(
                old.subject, {}, old.facts, old.manifest, old.traits, problem=_several_subjects(old.manifest)
            )
        manifest = [{k: v for k, v in vars(row).items() if k not in ("file", "line")} for row in rows]
        subject = next((row.subject for row in rows if row.subject), source.subject or source.recording)
        traits = _traits(source, manifest)
        return Entry(subject, {}, dict(source.facts), manifest, traits, problem=_several_subjects(manifest))

    def _attach_files(self, name: str, entry: Entry, listing: Listing, hashed: Hashed) -> None:
        offered = listing.sources[name].files if name in listing.sources else {}
        entry.files = {role: hashed.files[path] for role, path in offered.items() if path in hashed.files}
        for role, file in self.known[name].files.items() if name in self.known else ():
            if role in entry.files or (offered and role not in offered and file.path in listing.present):
                continue
            if role in offered or not _is_replaced(entry, self.known[name]):
                entry.files[role] = file
                entry.lost.append(role)
                cause = hashed.unreadable.get(file.path)
                entry.missing = (
                    entry.missing or f"{file.path} {f'cannot be read: {cause}' if cause else 'is gone'}"
                )
        for role, path in offered.items():
            if role not in entry.files:
                entry.problem = f"{path} cannot be read: {hashed.unreadable[path]}"
        if name in listing.clashes:
            entry.problem = (
                f"{' and '.join(listing.clashes[name])} would both be {name!r}: rename or move one"
            )

    def _add_unmatched(self, recordings: dict[str, Entry], rows: Sequence[ManifestRow]) -> None:
        for row in rows:
            stem = posixpath.splitext(row.file)[0]
            if self.cohort.excluded.keys().isdisjoint([stem, posixpath.basename(stem), row.file]):
                entry = Entry(row.subject or stem, {})
                if (self.cohort.folder / row.file).is_file():
                    entry.problem = f"the manifest names {row.file}, which is no {self.cohort.kind} recording"
                else:
                    entry.missing = f"the manifest names {row.file}, which is not in the folder"
                taken = stem in recordings and recordings[stem] != entry and recordings[stem].files
                if self._is_wanted(stem, entry):
                    recordings[row.file if taken else stem] = entry

    def _finish(self, catalogue: Catalogue, listing: Listing, files: Mapping[str, SourceFile]) -> None:
        """Add the subject fields, the subject lists' columns and spare hashes, and save."""
        subjects = sorted({entry.subject for entry in catalogue.recordings.values()})
        if not listing.sources:
            catalogue.subjects = self.old.subjects
        elif listing.subject_lists:
            catalogue.subjects = digest([[(p, files[p].sha256) for p in listing.subject_lists], subjects])
        lists, columns = listing.subject_lists, {**self.old.columns, **catalogue.columns}
        if catalogue.subjects != self.old.subjects or not columns.keys() >= set(lists):
            columns |= subject_list_columns(self.cohort, lists, subjects)
        catalogue.columns = {o.path: columns[o.path] for o in catalogue.others if o.path in columns}
        in_entries = {file.path for entry in catalogue.recordings.values() for file in entry.files.values()}
        catalogue.hashes = {path: file for path, file in files.items() if path not in in_entries}
        if not self.save:
            for path in listing.subject_lists if catalogue.subjects != self.old.subjects else ():
                read_subjects(self.cohort.folder / path)  # To raise what a run would.
            return
        if any(file.sha256 == UNHASHED for file in files.values()):
            self._save_hashes(files)
            return
        if catalogue.subjects and listing.sources:
            target = subjects_file(self.home, self.cohort.name, catalogue.subjects)
            if not target.exists():
                store_subject_fields(
                    [self.cohort.folder / p for p in listing.subject_lists], subjects, target
                )
        if catalogue != self.old:
            write_catalogue(self.home, self.cohort.name, catalogue)


def _as_source(name: str, entry: Entry) -> Source:
    files = {SIGNAL: name, **{role: file.path for role, file in entry.files.items()}}
    return Source(
        name, files, entry.subject, entry.traits.get("session"), entry.traits.get("condition"), entry.facts
    )


def _is_replaced(entry: Entry, old: Entry) -> bool:
    """Whether the main file was replaced. The files that went with the old one are then not missed."""
    return bool(entry.main_file and old.main_file and entry.main_file.sha256 != old.main_file.sha256)


def _traits(source: Source, manifest: Sequence[Mapping[str, str]]) -> dict[str, str]:
    """What the file's name tells, unless the manifest does. Where its rows differ, there is no one value."""
    traits = {trait: value for trait in TRAITS if (value := getattr(source, trait, None)) is not None}
    for trait in TRAITS if manifest else ():
        values = {row[trait] for row in manifest if row[trait] is not None}
        if len(values) > 1:
            traits.pop(trait, None)
        elif values:
            traits[trait] = values.pop()
    return traits


def _several_subjects(manifest: Sequence[Mapping[str, str]]) -> str | None:
    subjects = sorted({row["subject"] for row in manifest if row["subject"]})
    return f"the manifest gives it several subjects: {', '.join(subjects)}" if len(subjects) > 1 else None


def _flag_duplicates(recordings: Mapping[str, Entry], old: Mapping[str, Entry]) -> None:
    """Of files with one content, one counts: one that is there, in the manifest, and counted before."""
    by_content = defaultdict(list)
    for name, entry in recordings.items():
        if entry.content not in (None, UNHASHED):
            by_content[entry.content].append(name)

    def rank(name: str) -> tuple[bool, bool, bool, int, str]:
        entry, counted = recordings[name], name in old and old[name].duplicate_of is None
        return bool(entry.missing or entry.problem), not entry.manifest, not counted, len(name), name

    for names in by_content.values():
        original, *copies = sorted(names, key=rank) if len(names) > 1 else names
        recordings[original].duplicate_of = None
        for name in copies:
            recordings[name].duplicate_of = original
