"""Any bytes give a result, or a rejection that names the file."""

import io
import zipfile

import edfio
import numpy as np
import xlsxwriter
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from warehouse.readers.delimited import read_delimited
from warehouse.readers.edf import open_edf
from warehouse.readers.manifest import read_manifest
from warehouse.readers.subjects import read_subjects
from warehouse.readers.text import read_text
from warehouse.readers.xml_tree import read_xml

seeded = settings(
    max_examples=150, derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
)

PIECES = [
    *(piece.encode() for piece in "\n\r\t ,;|\"'#.-:\\/<>&\0\x14\x15\x1f\xa0µ٣²019"),
    *(b"\n\n", b"NA", b"-1", b"1e999", b"1e-300", b"99999999", b"00:01:02", b"..", b"file", b"subject"),
    *(b"\xff\xfe", b"\xef\xbb\xbf", b"\xe9"),
]
piece = st.sampled_from(PIECES) | st.binary(max_size=3)
noise = st.binary(max_size=60) | st.lists(st.sampled_from(PIECES), max_size=25).map(b"".join)


@st.composite
def damaged(draw, *samples):
    """A valid file with some bytes overwritten, and perhaps cut short."""
    data = bytearray(draw(st.sampled_from(samples)))
    for place, new in draw(st.lists(st.tuples(st.integers(0, len(data) - 1), piece), max_size=5)):
        data[place : place + len(new)] = new
    return bytes(data[: draw(st.none() | st.integers(0, len(data)))])


def workbook_bytes():
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer) as workbook:
        sheet = workbook.add_worksheet()
        sheet.write_column(0, 0, ["rr", 812, 845.5])
        sheet.write(1, 1, 0.5, workbook.add_format({"num_format": "hh:mm:ss"}))
        sheet.write(0, 1, "t")
    return buffer.getvalue()


WORKBOOK = workbook_bytes()
SHEET = "xl/worksheets/sheet1.xml"


def with_sheet(xml):
    buffer = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(WORKBOOK)) as old, zipfile.ZipFile(buffer, "w") as new:
        for name in old.namelist():
            new.writestr(name, xml if name == SHEET else old.read(name))
    return buffer.getvalue()


TABLES = damaged(
    b"Title\ntime;rr\n00:00:01;812,5\n00:00:02;1.020,5\n",
    b'"","file","subject","start_s","end_s"\n"1","a/b.csv","x, y",0,60\n"2","c.csv","z",NA,NA\n',
    b"file,subject,label,sample_rate_hz\na.csv,1,rest,500\nb.csv,2,stress,\n",
    b"0,812\n0,845\n1,02\n",
    b"t rr\n0.5 812\n1.3 845\n",
)
WORKBOOKS = damaged(WORKBOOK) | damaged(zipfile.Path(io.BytesIO(WORKBOOK), SHEET).read_bytes()).map(
    with_sheet
)
EDF = edfio.Edf(
    [edfio.EdfSignal(np.arange(12.0), 4, physical_dimension="uV")],
    annotations=[edfio.EdfAnnotation(1, 2, "Apnea")],
).to_bytes()
BDF = edfio.Bdf([edfio.BdfSignal(np.arange(12.0), 4)]).to_bytes()
# The counts, durations and ranges of a header with two signals.
NUMERIC_FIELDS = [168, 176, 184, 236, 244, *range(464, 528, 8), 688, 696]


@st.composite
def renumbered_edf(draw):
    data = bytearray(draw(st.sampled_from([EDF, EDF.replace(b"EDF+C", b"EDF+D")])))
    for place, new in draw(st.lists(st.tuples(st.sampled_from(NUMERIC_FIELDS), piece), max_size=3)):
        data[place : place + 8] = new.ljust(8)
    return bytes(data)


@seeded
@given(noise)
def test_text(any_bytes, content):
    with any_bytes(content) as path:
        assert not {"\r", "\0"} & set(read_text(path))


@seeded
@given(noise | TABLES | WORKBOOKS)
def test_tables(any_bytes, content):
    with any_bytes(content) as path:
        table = read_delimited(path)
        assert table.header is None or len(table.header) == len(table.columns)
        for place in range(len(table.columns)):
            values = table.seconds(place)
            assert len(values) == len(table)
            assert not np.isinf(values).any()


@seeded
@given(noise | TABLES | noise.map(lambda rows: b"file,subject\n" + rows))
def test_manifests(any_bytes, content):
    with any_bytes(content) as path:
        assert all(not {"", ".."} & set(row.file.split("/")) for row in read_manifest(path))


@seeded
@given(noise | TABLES | noise.map(lambda rows: b"subject;age\n" + rows))
def test_subject_lists(any_bytes, content):
    with any_bytes(content) as path:
        assert all(subject and all(fields.values()) for subject, fields in read_subjects(path).items())


@seeded
@given(noise | damaged(b'<?xml version="1.0" encoding="cp1252"?><!DOCTYPE a><a x="1"><b>\xe9&amp;</b></a>'))
def test_xml(any_bytes, content):
    with any_bytes(content) as path:
        assert read_xml(path).tag


@seeded
@given(noise | damaged(EDF, EDF.replace(b"EDF+C", b"EDF+D"), BDF) | renumbered_edf())
def test_edf(any_bytes, content):
    with any_bytes(content) as path:
        edf = open_edf(path)
        assert all(np.isfinite(annotation.onset_s) for annotation in edf.annotations())
        for channel in edf.channels:
            for waveform in edf.read(channel.index, dtype=np.float32):
                assert np.isfinite(waveform.samples).all()
                assert 0 < waveform.duration_s <= edf.duration_s * 1.001
