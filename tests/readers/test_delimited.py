import datetime

import numpy as np
import pytest
import xlsxwriter

from dsp.errors import UnusableInputError
from warehouse.readers import limits, text
from warehouse.readers.delimited import parse_number, read_delimited


def numbers(table):
    return [table.numbers(place).tolist() for place in range(len(table.columns))]


TWO_COLUMNS = {
    "clean": "time_s,rr_ms\n0.5,812\n1.3,845.5\n2.3,1020\n",
    "semicolons": "time_s;rr_ms\n0,5;812\n1,3;845,5\n2,3;1020\n",
    "tabs": "Time (s)\tRR [ms]\n0,5\t812\n1,3\t845,5\n2,3\t1020",
    "aligned": "My study of three beats\n Time (s)   RR (ms)\n  0.5   812\n  1.3   845.5\n  2.3  1020\n",
    "aligned commas": "time_s rr_ms\n0,5 812\n1,3 845,5\n2,3 1020\n",
    "spaces after commas": "time_s, rr_ms\n0.5, 812\n1.3, 845.5\n2.3, 1020\n",
    "title": "Study 2; site A\nRate,500\n2024-01-02\n\ntime_s,rr_ms\n0.5,812\n1.3,845.5\n2.3,1020\n",
    "title with commas": "A, B\nC, D\nE, F\ntime_s;rr_ms\n0,5;812\n1,3;845,5\n2,3;1020\n",
    "padded": "sep=;\nExport;;\n;;\ntime_s;rr_ms;\n0,5;812;\n;;\n1,3;845,5;;\n2,3;1020;\n\n",
    "empty first column": ",time_s,rr_ms\n,0.5,812\n,1.3,845.5\n,2.3,1020\n",
    "all quoted": '"time_s","rr_ms"\n"0.5","812"\n"1.3","845.5"\n"2.3","1020"\n',
    "quoted commas": 'time_s,rr_ms\n"0,5",812\n"1,3","845,5"\n"2,3",1020\n',
    "write.csv": '"","time_s","rr_ms"\n"1",0.5,812\n"2",1.3,845.5\n"3",2.3,1020\n',
    "write.table": '"time_s" "rr_ms"\n"1" 0.5 812\n"2" 1.3 845.5\n"3" 2.3 1020\n',
    "pandas, filtered": ",time_s,rr_ms\n4,0.5,812\n7,1.3,845.5\n8,2.3,1020\n",
    "pandas, twice": ",Unnamed: 0,time_s,rr_ms\n0,0,0.5,812\n1,1,1.3,845.5\n2,2,2.3,1020\n",
    "savetxt": "# time_s rr_ms\n5.0e-01 8.12e+02\n1.3e+00 8.455e+02\n2.3e+00 1.02e+03\n",
    "comments": "# time_s,rr_ms\n0.5,812\n#Moved\n1.3,845.5\n2.3,1020\n",
    "units row": "time,rr_ms\ns,ms\n0.5,812\n1.3,845.5\n2.3,1020\n",
    "totals": "time_s,rr_ms\n0.5,812\n1.3,845.5\n2.3,1020\nTotal,2677.5\nMean:,892.5\nMax,1020\n",
    "fenced": "```csv\ntime_s,rr_ms\n0.5,812\n1.3,845.5\n2.3,1020\n```\n",
    "Markdown": "| time_s | rr_ms |\n|:--- | ---:|\n| 0.5 | 812 |\n| 1.3 | 845.5 |\n| 2.3 | 1020 |\n",
    "grouped": "time_s;rr_ms\n0,5;812,0\n1,3;845,5\n2,3;1.020,0\n",
}

