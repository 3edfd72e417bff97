"""The one table reader: encodings, layouts, numbers and time stamps."""

import csv
import datetime as dt
import io

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pvopt.errors import InputError
from pvopt.inputs.tables import limits
from pvopt.inputs.tables.numbers import AmbiguousNumber, parse_number
from pvopt.inputs.tables.stamps import read_stamps
from pvopt.inputs.tables.table import parse_table, read_table
from pvopt.inputs.tables.text import decode, read_text
from pvopt.inputs.tables.units import split_header

SEEDED = settings(derandomize=True, deadline=None, database=None, max_examples=100)
TEXT = "name = 'Café Zoë'\nkwh = 12\n"


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_text_in_any_encoding_and_line_end(tmp_path, encoding, end):
    (tmp_path / "a").write_bytes(TEXT.replace("\n", end).encode(encoding))
    assert read_text(tmp_path / "a") == TEXT


def test_a_guessed_code_page_is_noted_and_a_stated_one_obeyed():
    text = "Холодильник;150\nОсвещение в доме;60\nНасос для воды;750\nТелевизор;80\n"
    assert decode(text.encode("cp1251"), "a")[0] == text
    assert "cp1251" in decode(text.encode("cp1251"), "a")[1]
    assert decode(text.encode("koi8-r"), "a", "koi8-r") == (text, "")
    assert decode("Zoë Café ".encode() + b"Ren\xe9", "a")[0] == "Zoë Café René"


def test_what_is_not_a_text_file(tmp_path, monkeypatch):
    (tmp_path / "meter.csv").write_bytes(bytes(range(256)) * 4)
    (tmp_path / "old.xls").write_bytes(b"\xd0\xcf\x11\xe0" + bytes(99))
    (tmp_path / "cut.xlsx").write_bytes(b"PK\x03\x04" + bytes(99))
    (tmp_path / "empty.csv").write_text(" \n,,\n")
    said = {"metre.csv": '"meter.csv"', "": "folder", "meter.csv": "binary", "old.xls": "old Excel"}
    for name, words in (said | {"cut.xlsx": "not a readable xlsx", "empty.csv": "empty"}).items():
        with pytest.raises(InputError, match=words):
            read_table(tmp_path / name)
    monkeypatch.setattr(limits, "MAX_FILE_BYTES", 1000)
    with pytest.raises(InputError, match="limit"):
        read_text(tmp_path / "meter.csv")


@pytest.mark.parametrize("limit", ["MAX_ROWS", "MAX_CELLS", "MAX_COLUMNS"])
def test_limits(monkeypatch, limit):
    monkeypatch.setattr(limits, limit, 5)
    with pytest.raises(InputError, match=f"limit of 5 {limit[4:].lower()}"):
        parse_table("1,2,3,4,5,6\n" * 9, "a")


def test_a_workbook_past_the_row_limit_is_refused_not_cut(tmp_path, monkeypatch):
    book = openpyxl.Workbook()
    for value in range(9):
        book.active.append([value])
    book.save(tmp_path / "a.xlsx")
    monkeypatch.setattr(limits, "MAX_ROWS", 5)
    with pytest.raises(InputError, match="limit of 5 rows"):
        read_table(tmp_path / "a.xlsx")


@pytest.mark.parametrize(
    ("cell", "expected"),
    [
        ("1,200.50", (1200.5, "")),
        ("1.200,50 €", (1200.5, "€")),
        ("1\u202f200,5", (1200.5, "")),
        ("1'200", (1200, "")),
        ("1,20,000", (120000, "")),
        ("0,125", (0.125, "")),
        ("KES 12 500", (12500, "KES")),
        ("Rs. 450", (450, "rs")),
        ("$0.25/Wp", (0.25, "$/w")),
        ("5 kW", (5, "kw")),
        ("−0.35 %/°C", (-0.35, "%/c")),
        ("1.5E+03", (1500, "")),
        ("１２", (12, "")),
    ],
)
def test_numbers(cell, expected):
    assert parse_number(cell) == expected


@pytest.mark.parametrize(
    "cell", ["2OO", "ca. 5", "inf", "1e999", "1.2.3", "5-6", "12²", "1 2", "#REF!", "--5"]
)
def test_not_numbers(cell):
    with pytest.raises(ValueError, match=r"."):
        parse_number(cell)


def test_three_digits_after_a_mark_need_evidence():
    with pytest.raises(AmbiguousNumber):
        parse_number("1,200")
    with pytest.raises(InputError, match=r'row 2, column b: "1.200" may be 1200 or 1.2'):
        parse_table("a;b\n1;1.200\n2;30\n", "t").numbers(1)
    assert parse_table("a;b\n1;1.200\n2;30\n", "t", decimal=",").numbers(1)[0] == 1200
    assert parse_table("a;b\n0,5;1.200\n2;30\n", "t").numbers(1)[0] == 1200
    assert parse_table("a;b\n0.5;1.200\n2;30\n", "t").numbers(1)[0] == 1.2


