"""What is documented about the files of a study, one entry a study.

The NSRR's entries follow each study's polysomnography introduction, montage and data dictionary.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Study:
    night: str | None = None
    """The pattern of a night's file name, with the groups `session` and `subject`."""
    data_set: str | None = None
    """The pattern of a data set CSV's name up to `-dataset-VERSION.csv`, with the group `session`."""
    desaturation_pct: float | None = None
    """What the scorer asked of a hypopnea. The NSRR's reading centre applies desaturations afterwards."""
    breathing_scored: bool = False
    """Whether a scoring without a breathing event means that there was none."""
    unsure: str | None = None
    """The type of the events marked `Unsure`."""
    channels: Mapping[str, str] = field(default_factory=dict)
    """The role of labels, in lower case, that would say too little in another study."""
    nasal_pressure: str | None = None
    """The label of the nasal pressure, in lower case, where it does not say so."""
    stamps_at_end: bool = False
    """Whether an event's time is that of its end."""


STUDIES = {
    "shhs": Study(
        night=r"(?P<session>shhs[12])-(?P<subject>\d+)",
        data_set=r"(?P<session>shhs[12])",
        desaturation_pct=0.0,
        breathing_scored=True,
    ),
    "mesa": Study(
        night=r"(?P<session>mesa-sleep)-(?P<subject>\d+)",
        data_set=r"(?P<session>mesa-sleep)",
        desaturation_pct=0.0,
        breathing_scored=True,
        unsure="hypopnea",
        nasal_pressure="flow",
    ),
    # Some of its scorings have lost their events and kept their stages, so none is not taken for 0.
    "mros": Study(
        night=r"mros-(?P<session>visit[12])-(?P<subject>[a-z]{2}\d+)",
        data_set=r"mros-(?P<session>visit[12])",
        desaturation_pct=0.0,
        unsure="hypopnea",
        channels={"stat": "oximeter_status"},
    ),
    "cfs": Study(
        night=r"cfs-(?P<session>visit5)-(?P<subject>\d+)",
        data_set=r"cfs-(?P<session>visit5)",
        desaturation_pct=0.0,
        breathing_scored=True,
    ),
    "chat": Study(
        night=r"chat-(?:baseline-(?=nonr))?(?P<session>baseline|followup|nonrandomized)-(?P<subject>\d+)",
        data_set=r"chat-(?P<session>baseline|followup|nonrandomized)",
        desaturation_pct=0.0,
        breathing_scored=True,
        unsure="mixed_apnea",
    ),
    # A CPAP device scores from flow alone, and writes an event down when it is over.
    "resmed": Study(desaturation_pct=0.0, breathing_scored=True, stamps_at_end=True),
}


def study_of(facts: Mapping[str, str | float]) -> Study:
    """The study that a night's name showed. For any other night, nothing is known."""
    return STUDIES.get(str(facts.get("study")), Study())


def match_night(stem: str) -> tuple[str, str, str] | None:
    """The study, subject and session that a file's name tells. The data sets have ids in capitals."""
    for name, study in STUDIES.items():
        if study.night and (match := re.fullmatch(study.night, stem.lower())):
            return name, match["subject"].upper(), match["session"]
    return None


def match_data_set(file_name: str) -> tuple[str, str, list[int]] | None:
    """The study, session and version of a data set CSV."""
    if "-dataset-" not in file_name.lower():  # A scan asks of every file.
        return None
    for name, study in STUDIES.items():
        pattern = rf"{study.data_set}-dataset-(?P<version>.*)\.csv"
        if study.data_set and (match := re.fullmatch(pattern, file_name.lower())):
            return name, match["session"], [int(part) for part in re.findall(r"\d+", match["version"])]
    return None
