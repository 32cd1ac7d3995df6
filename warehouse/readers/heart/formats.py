"""The heart formats, told apart by their extension."""

from pathlib import Path

from dsp.errors import UnusableInputError
from warehouse.readers.heart.edf import read_edf_leads
from warehouse.readers.heart.fit import read_fit
from warehouse.readers.heart.intervals import only_heart_rate
from warehouse.readers.heart.polar import read_polar
from warehouse.readers.heart.record import HeartFile, Hints
from warehouse.readers.heart.table import read_table
from warehouse.readers.heart.wfdb_record import read_wfdb

EDF_SUFFIXES = (".edf", ".bdf")
WFDB_HEADER_SUFFIX = ".hea"
WFDB_SAMPLES_SUFFIXES = (".dat", ".mat")
_TABLE_SUFFIXES = (".txt", ".csv", ".tsv", ".xlsx", ".dat", ".rr", ".rri", ".ibi")
_TRACK_SUFFIXES = (".tcx", ".gpx")
SUFFIXES = (*_TABLE_SUFFIXES, *EDF_SUFFIXES, WFDB_HEADER_SUFFIX, ".hrm", ".fit", *_TRACK_SUFFIXES)


def read_heart_file(path: Path, hints: Hints, samples_path: Path | None = None) -> HeartFile:
    """Read any file with one of `SUFFIXES`. `samples_path` is the second file of a WFDB record."""
    suffix = path.suffix.lower()
    if suffix in EDF_SUFFIXES:
        return read_edf_leads(path, hints.leads)
    if suffix == WFDB_HEADER_SUFFIX:
        return read_wfdb(path, samples_path, hints.leads)
    if suffix == ".hrm":
        return read_polar(path)
    if suffix == ".fit":
        return read_fit(path)
    if suffix in _TRACK_SUFFIXES:
        raise only_heart_rate(path.name, "is a track, which holds at most an averaged heart rate")
    try:
        return read_table(path, hints)
    except UnusableInputError as error:
        if suffix in WFDB_SAMPLES_SUFFIXES and "binary" in str(error):
            raise UnusableInputError(
                f"{error} If it is a WFDB record, put its .hea file beside it."
            ) from None
        raise
