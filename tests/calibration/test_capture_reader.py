import numpy as np
import pytest
from hypothesis import given, seed, settings
from hypothesis import strategies as st

from assets.calibration.discovery import discover
from dsp.errors import UnusableInputError
from warehouse.calibration.dates import date_in
from warehouse.readers.capture import read_capture


@pytest.mark.parametrize(
    "content",
    [
        b"1.6568\n1.7\n-0.0125\n1.65\n",
        b"1,6568\r\n1,7\r\n-0,0125\r\n1,65\r\n\r\n",
        "Tensión (V)\n1.6568\n1.7\n-0.0125\n1.65".encode("utf-16"),
        b"ECG (mV)\n1656.8\n1700\n-12.5\n1650\n",
        b'"","x"\n"1",1.6568\n"2",1.7\n"3",-0.0125\n"4",1.65\n',
        b"time_s;Volts\n0;1,6568\n0,002;1,7\n0,004;-0,0125\n0,006;1,65\n",
    ],
)
def test_ordinary_spellings_give_the_same_volts(tmp_path, content):
    (tmp_path / "c.txt").write_bytes(content)
    assert read_capture(tmp_path / "c.txt") == pytest.approx([1.6568, 1.7, -0.0125, 1.65])


@pytest.mark.parametrize(
    ("content", "reason"),
    [
        ("1.6\n1.7\n1.8\nNaN\n1.6\n", "line 4: the sample is missing"),
        ("1.6\n1.7\n1.8\n1.x\n1.6\n", "line 4"),
        ("1.6\t1.5\n1.7\t1.4\n", "2 columns"),
        ("volts\n", "no samples"),
    ],
)
def test_an_unclear_file_is_named(tmp_path, content, reason):
    (tmp_path / "c.txt").write_text(content)
    with pytest.raises(UnusableInputError, match=f"c.txt.*{reason}"):
        read_capture(tmp_path / "c.txt")


@seed(7)
@settings(database=None, deadline=None)
@given(st.binary() | st.from_regex(rb"[-0-9.,;e\n\r \tmvV\"]{0,60}", fullmatch=True))
def test_any_bytes_give_samples_or_a_rejection(tmp_path_factory, content):
    path = tmp_path_factory.getbasetemp() / "any-capture.txt"
    path.write_bytes(content)
    try:
        outcome = np.isfinite(read_capture(path)).all()
    except UnusableInputError as error:
        outcome = path.name in str(error)
    assert outcome


def test_a_name_tells_repeat_rate_and_amplitude(tmp_path):
    found = discover(tmp_path, ["a/10-72.5-0,002.TXT", "1-60-5e-05.csv", "other.txt", "photo.jpg"]).sources
    assert {source.recording: source.facts for source in found} == {
        "a/10-72.5-0,002": {"repeat": 10, "rate_bpm": 72.5, "amplitude_v": 0.002},
        "1-60-5e-05": {"repeat": 1, "rate_bpm": 60, "amplitude_v": 5e-5},
        "other": {},
    }


def test_a_date_is_read_only_if_it_has_one_meaning():
    assert {date_in(text) for text in ("2026-03-01", "2026/3/1", "1.3.2026", "2026-03-01 00:00:00")} == {
        "2026-03-01"
    }
    assert {date_in(text) for text in ("01/03/2026", "2026-02-30", "spring")} == {None}
