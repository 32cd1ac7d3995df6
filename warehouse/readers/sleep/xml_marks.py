"""The marks of NSRR XML and of Profusion XML, told apart by their root. Letter case is ignored."""

import math
import re
from contextlib import suppress
from datetime import time
from pathlib import Path
from xml.etree.ElementTree import Element

from dsp.errors import UnusableInputError
from warehouse.readers.limits import MAX_DOCUMENT_BYTES, MAX_DURATION_S
from warehouse.readers.opening import read_opening
from warehouse.readers.sleep.labels import event_type, is_other_thing, plain, stage_of_label
from warehouse.readers.sleep.marks import EPOCH_S, Field, Mark, Marks, Timeline
from warehouse.readers.sleep.times import seconds_after
from warehouse.readers.xml_tree import read_xml

_ROOTS = ("psgannotation", "cmpstudyconfig")
_CLOCK = re.compile(r"(\d\d)[.:](\d\d)[.:](\d\d)$")
_SAME_S = 60


def read_xml_marks(path: Path, timeline: Timeline | None) -> Marks:
    root = read_xml(path)
    if root.tag.lower() not in _ROOTS:
        raise UnusableInputError(
            f"{path.name} is neither NSRR nor Profusion XML: its root is <{root.tag}>. "
            "Export the annotations in one of those forms, or move the file away."
        )
    found, epochs = Marks(path.name), _nested(root, "sleepstages", "sleepstage")
    for number, event in enumerate(_nested(root, "scoredevents", "scoredevent"), 1):
        fields = {child.tag.lower(): (child.text or "").strip() for child in event}
        label = fields.get("eventconcept") or fields.get("name", "")
        field = _field(fields.get("eventtype", ""), has_epochs=bool(epochs))
        found.remarks += any(map(fields.get, ("text", "notes", "comment")))
        is_used = field == "code" or event_type(label) or stage_of_label(label)
        where = f"{path.name}, event {number} ({label.partition('|')[0]})"
        try:
            start_s = _seconds(fields.get("start", ""), f"{where}: the start", lowest=-MAX_DURATION_S)
            duration_s = _seconds(fields.get("duration", ""), f"{where}: the duration")
        except UnusableInputError:
            if is_used:
                raise
            start_s = duration_s = 0.0
        found.marks.append(Mark(start_s, duration_s, label, field))
        if timeline and plain(label) == "recording start time":
            found.notes += _check_recording(path.name, duration_s, fields.get("clocktime", ""), timeline)
    if epochs:
        stated = next((child.text for child in root if child.tag.lower() == "epochlength"), None)
        epoch_s = _seconds(stated, f"{path.name}: the epoch length", lowest=1) if stated else EPOCH_S
        found.marks += [
            Mark(number * epoch_s, epoch_s, (epoch.text or "").strip(), "code")
            for number, epoch in enumerate(epochs)
        ]
        if timeline:
            found.doubts += timeline.check_epochs(path.name, len(epochs), epoch_s)
    return found


def holds_xml_scoring(path: Path) -> bool:
    """Tell from a file's first bytes, in any encoding."""
    try:
        opening = read_opening(path, MAX_DOCUMENT_BYTES).replace(b"\x00", b"").lower()
    except UnusableInputError:
        return False
    return any(f"<{root}".encode() in opening for root in _ROOTS)


def _field(category: str, has_epochs: bool) -> Field:
    name = plain(category)
    if name.startswith("stage"):
        return "code"
    if name.startswith("resp"):
        return "breathing"
    if name.startswith("arousal") or is_other_thing(name):
        return "other"
    return "event" if has_epochs else "label"


def _check_recording(name: str, duration_s: float, clock: str, timeline: Timeline) -> list[str]:
    """Notes where the file's own account of its recording is not that of the signals."""
    notes = []
    if duration_s and abs(duration_s - timeline.duration_s) > _SAME_S:
        notes.append(
            f"{name} is the scoring of a recording of {duration_s:.0f} s, but the signals last "
            f"{timeline.duration_s:.0f} s. Check that they belong together."
        )
    if timeline.start and (match := _CLOCK.search(clock)):
        with suppress(ValueError):
            stated = time(int(match[1]), int(match[2]), int(match[3]))
            if time() not in (stated, timeline.start.time()) and abs(seconds_after(stated, timeline)) > 1:
                notes.append(
                    f"{name} says that the recording starts at {stated}, and the signals' header at "
                    f"{timeline.start:%H:%M:%S}. Its times were counted from the first sample."
                )
    return notes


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