@pytest.mark.parametrize(
    "header", ["Load (kW)", "load_kw", "LOAD, kW", "Load [kW]", "load in kW", "Load kW "]
)
def test_units_in_headers(header):
    assert split_header(header) == ("load", "kw")


@pytest.mark.parametrize(
    ("text", "header", "last"),
    [
        ("144,16\n12,5\n7\n", ("",), [144.16, 12.5, 7]),
        ("Load, kW\n144,16\n12,5\n7,25\n", ("Load, kW",), [144.16, 12.5, 7.25]),
        ("0,16\n1,5\n2,7\n", ("", ""), [16, 5, 7]),
        ("a,b\n144,16\n12,5\n7,25\n", ("a", "b"), [16, 5, 25]),
        (",0\n0,4.5\n1,2.5\n", ("", "0"), [4.5, 2.5]),
        ("t,P\n,ppm\n0:00,1\n1:00,2\n", ("t", "P (ppm)"), [1, 2]),
        ("t,P\n,-\n0:00,1\n1:00,2\n", ("t", "P"), [1, 2]),
        ("sep=;\na;b\n1;2\n", ("a", "b"), [2]),
        ("Meter,4711\nt,P\n,kW\n0:00,1\n1:00,2\n2:00,3\nTotal,6\n", ("t", "P (kW)"), [1, 2, 3]),
        ("a,b\n1,2\na,b\n3,4\n5,6\nSource: the meter\n", ("a", "b"), [2, 4, 6]),
    ],
)
def test_layouts(text, header, last):
    table = parse_table(text, "t")
    assert table.header == header
    assert table.numbers(len(header) - 1).tolist() == last


def test_faults_name_the_row_as_a_spreadsheet_shows_it():
    table = parse_table("Title\n\nh,kW\n0,1\n\n1,2OO\n2,\n3,5 W\n4,1\n", "m.csv")
    with pytest.raises(InputError) as caught:
        table.numbers(1)
    assert [fault.where for fault in caught.value.faults] == [
        f"m.csv, row {row}, column kW" for row in (6, 7)
    ]


def test_long_lists_of_faults_are_capped():
    with pytest.raises(InputError) as caught:
        parse_table("a,b\n" + "1,2\n1,x\n" * 500, "t").numbers(1)
    assert len(caught.value.faults) == limits.MAX_FAULTS + 1
    assert "480 more" in str(caught.value)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("a,b\n1,2\n3,1,200\n5,6\n", "row 3: The row has 3 cells"),
        ('a,b\n1,2\n3,"4\n5,6\n7,8\n', "row 3: A quotation mark"),
    ],
)
def test_rows_that_would_shift_or_vanish_are_refused(text, words):
    with pytest.raises(InputError, match=words):
        parse_table(text, "t")


def test_workbook_cells_keep_what_their_format_shows(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes"])
    sheet = book.create_sheet("Data")
    sheet.append(["when", "share", "price", "mixed"])
    sheet.append([dt.datetime(2021, 3, 1, 17, 59, 59, 999000), 0.9, 1200, 1.234])
    sheet.append([dt.datetime(2021, 3, 1, 19), 0.8, 900, "2,5"])
    sheet["B2"].number_format = sheet["B3"].number_format = "0%"
    sheet["C2"].number_format = "#,##0 [$€-407]"
    book.save(tmp_path / "a.xlsx")
    table = read_table(tmp_path / "a.xlsx")
    assert [table.unit(at) for at in (1, 2)] == ["%", "€"]
    assert [table.numbers(at).tolist() for at in (1, 3)] == [[90, 80], [1.234, 2.5]]
    assert read_stamps(table).times[0] == np.datetime64("2021-03-01T18:00")
    with pytest.raises(InputError, match='Did you mean "Data"'):
        read_table(tmp_path / "a.xlsx", sheet="Dta")


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("t", "2021-01-31T18:00:00"),
        ("t", "2021/01/31 18:00"),
        ("t", "31.01.2021 18:00"),
        ("t", "1/31/21 6:00 PM"),
        ("t", "31-Jan-2021 18:00"),
        ("t", "Sun, January 31, 2021 6:00 pm"),
        ("t", "20210131:1800"),
        ("time", "202101311800"),
        ("time", "44227.75"),
        ("time", "1612116000"),
        ("d;t", "31/01/2021;18:00"),
        ("d;hour", "2021-01-31;18"),
        ("Year;Month;Day;Hour;Minute", "2021;1;31;18;0"),
    ],
)
def test_time_stamps(header, row):
    stamps = read_stamps(parse_table(f"{header};kW\n{row};1\n{row};2\n", "t"))
    assert stamps.times[0] == np.datetime64("2021-01-31T18:00")


