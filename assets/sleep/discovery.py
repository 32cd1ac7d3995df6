"""Which files of a folder make a night: an NSRR tree from any level, a CPAP card, or a lab's own folder."""

import os
import posixpath
import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from assets.kind import Found, Left, Source
from assets.sleep.annotations import SCORING_ROLES
from assets.sleep.cpap_card import sort_card
from assets.sleep.pairing import Nights, pair_edf_annotations, stem_of
from warehouse.readers.edf import split_suffix, unpacked_twins
from warehouse.readers.sleep.studies import match_data_set, match_night
from warehouse.readers.sleep.text_scoring import SUFFIXES, holds_text_scoring, is_domino_export
from warehouse.readers.sleep.xml_marks import holds_xml_scoring

_SIGNAL_SUFFIXES = (".edf", ".bdf", ".rec")
_XML = re.compile(r"(?P<night>.+?)(?:\.edf)?(?:[-_.](?P<form>nsrr|profusion|annotations?|events?))?\.xml")
_SAYS_NO_SCORING = re.compile(r"note|comment|report|summary|channels|electrodes", re.IGNORECASE)
_TREE_DEPTH = 3
_NO_NIGHT = Left(
    "it holds a scoring, but its name and folder point to no single night. Begin its name with the night's",
    doubtful=True,
)


def discover(folder: Path, files: Sequence[str]) -> Found:
    left = {path: Left("its unpacked copy beside it is read") for path in unpacked_twins(files)}
    sessions, on_card = sort_card([path for path in files if path not in left])
    left |= on_card
    taken = {*left, *(path for session in sessions for path in session.files.values())}
    files = [path for path in files if path not in taken]
    signals = [path for path in files if split_suffix(path)[1] in _SIGNAL_SUFFIXES]
    above = _rest_of_tree(folder)
    xml = _xml_by_night([*files, *above])
    partners = pair_edf_annotations(folder, signals, xml.keys())
    sources = sessions + [_source(path) for path in signals if not partners.get(path)]

    # A night's scorings in order of precedence: XML, EDF+, text.
    scorings: dict[str, list[str]] = defaultdict(list)
    for source in sources:
        own = source.files.get("annotations") or xml.get(source.recording.lower())
        scorings[source.files["signal"]] += [own] if own else []
    nights = Nights(path for path in scorings if path not in partners)
    _add_other_xml(folder, files, nights, scorings, left)
    for path, night in partners.items():
        if night:
            scorings[night].append(path)
    data_sets = _data_sets([*files, *above], sources)
    _add_text(folder, [path for path in files if path not in data_sets], nights, scorings, left)
    return Found([_with_scorings(source, scorings, left) for source in sources], data_sets, left)


def _source(path: str) -> Source:
    if named := match_night(stem := stem_of(path)):
        study, subject, session = named
        return Source(stem, {"signal": path}, subject, session, facts={"study": study})
    return Source(stem, {"signal": path})


def _with_scorings(source: Source, scorings: Mapping[str, list[str]], left: dict[str, Left]) -> Source:
    paths = scorings[source.files["signal"]]
    too_many = Left(f"a night takes {len(SCORING_ROLES)} scoring files at most", True, source.recording)
    left |= dict.fromkeys(paths[len(SCORING_ROLES) :], too_many)
    return replace(source, files={**source.files, **dict(zip(SCORING_ROLES, paths, strict=False))})


def _add_other_xml(
    folder: Path, files: Sequence[str], nights: Nights, scorings: dict[str, list[str]], left: dict[str, Left]
) -> None:
    used = {path for paths in scorings.values() for path in paths}
    for path in files:
        match = _XML.fullmatch(posixpath.basename(path).lower())
        if not match or path in used:
            continue
        night = nights.owner(path)
        first = scorings[night][0] if night and scorings[night] else ""
        if night and first.lower().endswith("nsrr.xml") and match["night"] == stem_of(night).lower():
            left[path] = Left(f"{posixpath.basename(first)} holds the same scoring", recording=stem_of(night))
        elif not night and match_night(match["night"]):
            left[path] = Left("the signals of its night are not in the folder")
        elif holds_xml_scoring(folder / path):
            if night:
                scorings[night].append(path)
            else:
                left[path] = _NO_NIGHT


def _add_text(
    folder: Path, files: Sequence[str], nights: Nights, scorings: dict[str, list[str]], left: dict[str, Left]
) -> None:
    for path in files:
        if split_suffix(path)[1] not in SUFFIXES:
            continue
        night = nights.owner(path)
        recording = stem_of(night) if night else None
        if match_data_set(posixpath.basename(path)) or "datasets" in path.split("/")[-3:-1]:
            left[path] = Left("only the newest data set table of each visit that has a night is read")
        elif holds_text_scoring(folder / path):
            if night:
                scorings[night].append(path)
            else:
                left[path] = _NO_NIGHT
        elif is_domino_export(folder / path):
            left[path] = Left(
                "this Domino export has no stages, breathing events or arousals", False, recording
            )
        elif night:
            is_doubtful = not _SAYS_NO_SCORING.search(posixpath.basename(path))
            left[path] = Left("no list of stages or events was found in it", is_doubtful, recording)


def folders_above(real: Path) -> dict[Path, str]:
    """Where annotations and data set tables would be for a folder within the NSRR's tree, with their glob."""
    folders = {}
    for level in [real, *real.parents][:_TREE_DEPTH]:
        if level.name.lower() == "edfs":
            for form in ("nsrr", "profusion"):
                folder = level.parent / f"annotations-events-{form}" / real.relative_to(level)
                folders[folder] = "**/*.[xX][mM][lL]"
        elif level.name.lower() == "polysomnography":
            folders[level.parent / "datasets"] = "*.csv"
    return folders


def _rest_of_tree(folder: Path) -> list[str]:
    real = folder.resolve()
    found = (path for above, pattern in folders_above(real).items() for path in above.glob(pattern))
    return sorted(Path(os.path.relpath(path, real)).as_posix() for path in found)


def _xml_by_night(files: Sequence[str]) -> dict[str, str]:
    """The NSRR's form is taken over the others, which hold the same scoring."""
    ranked = []
    for path in files:
        name = path.rpartition("/")[2].lower()
        if name.endswith(".xml") and (match := _XML.fullmatch(name)):
            ranked.append((match["form"] != "nsrr", path.count("/"), path, match["night"]))
    return {night: path for *_, path, night in sorted(ranked, reverse=True)}


def _data_sets(files: Sequence[str], sources: Sequence[Source]) -> list[str]:
    """The newest data set table of each visit that has a night."""
    visits = {(source.facts.get("study"), source.session) for source in sources}
    versions = []
    for path in files:
        if (named := match_data_set(posixpath.basename(path))) and named[:2] in visits:
            versions.append((named[2], named[:2], path))
    return list({visit: path for _, visit, path in sorted(versions)}.values())
