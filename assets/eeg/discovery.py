"""Which files make an EEG recording, and what their names tell."""

from collections.abc import Mapping, Sequence
from pathlib import Path, PurePosixPath

from assets.kind import Found, Source
from warehouse.readers.edf import is_annotations_only
from warehouse.readers.eeg.bids import bids_entities

_EDF = (".edf", ".bdf", ".rec")
_DATA_FILES = {".vhdr": (".eeg", ".dat", ".seg"), ".set": (".fdt",)}
_BIDS_SIDE_FOLDERS = ("derivatives", "sourcedata", "code", "stimuli")
_SHARED_LETTERS = 3


def discover(folder: Path, files: Sequence[str]) -> Found:
    by_name = {path.lower(): path for path in files}
    roots = [path.removesuffix("dataset_description.json") for path in by_name if _is_bids_root(path)]
    copies = tuple(f"{root}{side}/" for root in roots for side in _BIDS_SIDE_FOLDERS)
    paths = [PurePosixPath(path) for path in files if not path.lower().startswith(copies)]
    recordings = [path for path in paths if path.suffix.lower() in (*_EDF, *_DATA_FILES)]
    return Found(
        [_source(path, by_name) for path in recordings if not _annotates_another(folder, path, recordings)],
        [str(path) for path in paths if path.name.lower() == "participants.tsv"],
    )


def _is_bids_root(path: str) -> bool:
    return path.rpartition("/")[2] == "dataset_description.json"


def _source(path: PurePosixPath, by_name: Mapping[str, str]) -> Source:
    """The main file is the one with the samples: two recordings can have identical headers."""
    recording = str(path.with_suffix(""))
    files = {"signal": str(path)}
    if endings := _DATA_FILES.get(path.suffix.lower()):
        beside = [by_name.get(recording.lower() + ending) for ending in endings]
        files = {"signal": next(filter(None, beside), str(path)), "header": str(path)}
        if markers := by_name.get(f"{recording.lower()}.vmrk"):
            files["markers"] = markers
    entities = bids_entities(path.stem)
    if not entities:
        return Source(recording, files)
    if channels := by_name.get(recording.lower().removesuffix("eeg") + "channels.tsv"):
        files["channels"] = channels
    task = entities.get("task")
    return Source(
        recording, files, f"sub-{entities['sub']}", entities.get("ses"), task, {"task": task} if task else {}
    )


def _annotates_another(folder: Path, path: PurePosixPath, recordings: Sequence[PurePosixPath]) -> bool:
    return (
        path.suffix.lower() in _EDF
        and is_annotations_only(folder / path)
        and any(
            other != path
            and other.parent == path.parent
            and path.stem.startswith(other.stem[:_SHARED_LETTERS])
            for other in recordings
        )
    )