ONE_COLUMN = {
    "clean": "0.812\n0.845\n1.12\n1\n",
    "decimal commas": "0,812\n0,845\n1,12\n1\n",
    "header": "rr\n0,812\n0,845\n1,12\n1,0\n",
    "title with a comma": "Subject 3, sitting\n0,812\n0,845\n1,12\n1,0\n",
    "dated title": "2024-01-02\n0.812\n0.845\n1.12\n1\n",
    "trailing commas": "0.812,\n0.845,\n1.12,\n1,\n",
    "trailing semicolons": "0,812;\n0,845;\n1,12;\n1;\n",
    "quoted": '"0,812"\n"0,845"\n"1,12"\n"1"\n',
    "write.csv": '"","x"\n"1",0.812\n"2",0.845\n"3",1.12\n"4",1\n',
    "write.table": '"x"\n"1" 0.812\n"2" 0.845\n"3" 1.12\n"4" 1\n',
    "pandas": ",0\n0,0.812\n1,0.845\n2,1.12\n3,1\n",
    "pandas below a title": "Subject 3\n,0\n0,0.812\n1,0.845\n2,1.12\n3,1\n",
    "numbered": "1,0.812\n2,0.845\n3,1.12\n4,1\n",
}


@pytest.mark.parametrize("form", TWO_COLUMNS)
def test_two_columns_read_alike_in_every_form(write, form):
    table = read_delimited(write(TWO_COLUMNS[form]))
    assert table.keys == ("time_s", "rr_ms")
    assert numbers(table) == [[0.5, 1.3, 2.3], [812, 845.5, 1020]]


@pytest.mark.parametrize("form", ONE_COLUMN)
def test_one_column_reads_alike_in_every_form(write, form):
    assert numbers(read_delimited(write(ONE_COLUMN[form]))) == [[0.812, 0.845, 1.12, 1]]


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("1,812\n2,845\n3,790\n", [[812, 845, 790]]),
        ("812,812\n1657,845\n2447,790\n", [[812, 1657, 2447], [812, 845, 790]]),
        ("rr,hr\n812,74\n790,76\n845,71\n", [[812, 790, 845], [74, 76, 71]]),
        ("12,5\n11,-3\n13,2\n", [[12, 11, 13], [5, -3, 2]]),
        ("1,651\n1,655\n1,649\n", [[1.651, 1.655, 1.649]]),
        ("812,5\n790,0\n845,5\n", [[812.5, 790, 845.5]]),
        ("812,74\n790,06\n845,71\n", [[812.74, 790.06, 845.71]]),
        ("812,74\n790\n845,71\n", [[812.74, 790, 845.71]]),
        ("rr\n812,74\n790,76\n845,71\n", [[812.74, 790.76, 845.71]]),
        ("12,74\n-0,76\n45,71\n", [[12.74, -0.76, 45.71]]),
        ("1,100\n2,050\n3,120\n", [[1.1, 2.05, 3.12]]),
    ],
)
def test_a_lone_comma_is_told_from_a_decimal_mark(write, content, expected):
    assert numbers(read_delimited(write(content))) == expected


@pytest.mark.parametrize(
    "content",
    ["812,74", "812,74\n790,76\n845,71\n", "995,1011\n995,1008\n990,998\n", "812,0\n790,1\n845,0\n"],
)
def test_a_lone_comma_that_nothing_settles_is_named(write, content):
    with pytest.raises(UnusableInputError, match="could be two values, or one with a decimal comma"):
        read_delimited(write(content))


@pytest.mark.parametrize(
    ("content", "header"),
    [
        ("Export\nAbstand\n", "Abstand"),
        ("ECG\nSubject 3\n", "Subject 3"),
        ("ECG\nLead II\n", "Lead II"),
        ("rr\nms\n", "rr (ms)"),
    ],
)
def test_a_title_is_not_taken_for_a_header_with_a_damaged_sample(write, content, header):
    table = read_delimited(write(content + "812\n845\n790\n"))
    assert (table.header, numbers(table)) == ((header,), [[812, 845, 790]])


def test_a_label_that_many_rows_have_is_no_total(write):
    assert len(read_delimited(write("effort,rr\nlow,812\naverage,745\naverage,690\n"))) == 3


@pytest.mark.parametrize("odd_row", ["{},x", '{},"x,\r\ny"'])
def test_a_file_reads_alike_in_small_blocks(write, monkeypatch, odd_row):
    rows = [(odd_row if number == 1200 else "{},é").format(number * 2) for number in range(1300)]
    path = write("\r\n".join(["n,note", *rows, "Total,"]).encode("utf-16"))
    whole = read_delimited(path)
    monkeypatch.setattr(text, "_CHUNK_BYTES", 1001)
    pieces = read_delimited(path)
    assert pieces.numbers(0).tolist() == list(range(0, 2600, 2))
    assert (pieces.text(1), pieces.lines.tolist()) == (whole.text(1), whole.lines.tolist())


