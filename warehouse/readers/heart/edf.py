"""The ECG leads of an EDF or BDF file. Its other channels are not read."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from dsp.errors import UnusableInputError
from warehouse.readers.edf import open_edf
from warehouse.readers.heart.labels import distinct, find_leads, no_leads
from warehouse.readers.heart.record import HeartFile


def read_edf_leads(path: Path, wanted: Sequence[str]) -> HeartFile:
    edf = open_edf(path)
    edf.require_signals()
    labels = [channel.label for channel in edf.channels]
    found = [edf.channels[place] for place in find_leads(labels, wanted)]
    if not found:
        raise no_leads(labels, wanted, path.name)
    usable = [channel for channel in found if channel.problem is None]
    if not usable:
        raise UnusableInputError(f"{path.name}, channel {found[0].label}: {found[0].problem}")
    leads = [
        replace(stretch, name=name)
        for name, channel in zip(distinct([channel.label for channel in usable]), usable, strict=True)
        for stretch in edf.read(
            channel.index, "mV" if channel.unit in ("V", "mV", "uV") else None, np.float32
        )
    ]
    return HeartFile(leads=leads, notes=edf.warnings)
