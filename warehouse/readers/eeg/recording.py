"""One record type for an EEG file of any format."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from dsp.waveform import Waveform
from warehouse.readers.edf import open_edf


@dataclass(frozen=True)
class EegFile:
    """A file whose header has been read."""

    labels: tuple[str, ...]
    problems: dict[int, str]
    """Why a channel cannot be read, by its index."""
    warnings: tuple[str, ...]
    read: Callable[[int], list[Waveform]]
    """Gives a channel as one waveform for each unbroken stretch."""


def open_edf_eeg(path: Path) -> EegFile:
    """An EDF, EDF+ or BDF file."""
    edf = open_edf(path)
    edf.require_signals()
    return EegFile(
        tuple(channel.label for channel in edf.channels),
        {channel.index: channel.problem for channel in edf.channels if channel.problem},
        edf.warnings,
        lambda index: edf.read(index, dtype=np.float32),
    )
