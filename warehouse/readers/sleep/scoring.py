"""A scorer's stages and events, from NSRR XML, Profusion XML or EDF+ annotations."""

import math
from dataclasses import dataclass, field
from pathlib import Path
from xml.etree.ElementTree import Element

from dsp.errors import UnusableInputError
from warehouse.readers.edf import EdfFile, open_edf
from warehouse.readers.limits import MAX_DURATION_S
from warehouse.readers.sleep.labels import event_type, plain, stage_of_code, stage_of_label
from warehouse.readers.xml_tree import read_xml

_EPOCH_S = 30.0

Marked = tuple[float, float, str]
"""Start and end in seconds, and what is marked."""


@dataclass
class Scoring:
    stages: list[Marked] = field(default_factory=list)
    events: list[Marked] = field(default_factory=list)
    """Breathing events, arousals and `unsure` events."""


def read_xml_scoring(path: Path) -> Scoring:
    """Read either XML form, told apart by its root. Letter case is ignored."""
    root = read_xml(path)
    if root.tag.lower() not in ("psgannotation", "cmpstudyconfig"):
        raise UnusableInputError(
            f"{path.name} is neither NSRR nor Profusion XML: its root is <{root.tag}>. "
            "Export the annotations in one of those forms, or move the file away."
        )
    scoring = Scoring()
    for number, event in enumerate(_nested(root, "scoredevents", "scoredevent"), 1):
        fields = {child.tag.lower(): (child.text or "").strip() for child in event}
        label = fields.get("eventconcept") or fields.get("name", "")
        name, _, code = label.partition("|")
        if plain(fields.get("eventtype", "")).startswith("stage") or (
            code.isdigit() and stage_of_label(name)
        ):
            found, kind = scoring.stages, stage_of_code(code) if code else stage_of_label(name) or "unscored"
        elif (kind_of_event := event_type(label)) is not None:
            found, kind = scoring.events, kind_of_event
        else:
            continue
        where = f"{path.name}, event {number} ({name})"
        start_s = _seconds(fields.get("start", ""), f"{where}: the start", lowest=-MAX_DURATION_S)
        found.append(
            (start_s, start_s + _seconds(fields.get("duration", ""), f"{where}: the duration"), kind)
        )

    if epochs := _nested(root, "sleepstages", "sleepstage"):
        stated = next((child.text for child in root if child.tag.lower() == "epochlength"), None)
        epoch_s = _seconds(stated, f"{path.name}: the epoch length", lowest=1) if stated else _EPOCH_S
        for number, epoch in enumerate(epochs):
            code = (epoch.text or "").strip()
            scoring.stages.append(
                (number * epoch_s, (number + 1) * epoch_s, stage_of_label(code) or stage_of_code(code))
            )
    return scoring


def read_edf_scoring(annotated: EdfFile, signals: EdfFile) -> Scoring:
    """Read the annotations of an EDF+ file onto the time axis of `signals`, which may be the same file.

    A stage without a duration lasts until the next one, and the last such stage for one epoch.
    """
    shift_s = (annotated.start - signals.start).total_seconds() if annotated.start and signals.start else 0.0
    if abs(shift_s) > signals.duration_s:
        raise UnusableInputError(
            f"{annotated.path.name} starts {abs(shift_s) / 3600:,.1f} h away from {signals.path.name}, "
            "so its annotations cannot be placed. Correct its start time, or move it away."
        )
    scoring, staged = Scoring(), []
    for note in annotated.annotations():
        start_s = note.onset_s + shift_s
        if (stage := stage_of_label(note.text)) or plain(note.text).startswith("sleep stage"):
            staged.append((start_s, note.duration_s, stage or "unscored"))
        elif kind := event_type(note.text):
            scoring.events.append((start_s, start_s + (note.duration_s or 0), kind))
    for place, (start_s, duration_s, stage) in enumerate(staged, 1):
        next_s = staged[place][0] if place < len(staged) else start_s + _EPOCH_S
        scoring.stages.append((start_s, start_s + duration_s if duration_s else next_s, stage))
    return scoring


def holds_scoring(path: Path) -> bool:
    """Whether an EDF+ file has a stage or an event, and not just a technician's notes."""
    try:
        notes = open_edf(path).annotations()
    except UnusableInputError:
        return False
    return any(stage_of_label(note.text) or event_type(note.text) for note in notes)


def _nested(root: Element, outer: str, inner: str) -> list[Element]:
    return [
        child for group in root if group.tag.lower() == outer for child in group if child.tag.lower() == inner
    ]


def _seconds(text: str, what: str, lowest: float = 0) -> float:
    try:
        value = float(text.replace(",", "."))
    except ValueError:
        value = math.nan
    if not lowest <= value <= MAX_DURATION_S:
        raise UnusableInputError(f"{what} is {text!r}, which is not a possible number of seconds.")
    return value
