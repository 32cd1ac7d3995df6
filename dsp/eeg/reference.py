"""Changing what the electrodes are measured against."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from dsp.eeg.labels import AVERAGE, LINKED_EARS, UNSTATED
from dsp.eeg.montage import EARS, ELECTRODES, MIDLINE
from dsp.eeg.settings import PreparationSettings
from dsp.errors import UnusableInputError

Channels = Mapping[str, NDArray[np.float32]]


def resulting_reference(references: Mapping[str, str], settings: PreparationSettings) -> str:
    """A name for the reference after preparation. `references` gives each electrode's, by its label."""
    if settings.reference != "as_recorded":
        return settings.reference
    return _recorded(references, settings)


def rereference(channels: Channels, references: Mapping[str, str], settings: PreparationSettings) -> Channels:
    """The scalp channels against `settings.reference`."""
    scalp = {name: samples for name, samples in channels.items() if name not in EARS}
    recorded = _recorded(references, settings)
    if settings.reference == "as_recorded" or settings.reference == recorded == LINKED_EARS:
        return scalp
    if settings.reference == LINKED_EARS or len({references[name] for name in scalp}) > 1:
        scalp = _to_linked_ears(channels, references)
    if settings.reference == AVERAGE:
        # A scalp electrode that served as the reference is zero against itself, and counts in the mean.
        silent = recorded in ELECTRODES + MIDLINE and recorded not in scalp
        if len(scalp) + silent < 3:
            raise UnusableInputError(
                "against their own average, two electrodes mirror each other exactly: "
                "set eeg.reference=as_recorded"
            )
        mean = np.sum(list(scalp.values()), axis=0) / np.float32(len(scalp) + silent)
        return {name: samples - mean for name, samples in scalp.items()}
    return scalp


def _recorded(references: Mapping[str, str], settings: PreparationSettings) -> str:
    used = {name: reference for name, reference in references.items() if name in ELECTRODES}
    distinct = set(used.values())
    if distinct == {UNSTATED} and settings.recorded_reference != "from_labels":
        return settings.recorded_reference
    if len(distinct) == 1:
        return distinct.pop()
    same_side = {int(name[-1]) % 2 == int(reference[-1]) % 2 for name, reference in used.items()}
    if len(same_side) > 1:
        return "mixed_ears"
    return "same_side_ear" if same_side.pop() else "opposite_ear"


def _to_linked_ears(channels: Channels, references: Mapping[str, str]) -> dict[str, NDArray[np.float32]]:
    scalp = {name: samples for name, samples in channels.items() if name not in EARS}
    used = {references[name] for name in scalp}
    both_ears = all(ear in channels for ear in EARS) and references["A1"] == references["A2"]
    if both_ears and used == {references["A1"]}:
        middle = (channels["A1"] + channels["A2"]) / 2
        return {name: samples - middle for name, samples in scalp.items()}
    if used <= set(EARS):
        if both_ears:
            half = (channels["A2"] - channels["A1"]) / 2
        elif "A2" in channels and references["A2"] == "A1":
            half = channels["A2"] / 2
        elif "A1" in channels and references["A1"] == "A2":
            half = -channels["A1"] / 2
        else:
            raise UnusableInputError(
                "the electrodes were recorded against single ears, and changing that takes a usable A2-A1 "
                "channel: set eeg.reference=as_recorded"
            )
        return {name: x - half if references[name] == "A1" else x + half for name, x in scalp.items()}
    raise UnusableInputError(
        "eeg.reference=linked_ears takes usable A1 and A2 (or M1 and M2) channels with the same reference as "
        "the scalp's; if the file was recorded against linked ears, set eeg.recorded_reference=linked_ears"
    )
