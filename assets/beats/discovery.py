"""Which files of a heart cohort are recordings."""

import posixpath
from collections.abc import Sequence
from pathlib import Path

from assets.kind import Found, Source
from warehouse.readers.edf import is_annotations_only
from warehouse.readers.heart.formats import EDF_SUFFIXES, SUFFIXES, WFDB_HEADER_SUFFIX, WFDB_SAMPLES_SUFFIXES


def discover(folder: Path, paths: Sequence[str]) -> Found:
    """Each file of a known format is a recording, except that a WFDB header and its samples are one."""
    files = [(path, stem, suffix.lower()) for path in paths for stem, suffix in [posixpath.splitext(path)]]
    headers = {stem.lower() for _, stem, suffix in files if suffix == WFDB_HEADER_SUFFIX}
    samples = {
        stem.lower(): path
        for path, stem, suffix in files
        if suffix in WFDB_SAMPLES_SUFFIXES and stem.lower() in headers
    }
    sources = []
    for path, stem, suffix in files:
        if suffix == WFDB_HEADER_SUFFIX and stem.lower() in samples:
            sources.append(Source(stem, {"signal": path, "samples": samples[stem.lower()]}))
        elif suffix in EDF_SUFFIXES and is_annotations_only(folder / path):
            continue
        elif suffix in SUFFIXES and samples.get(stem.lower()) != path:
            sources.append(Source(stem, {"signal": path}))
    return Found(sources)
