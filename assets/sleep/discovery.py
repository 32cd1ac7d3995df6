"""Which files of a folder make a night: an NSRR tree from any level, or a flat folder."""

import os
import posixpath
import re
from collections import defaultdict
from collections.abc import Sequence, Set
from datetime import datetime, time
from pathlib import Path

from assets.kind import Found, Source
from dsp.errors import UnusableInputError
from warehouse.readers.edf import is_annotations_only, open_edf
from warehouse.readers.sleep.scoring import holds_scoring

_SIGNAL_SUFFIXES = (".edf", ".bdf", ".rec")
_XML = re.compile(r"(?P<night>.+?)(?:\.edf)?(?:[-_.](?P<form>nsrr|profusion|annotations?|events?))?\.xml")
_EDF_NOTES = re.compile(r"(?P<night>.*?)[-_. ]*(?:ann|hypno|eve|scor|stag|marker|label)(?!.*\d)")
_LAST_WORD = re.compile(r"[-_. ]+[a-z]+$")
_SHHS_NIGHT = re.compile(r"(?P<visit>shhs[12])-(?P<subject>\d+)", re.IGNORECASE)
_SHHS_TABLE = re.compile(r"(?P<visit>shhs[12])-dataset-(?P<version>.*)\.csv")
_TREE_DEPTH = 3
_SAME_START_S = 60


def discover(folder: Path, files: Sequence[str]) -> Found:
    signals = [path for path in files if path.lower().endswith(_SIGNAL_SUFFIXES)]
    others = [*files, *_rest_of_tree(folder)]
    xml = _xml_by_night(others)
    annotations = _pair_edf_annotations(folder, signals, xml.keys())
    paired = set(annotations.values())
    sources = []
    for path in signals:
        if path in paired:
            continue
        stem = _stem(path)
        roles = {"signal": path}
        if notes := xml.get(stem.lower()) or annotations.get(path):
            roles["annotations"] = notes
        if shhs := _SHHS_NIGHT.fullmatch(stem):
            sources.append(
                Source(stem, roles, shhs["subject"], shhs["visit"].lower(), facts={"study": "shhs"})
            )
        else:
            sources.append(Source(stem, roles))
    return Found(sources, _data_sets(others, {source.session for source in sources}))


def _stem(path: str) -> str:
    return path.rpartition("/")[2].rpartition(".")[0]


def _rest_of_tree(folder: Path) -> list[str]:
    """The annotations and data set tables that lie above a folder within the NSRR's tree."""
    real = folder.resolve()
    found: list[Path] = []
    for level in [real, *real.parents][:_TREE_DEPTH]:
        if level.name.lower() == "edfs":
            for form in ("nsrr", "profusion"):
                found += (level.parent / f"annotations-events-{form}" / real.relative_to(level)).rglob(
                    "*.[xX][mM][lL]"
                )
        elif level.name.lower() == "polysomnography":
            found += (level.parent / "datasets").glob("*.csv")
    return sorted(Path(os.path.relpath(path, real)).as_posix() for path in found)


def _xml_by_night(files: Sequence[str]) -> dict[str, str]:
    """The NSRR's form is taken over the others, which hold the same scoring."""
    ranked = []
    for path in files:
        name = path.rpartition("/")[2].lower()
        if name.endswith(".xml") and (match := _XML.fullmatch(name)):
            ranked.append((match["form"] != "nsrr", path.count("/"), path, match["night"]))
    return {night: path for *_, path, night in sorted(ranked, reverse=True)}


def _data_sets(files: Sequence[str], visits: set[str | None]) -> list[str]:
    """The newest data set table of each visit that has a night."""
    versions = []
    for path in files:
        if (match := _SHHS_TABLE.fullmatch(path.rpartition("/")[2].lower())) and match["visit"] in visits:
            versions.append(
                ([int(part) for part in re.findall(r"\d+", match["version"])], match["visit"], path)
            )
    return list({visit: path for _, visit, path in sorted(versions)}.values())


def _pair_edf_annotations(folder: Path, signals: Sequence[str], with_xml: Set[str]) -> dict[str, str]:
    """By recording's file, the annotations-only file beside it that shares its name or its start time.

    One whose name says that it is a scoring comes first. One that finds no partner is left to be rejected.
    """
    # A file with an XML scoring is a night, which spares opening each of a large study on every scan.
    stems = {
        path: stem
        for path in signals
        if ((stem := _stem(path).lower()) not in with_xml or _EDF_NOTES.match(stem))
        and is_annotations_only(folder / path)
    }
    notes = {path: match["night"] for path, stem in stems.items() if (match := _EDF_NOTES.match(stem))}
    for path, stem in stems.items():
        if path not in notes and holds_scoring(folder / path):
            notes[path] = _LAST_WORD.sub("", stem)
    beside: dict[str, dict[str, str]] = defaultdict(dict)
    for path in signals if notes else ():
        if path not in stems:
            beside[posixpath.dirname(path)][re.sub(r"[-_. ]psg$", "", _stem(path).lower())] = path
    starts: dict[str, datetime | None] = {}
    pairs: dict[str, str] = {}
    for path, night in notes.items():
        near = beside[posixpath.dirname(path)]
        if named := near.get(night) or near.get(_LAST_WORD.sub("", stems[path])):
            partners = [named]
        else:
            starts.update({one: _start(folder / one) for one in (path, *near.values()) if one not in starts})
            partners = [one for one in near.values() if _together(starts[path], starts[one])]
        if len(partners) == 1:
            pairs.setdefault(partners[0], path)
    return pairs


def _start(path: Path) -> datetime | None:
    """None for midnight too, which is what anonymised files all say."""
    try:
        start = open_edf(path).start
    except UnusableInputError:
        return None
    return start if start and start.time() != time() else None


def _together(one: datetime | None, other: datetime | None) -> bool:
    return bool(one and other and abs((one - other).total_seconds()) <= _SAME_START_S)