@pytest.mark.parametrize(
    "cells", [("812", "1,020"), ("812,5", "1.024"), ("60", "1,200"), ("0", "1.200"), ("2.5", "1,024")]
)
def test_what_may_be_a_thousands_mark_is_not_guessed(write, cells):
    table = read_delimited(write("a;b\n" + "".join(f"x;{cell}\n" for cell in cells)))
    with pytest.raises(UnusableInputError, match=rf"line 3, column 'b': '{cells[1]}' could be"):
        table.numbers(1)


@pytest.mark.parametrize("cells", [("1", "1.024", "1.125"), ("0.000", "1.200", "120.500"), ("0.98", "1.020")])
def test_three_decimals_are_not_mistaken_for_thousands(write, cells):
    assert numbers(read_delimited(write("\n".join(cells)))) == [[float(cell) for cell in cells]]


def test_title_and_lines_are_those_of_the_file(write):
    table = read_delimited(write('Export, v2\n\nnote,rr\n"two\nlines",812\n\n"say ""a""",845\n'))
    assert table.title == ("Export, v2",)
    assert table.text(0) == ["two\nlines", 'say "a"']
    assert table.lines.tolist() == [4, 7]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("812\n\n845\nlost\n790\n800\n", "line 4: 'lost' is not a number"),
        ("rr\n8l2\n845\n790\n", "line 2, column 'rr': '8l2' is not a number"),
        ("8l2\n845\n790\n", "line 1: '8l2' is not a number"),
        ("t,rr\n0.5,lost\n1.3,845\n2.1,790\n", "line 2, column 'rr': 'lost' is not"),
        ("rr\nlost\n845\n790\n", "line 2, column 'rr': 'lost' is not a number"),
        ("Export\nECG (mV)\nlead off\nERR\n0.1\n0.2\n0.1\n0.3\n0.1\n", r"line 3, .*'lead off' is not"),
        ("t,rr\nERR,ERR\n1.3,845\n2.1,790\n", "line 2, column 't': 'ERR' is not"),
        ("0.5,lost\n1.3,845\n2.1,790\n", "line 1: 'lost' is not"),
        ("#DIV/0!\n845\n790\n", "line 1: '#DIV/0!' is not"),
        ("?12\n845\n790\n", r"line 1: '\?12' is not"),
        ("812\n#DIV/0!\n790\n800\n", "line 2: '#DIV/0!' is not"),
        ("812\ninf\n790\n800\n", "line 2: 'inf' is not"),
        ("t,rr\n0.5,812\n1.3,845,5\n2.1,790\n", "line 3: '5' is beyond the header's last column"),
        ("t,rr\n0,5,812\n1,3,845\n2,1,790\n", "line 2: '812' is beyond the header's last column"),
        ('t,rr\n0.5,812\n1.3,"845\n2.1,790\n', "line 3: a quote is not closed"),
    ],
)
def test_a_bad_cell_is_named_and_never_skipped(write, content, message):
    with pytest.raises(UnusableInputError, match=f"data.csv, {message}"):
        numbers(read_delimited(write(content)))


@pytest.mark.parametrize("header", ["", "t,rr\n"])
def test_missing_values_keep_their_rows(write, header):
    table = read_delimited(write(header + "0.5,\n1.3,NA\n2.1,790\n2.9\n3.7,800\n4.5,810\n"))
    np.testing.assert_array_equal(table.numbers(1), [np.nan, np.nan, 790, np.nan, 800, 810])


def test_a_header_alone_gives_no_rows(write):
    table = read_delimited(write("time_s,rr_ms\n"))
    assert (table.keys, numbers(table)) == (("time_s", "rr_ms"), [[], []])


def test_a_time_stamp_with_a_space_stays_one_cell(write):
    table = read_delimited(write("time,rr\n2024-01-02 10:00:00,812\n2024-01-02 10:00:01,845\n"))
    assert table.text(0) == ["2024-01-02 10:00:00", "2024-01-02 10:00:01"]


