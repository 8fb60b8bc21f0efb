import datetime
import io
import re
import zipfile

import openpyxl
import pytest
import xlsxwriter

from elsp_cli import InputError
from tests.files.samples import HEADER, PLAIN, assert_same_numbers

ROWS = HEADER.split(","), ["bolt", 48, 200, 0.5, 800, 0.06], ["nut", 20, 100, 0.25, 500, 0.04]


@pytest.fixture
def book():
    workbook = openpyxl.Workbook()
    for row in ROWS:
        workbook.active.append(row)
    return workbook


def saved(workbook):
    workbook.save(file := io.BytesIO())
    return file.getvalue()


def test_the_table_is_found_behind_a_sheet_of_notes_and_off_the_corner(read, book):
    book.active.move_range("A1:F3", rows=3, cols=2)
    book.create_sheet("Notes", 0).append(["Demand is from March"])
    assert_same_numbers(read(saved(book)), read(PLAIN))


def test_a_second_table_is_announced_and_can_be_chosen(read, book, caplog):
    second = book.copy_worksheet(book.active)
    second.title, second["B2"] = "Peak", 60
    assert read(saved(book)).demand_rate[0] == 48
    assert "not 'Peak'; choose another with --sheet" in caplog.text
    assert read(saved(book), sheet="peak").demand_rate[0] == 60
    with pytest.raises(InputError, match="no sheet 'Low'"):
        read(saved(book), sheet="Low")


@pytest.mark.parametrize(
    ("stored", "number_format", "name"),
    [
        ("007", "@", "007"),
        (7, "000", "007"),
        (1234, r"000\-000", "001-234"),
        (7, '"P-"000', "P-007"),
        (1234, r"\P\-000", "P-1234"),
        (7, '"SKU "0', "SKU 7"),
        (7, '000"A";@', "007A"),
        (1001, "General", "1001"),
        ("1E5", "General", "1E5"),
        ("=cover", "General", "=cover"),
    ],
)
def test_a_name_is_what_the_cell_shows(read, book, stored, number_format, name):
    book.active["A2"] = stored
    book.active["A2"].number_format = number_format
    assert read(saved(book)).products[0] == name


@pytest.mark.parametrize(("stored", "number_format"), [(0.02, "0%"), (2, "0.0"), (2, '0"%"')])
def test_a_percentage_is_what_the_cell_shows(read, book, stored, number_format):
    book.active["G1"], book.active["G2"] = "Spoilage (% per day)", stored
    book.active["G2"].number_format = number_format
    assert read(saved(book)).deterioration_rate[0] == pytest.approx(0.02)


def test_a_holding_cost_shown_as_a_percentage_is_refused(read, book):
    book.active["F2"].number_format = "0.0%"
    with pytest.raises(InputError, match="'6%' is a percentage"):
        read(saved(book))


def test_a_setup_time_may_be_a_time_of_day(read, book):
    book.active["D1"], book.active["D2"] = "Setup time (hours)", datetime.time(1, 30)
    assert read(saved(book), hours_per_day=6).setup_time[0, 0] == 0.25


@pytest.mark.parametrize(
    ("place", "value", "message"),
    [
        ("B2", "=6*8", "formula with no saved value"),
        ("A2", "=A3", "no name"),
        ("B2", datetime.date(2024, 1, 2), "not a finite number"),
        ("B2", True, "not a finite number"),
        ("XFD100000", "stray", "limits are"),
    ],
)
def test_bad_cell_is_refused(read, book, place, value, message):
    book.active[place] = value
    with pytest.raises(InputError, match=message):
        read(saved(book))


@pytest.mark.parametrize("lost", [slice(2000, None), slice(100, 108)])
def test_a_damaged_workbook_is_refused(read, book, lost):
    content = bytearray(saved(book))
    del content[lost]
    with pytest.raises(InputError, match="damaged"):
        read(bytes(content))


