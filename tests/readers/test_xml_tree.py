import pytest

from dsp.errors import UnusableInputError
from warehouse.readers import limits
from warehouse.readers.xml_tree import read_xml


@pytest.mark.parametrize(
    ("declared", "actual", "text"),
    [
        ("UTF-8", "utf-8-sig", "Hypopnée"),
        ("UTF-16", "utf-16", "Hypopnée"),
        ("UTF-8", "utf-16", "Hypopnée"),
        ("UTF-16", "utf-8", "Hypopnée"),
        ("UTF-8", "cp1252", "Hypopnée"),
        ("ISO-8859-1", "latin-1", "Hypopnée"),
        ("windows-1251", "cp1251", "Апноэ"),
        ("no-such-encoding", "cp1252", "Hypopnée"),
    ],
)
def test_the_bytes_outrank_a_wrong_declaration(write, declared, actual, text):
    content = f'\r\n<?xml version="1.0" encoding="{declared}"?>\r\n<a><b>{text}</b></a>'
    assert read_xml(write(content.encode(actual))).findtext("b") == text


def test_namespaces_are_dropped(write):
    assert read_xml(write('<a xmlns="urn:x"><b>1 &amp; 2</b></a>')).findtext("b") == "1 & 2"


@pytest.mark.parametrize("definition", ['"text"', 'SYSTEM "other.txt"'])
def test_entities_are_refused(write, definition):
    with pytest.raises(UnusableInputError, match="entities"):
        read_xml(write(f"<!DOCTYPE a [<!ENTITY e {definition}>]><a>&e;</a>"))


def test_nesting_is_limited(write):
    depth = limits.MAX_XML_DEPTH
    assert len(list(read_xml(write("<a>" * depth + "</a>" * depth)).iter())) == depth
    with pytest.raises(UnusableInputError, match="nesting"):
        read_xml(write("<a>" * (depth + 1) + "</a>" * (depth + 1)))


def test_a_cut_file_is_named_with_its_line(write):
    with pytest.raises(UnusableInputError, match=r"night\.xml .*cut short.*line 2"):
        read_xml(write("<a>\n<b>1</", "night.xml"))


def test_a_well_formed_login_page_is_not_taken_for_data(write):
    with pytest.raises(UnusableInputError, match="login page"):
        read_xml(write('<?xml version="1.0"?>\n<html><body/></html>'))