def test_times_are_seconds_or_clock_readings(write):
    table = read_delimited(write("t;u\n00:01:54,5;1:30\n90;1:40\n25:00:00;1:50\n"))
    assert table.seconds(0).tolist() == [114.5, 90, 90_000]
    with pytest.raises(UnusableInputError, match=r"line 2.*hours and minutes, or minutes and seconds"):
        table.seconds(1)


def test_columns_are_found_by_the_first_name_that_fits(write):
    table = read_delimited(write("IBI,RR (ms),hr,HR\n1,2,3,4\n"))
    assert (table.find("rr_ms", "ibi"), table.find("ecg")) == (1, None)
    with pytest.raises(UnusableInputError, match="two columns named 'hr'"):
        table.find("hr")


def test_a_workbook_reads_like_text(write_sheet):
    rows = [["Export"], [], ["id", "t", "day", "rr"]]
    day = (datetime.date(2024, 1, 2), "yyyy-mm-dd")
    rows += [["007", (datetime.time(0, 1, 54), "hh:mm:ss"), day, 812.5], [8, (1.25, "[h]:mm:ss"), day, 790]]
    table = read_delimited(write_sheet(rows))
    assert (table.title, table.lines.tolist()) == (("Export",), [4, 5])
    assert (table.text(0), table.text(2)) == (["007", "8"], ["2024-01-02"] * 2)
    assert (table.seconds(1).tolist(), table.numbers(3).tolist()) == ([114, 108_000], [812.5, 790])


def test_a_cut_workbook_is_named(write, write_sheet):
    with pytest.raises(UnusableInputError, match=r"cut\.xlsx is a damaged"):
        read_delimited(write(write_sheet([["rr"], [812]]).read_bytes()[:900], "cut.xlsx"))


def test_a_sheet_with_a_far_cell_is_refused_before_loading(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "far.xlsx") as workbook:
        sheet = workbook.add_worksheet()
        sheet.write("A1", "rr")
        sheet.write("XFD20000", 812)
    with pytest.raises(UnusableInputError, match="cells in a sheet, over the limit"):
        read_delimited(tmp_path / "far.xlsx")


@pytest.mark.parametrize(
    ("last_line", "cause"),
    [("8;" * 20_000 + "8", "20,001 columns"), ("8 " * 20_001, "20,001 columns"), ("8" * 50_001, "longer")],
    ids=["separators", "spaces", "length"],
)
def test_a_limit_is_enforced_before_any_row_is_kept(write, monkeypatch, last_line, cause):
    monkeypatch.setattr(limits, "MAX_LINE_BYTES", 50_000)
    monkeypatch.setattr(text, "_CHUNK_BYTES", 4096)
    monkeypatch.delattr("polars.read_lines")
    with pytest.raises(UnusableInputError, match=f"{cause}.* the limit"):
        read_delimited(write("812\n" * 5000 + last_line))


def test_what_no_memory_could_hold_is_refused_with_that_cause():
    with pytest.raises(UnusableInputError, match=r"week\.csv takes about 1,048,576 GiB") as caught:
        limits.check_memory("week.csv", 2**50)
    assert isinstance(caught.value.__context__, MemoryError)


def test_one_number_is_parsed_with_either_mark():
    assert [parse_number(text, "here") for text in ("0,02", " −1.5e3 ", "1 020,5")] == [0.02, -1500, 1020.5]
    with pytest.raises(UnusableInputError, match="here: 'nan' is not a number"):
        parse_number("nan", "here")


@pytest.mark.parametrize(
    ("file", "column", "rows", "second"),
    [
        ("devices/empatica_IBI.csv", "ibi", 360, 0.9375),
        ("devices/hrv_logger.csv", "rr", 2860, 732),
        ("devices/vu_ams.txt", "ibi", 3041, 936),
        ("strap-and-ecg/polar_h10.csv", "ecg", 78096, -0.084),
    ],
)
def test_device_exports_keep_every_row(reference_data, file, column, rows, second):
    table = read_delimited(reference_data / "hrm" / file)
    assert (len(table), table.numbers(table.find(column))[1]) == (rows, second)