def test_a_workbook_that_unpacks_past_the_limit_is_refused(read, book):
    file = io.BytesIO(saved(book))
    with zipfile.ZipFile(file, "a", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/more/sharedStrings.xml", b" " * 61_000_000)
    with pytest.raises(InputError, match="limit of 60 MB"):
        read(file.getvalue())


def test_a_limit_that_ends_in_an_error_is_not_taken_for_no_limit(read, book):
    book.active["G1"], book.active["G2"], book.active["G3"] = "max_lot", 900, "#N/A"
    with pytest.raises(InputError, match=r"row 3 .*ends in an error"):
        read(saved(book))


def test_a_percentage_is_found_in_cells_that_have_no_references(read, book):
    book.active["G1"], book.active["G2"], book.active["G3"] = "Spoilage (% per day)", 3, 0.02
    book.active["G3"].number_format = "0%"
    with (
        zipfile.ZipFile(io.BytesIO(saved(book))) as old,
        zipfile.ZipFile(file := io.BytesIO(), "w") as new,
    ):
        for name in old.namelist():
            new.writestr(name, re.sub(rb' r="[A-Z]*\d+"', b"", old.read(name)))
    assert read(file.getvalue()).deterioration_rate == pytest.approx([0.03, 0.02])


def test_a_hidden_or_huge_sheet_of_constraints_gets_a_warning(read, book):
    book.create_sheet("Changeovers").sheet_state = "hidden"
    book.create_sheet("Downtime")["A300000"] = "x"
    (warning,) = read(saved(book)).warnings
    assert "'Changeovers' (it is hidden)" in warning
    assert "row 300,000" in warning


@pytest.mark.parametrize("number_format", ['0.0"%"', r"0.0\%", '0.0" %"'])
def test_a_percent_sign_that_is_only_shown_counts(read, book, number_format):
    book.active["G1"], book.active["G2"] = "Spoilage (per day)", 0.5
    book.active["G2"].number_format = number_format
    assert read(saved(book)).deterioration_rate[0] == pytest.approx(0.005)


@pytest.mark.parametrize("number_format", ['"R"0', '"EUR "00', '00" each"'])
def test_a_number_with_a_word_in_its_format_stays_a_number(read, book, number_format):
    book.active["E2"].number_format = number_format
    assert read(saved(book)).setup_cost[0, 0] == 800


@pytest.mark.parametrize("number_format", ["h:mm", "[h]:mm:ss", "hh:mm:ss.000", "[$-F400]h:mm:ss"])
@pytest.mark.parametrize("hours", [0.75 + 0.25 / 3600, 24, 25.5])
def test_a_time_may_have_fractions_of_a_second_or_pass_a_day(read, book, number_format, hours):
    book.active["D1"], book.active["D2"] = "Setup time (hours)", hours / 24
    book.active["D2"].number_format = number_format
    assert read(saved(book), hours_per_day=1).setup_time[0, 0] == pytest.approx(hours, rel=1e-12)


@pytest.mark.parametrize("value", [0, 0.5])
def test_a_script_s_formula_counts_only_if_it_was_given_a_value(read, value):
    with xlsxwriter.Workbook(file := io.BytesIO()) as workbook:
        sheet = workbook.add_worksheet()
        for number, row in enumerate(ROWS):
            sheet.write_row(number, 0, row)
        sheet.write_formula("D2", "=1/2", None, value)
    if value:
        assert read(file.getvalue()).setup_time[0, 0] == value
        return
    with pytest.raises(InputError, match=r"row 2 .*formula with no saved value"):
        read(file.getvalue())
    calculated = repacked(
        file.getvalue(), content=lambda xml: xml.replace(b'Load="1"', b'Load="0"')
    )
    assert read(calculated).setup_time[0, 0] == 0


@pytest.mark.parametrize("header", ["Family", "Line", "Decay rate", "OEE", "Min lot"])
@pytest.mark.parametrize("error", ["#N/A", "#REF!", "#DIV/0!"])
def test_an_error_is_never_an_empty_cell(read, book, header, error):
    book.active["G1"], book.active["G2"], book.active["G3"] = header, 0.5, error
    text = "".join(";".join(map(str, row)) + "\n" for row in book.active.values)
    for content in saved(book), text:
        with pytest.raises(InputError, match=rf"row 3 .*{re.escape(error)}"):
            read(content)


def repacked(workbook, name=str, content=bytes):
    with (
        zipfile.ZipFile(io.BytesIO(workbook)) as old,
        zipfile.ZipFile(file := io.BytesIO(), "w") as new,
    ):
        for member in old.namelist():
            new.writestr(name(member), content(old.read(member)))
    return file.getvalue()


PACKINGS = {
    "backslashes": {"name": lambda name: name.replace("/", "\\")},
    "in a folder": {"name": lambda name: f"plant/{name}"},
    "another root": {
        "name": lambda name: name.replace("xl/", "book/"),
        "content": lambda xml: xml.replace(b"xl/", b"book/"),
    },
    "another prefix": {
        "content": lambda xml: xml.replace(b"xmlns:r=", b"xmlns:q=").replace(b" r:id", b" q:id")
    },
}


@pytest.mark.parametrize("packing", PACKINGS)
def test_a_workbook_is_read_however_it_is_packed(read, book, packing):
    book.active["A2"] = 7
    book.active["A2"].number_format = "000"
    instance = read(repacked(saved(book), **PACKINGS[packing]))
    assert instance.products == ("007", "nut")
    assert_same_numbers(instance, read(PLAIN))