def test_the_order_of_day_and_month_is_never_guessed():
    table = parse_table("t,kW\n01/02/2021 00:00,1\n02/02/2021 00:00,1\n", "t")
    with pytest.raises(InputError, match="date_order"):
        read_stamps(table)
    assert read_stamps(table, "dmy").times[0] == np.datetime64("2021-02-01")
    assert read_stamps(table, "mdy").times[0] == np.datetime64("2021-01-02")


def test_offsets_periods_and_bad_stamps():
    rows = "".join(f"2021-01-01 0{hour}:00-05:00,1\n" for hour in range(4))
    assert read_stamps(parse_table(rows, "t")).utc_offset_h.tolist() == [-5] * 4
    periods = read_stamps(parse_table("".join(f"0{hour}:00-0{hour + 1}:00,1\n" for hour in range(4)), "t"))
    assert (periods.utc_offset_h, periods.label, periods.dated) == (None, "start", False)
    with pytest.raises(InputError, match=r'row 5.*"2021-02-30 00:00-05:00" is not a date'):
        read_stamps(parse_table(rows + "2021-02-30 00:00-05:00,1\n", "t"))


@SEEDED
@given(
    cents=st.lists(st.tuples(*[st.integers(-(10**9), 10**9)] * 2), min_size=3, max_size=30),
    delimiter=st.sampled_from(",;\t|"),
    marks=st.sampled_from([".", ",", ".,", ",.", ",\u00a0", ".'"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"]),
    end=st.sampled_from(["\n", "\r\n", "\r"]),
    extras=st.sets(st.sampled_from(["title", "total", "blank", "spaces", "upper", "quotes", "column"])),
)
def test_a_clean_table_saved_another_way_reads_back_equal(cents, delimiter, marks, encoding, end, extras):
    spelling = str.maketrans({".": marks[0], ",": marks[1:]})
    times = np.datetime64("2021-01-01T00:00") + np.arange(len(cents)) * 60
    rows = [["Time", "Load (kW)", "Température"]]
    rows += [
        [str(t), *(f"{c / 100:,.2f}".translate(spelling) for c in pair)]
        for t, pair in zip(times, cents, strict=True)
    ]
    rows[0] = [name.upper() for name in rows[0]] if "upper" in extras else rows[0]
    rows += [["Total", "12", "34"]] * ("total" in extras)
    rows = [[f" {cell} " for cell in row] for row in rows] if "spaces" in extras else rows
    rows = [[*row, ""] for row in rows] if "column" in extras else rows
    rows[2:2] = [[], ["", "", ""]] * ("blank" in extras)
    rows[0:0] = [["Site 4, north; 2021"], ["Meter", "4711"], []] * ("title" in extras)
    file = io.StringIO(newline="")
    quoting = csv.QUOTE_ALL if "quotes" in extras else csv.QUOTE_MINIMAL
    csv.writer(file, delimiter=delimiter, lineterminator=end, quoting=quoting).writerows(rows)
    table = parse_table(decode(file.getvalue().encode(encoding), "t")[0], "t")
    found = [table.numbers(table.find(name)).tolist() for name in ("load", "temperature")]
    assert found == (np.array(cents).T / 100).tolist()
    assert (read_stamps(table).times == times).all()
    assert table.unit(1) == "kw"


@pytest.mark.parametrize(
    ("rows", "names"),
    [
        ("A,clinic\nB,school\n", ["A", "B"]),
        ("Mad,\nB,4\n", ["Mad", "B"]),
        ("A,clinic\n", ["A"]),
        ('Kibo,"[1, 2]"\nB,3 4\n', ["Kibo", "B"]),
        (",kW\nA,4\n", ["A"]),
        ("text,(kW)\nA,4\n", ["A"]),
        (",kW\n", []),
    ],
)
def test_only_a_row_over_figures_is_one_of_units(rows: str, names: list[str]) -> None:
    table = parse_table(f"name,load\n{rows}", "t.csv", known={"name", "load"}.__contains__)
    assert table.columns[0] == names


def test_an_ambiguous_number_names_the_keys_that_settle_it() -> None:
    with pytest.raises(InputError, match=r"site\.decimal.*load\.decimal"):
        parse_table("a;b\n1;1,200\n2;1,300\n", "t.csv").numbers(1)
