import gzip

import pytest

from dsp.errors import UnusableInputError
from warehouse.readers import limits, text
from warehouse.readers.text import read_blocks, read_text

TEXT = "sujet;durée µs\nZoë – 1;812\n"


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_every_encoding_and_line_end_gives_the_same_text(write, encoding, line_end):
    assert read_text(write(TEXT.replace("\n", line_end).encode(encoding))) == TEXT


def test_one_legacy_byte_does_not_garble_the_utf8_around_it(write):
    assert read_text(write("Zoë\n".encode() + "José\n".encode("cp1252"))) == "Zoë\nJosé\n"


@pytest.mark.parametrize("chunk_bytes", [4, 5, 7])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_no_character_or_line_end_is_broken_between_chunks(write, monkeypatch, chunk_bytes, encoding):
    monkeypatch.setattr(text, "_CHUNK_BYTES", chunk_bytes)
    for line_end in ("\r\n", "\r", "\r\r\n"):
        assert read_text(write((TEXT * 3).replace("\n", line_end).encode(encoding) + bytes(20))) == TEXT * 3


def test_padding_at_the_end_is_dropped(write):
    assert read_text(write(b"812\n\x1a\x00\x00\x00")) == "812\n"


@pytest.mark.parametrize(
    "name", ["Núñez", "O’Brien", "Größe (m³)", "Žiga", "£500", "„Søren“", "año¹", "Œuvré"]
)
def test_western_names_are_not_taken_for_another_code_page(write, name):
    assert list(read_blocks(write(name.encode("cp1252")), 1000, holds_names=True)) == [name.encode()]


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        *[("Иванов", "cp1251"), ("张三丰", "gbk"), ("タナカ", "cp932")],
        *[(name, "cp1250") for name in ("Paweł", "Łukasz", "Bąk", "Bożena", "Šťastný")],
        *[("Müller", "mac_roman"), ("José", "mac_roman"), ("Müller", "cp850")],
    ],
)
def test_another_code_page_is_refused_only_where_names_matter(write, name, encoding):
    path = write(f"812\n{name}\n".encode(encoding))
    assert read_text(path).startswith("812\n")
    with pytest.raises(UnusableInputError, match=r"line 2.*Save the file as UTF-8"):
        list(read_blocks(path, 1000, holds_names=True))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "is empty"),
        (b"\xef\xbb\xbf \r\n", "is empty"),
        (b"\n<!DOCTYPE html>\n<html><body>Sign in", "login page"),
        ("<!-- sso --><HTML lang='en'>".encode("utf-16"), "login page"),
        (bytes(range(256)), "binary"),
        (gzip.compress(b"812\n", mtime=0), "gzip"),
        (b"version https://git-lfs.github.com/spec/v1\n", "Git LFS"),
        ("812\n845\n".encode("utf-16")[:-1], "damaged"),
    ],
)
def test_what_is_not_text_is_named(write, content, cause):
    with pytest.raises(UnusableInputError, match=rf"data\.csv .*{cause}"):
        read_text(write(content))


def test_an_absent_file_is_a_rejection(tmp_path):
    with pytest.raises(UnusableInputError, match=r"gone\.txt does not exist"):
        read_text(tmp_path / "gone.txt")


def test_a_file_over_the_size_limit_is_refused(write):
    path = write("812\n845\n")
    assert read_text(path, max_bytes=8) == "812\n845\n"
    with pytest.raises(UnusableInputError, match="over the limit"):
        read_text(path, max_bytes=7)


def test_a_line_over_the_limit_is_refused(write, monkeypatch):
    monkeypatch.setattr(limits, "MAX_LINE_BYTES", 10)
    assert read_text(write("0123456789\n" * 5)).count("\n") == 5
    with pytest.raises(UnusableInputError, match="line 3: longer than the limit"):
        read_text(write("1\n2\n01234567890\n3\n"))
