import datetime
from dataclasses import replace

import pytest

from dsp.errors import UnusableInputError
from warehouse.readers.manifest import ManifestRow, read_manifest

EXPECTED = [
    ManifestRow("día 1/a.csv", 0, subject="007", session="1", label="rest", start_s=0, end_s=114.5),
    ManifestRow("b.csv", 0, subject="008", label="stress"),
]
FORMS = {
    "clean": "file,subject,session,label,start_s,end_s\n"
    "día 1/a.csv,007,1,rest,0,114.5\nb.csv,008,,stress,,\n",
    "excel": "File, subject and times;;\n\nFILE;Subject ID;Session;Label;Start (s);End (s);\n"
    ".\\día 1\\a.csv;007;1;Rest;00:00:00;00:01:54,5;\n;;;\nb.csv;008;;STRESS\n",
    "r": '"","file","subject","session","label","start_s","end_s"\n'
    '"1","día 1/a.csv","007",1,"rest",0,114.5\n"2","b.csv","008",NA,"stress",NA,NA\n',
    "write.table": '"file" "subject" "session" "label" "start_s" "end_s"\n'
    '"1" "día 1/a.csv" "007" 1 "rest" 0 114.5\n"2" "b.csv" "008" NA "stress" NA NA\n',
    "pandas": ",file,subject,session,label,start_s,end_s\n"
    "0,día 1/a.csv,007,1.0,rest,0.0,114.5\n1,b.csv,008,,stress,,\n",
    "units": "file,subject,session,label,start_s,end_s\n,,-,,s,s\n"
    "día 1/a.csv,007,1,rest,0,114.5\nb.csv,008,,stress,,\n",
}


def without_lines(path):
    return [replace(row, line=0) for row in read_manifest(path)]


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_rows(write, form):
    assert without_lines(write(FORMS[form].encode("cp1252"))) == EXPECTED


def test_a_workbook_gives_the_same_rows(write_sheet):
    rows = [
        ["file", "subject", "session", "label", "start_s", "end_s"],
        ["día 1\\a.csv", "007", 1, "rest", 0, (datetime.time(0, 1, 54, 500_000), "hh:mm:ss.0")],
        ["b.csv", "008", None, "stress"],
    ]
    assert without_lines(write_sheet(rows)) == EXPECTED


def test_file_names_alone_may_hold_spaces_and_numbers(write):
    assert [row.file for row in read_manifest(write("file\n1 a.txt\n2 b.txt\n"))] == ["1 a.txt", "2 b.txt"]


def test_other_columns_are_kept_as_text(write):
    first, second = read_manifest(write("file;Amplitude (V);note\n#1.txt;0,02;\nb.txt;high;loose\n"))
    assert (first.file, first.extra) == ("#1.txt", {"amplitude_v": "0,02"})
    assert (first.number("amplitude_v"), first.number("note")) == (0.02, None)
    with pytest.raises(UnusableInputError, match="line 3, column 'amplitude_v': 'high' is not a number"):
        second.number("amplitude_v")


@pytest.mark.parametrize(
    "file", ["../a.csv", "x/../../a.csv", "..\\a.csv", "/data/a.csv", "C:\\a.csv", "\\\\nas\\a.csv", "x/.."]
)
def test_a_path_cannot_leave_the_folder(write, file):
    with pytest.raises(UnusableInputError, match=r"line 2: .* is not inside the cohort folder"):
        read_manifest(write(f"file,subject\n{file},1\n"))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("name,subject\na.csv,1\n", "column named 'file'"),
        ("file,subject\n,1\n", "line 2: the row names no file"),
        ("file,label\na.csv,calm\n", "line 2: the label is 'calm'"),
        ("file,start_s,end_s\na.csv,60,30\n", r"line 2: end_s \(30\) is not after"),
        ("file,start_s\na.csv,-5\n", "line 2: start_s is -5"),
        ("file,start_s\na.csv,5:00\n", "line 2.*Write seconds, or hh:mm:ss"),
        ("file,start,end\na.csv,5,10\n", "column 'start'.*start_s and end_s"),
        ("file,start_s,stop_s\na.csv,5,10\n", "column 'stop_s'"),
        ('file,sample_rate_hz\na.csv,"1,000"\n', "line 2: sample_rate_hz is 1. Give it in Hz"),
        ("file,subject,Subject\na.csv,1,2\n", "two columns named 'subject'"),
    ],
)
def test_a_faulty_manifest_is_named(write, content, message):
    with pytest.raises(UnusableInputError, match=rf"manifest\.csv.*{message}"):
        read_manifest(write(content, "manifest.csv"))
