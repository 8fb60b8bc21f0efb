"""Product data spread over sheets and files, and sheets that are not read."""

import pandas as pd
import pytest

from elsp_cli import InputError, read_instance
from tests.files.samples import CALENDAR, PLANNER, as_csv, as_workbook, assert_same_numbers, planner

DEMAND = planner(without=("Run", "Change", "Holding"))
ROUTING = planner(without=("Demand", "Holding"))
COSTS = [["Item code", "Holding cost (per day)"], ["TUB", 0.01], ["lid", 0.004], ["tray", 0.006]]


@pytest.fixture
def whole(read):
    return read(as_csv(planner()), **CALENDAR)


def test_sheets_are_joined_by_their_key(read, whole):
    sheets = {"Read me": [["From ERP"]], "Routing": ROUTING, "Demand": DEMAND, "Finance": COSTS}
    instance = read(as_workbook(sheets), ignore="Read me", **CALENDAR)
    assert_same_numbers(instance, whole)
    assert instance.warnings == ()


def test_files_are_joined_too(read, whole, tmp_path):
    (tmp_path / "routing.csv").write_text(as_csv(ROUTING))
    (tmp_path / "costs.xlsx").write_bytes(as_workbook({"Costs": COSTS}))
    assert_same_numbers(read(as_csv(DEMAND), join=["routing.csv", "costs.xlsx"], **CALENDAR), whole)
    with pytest.raises(InputError, match=r"routing\.csv: nothing to join"):
        read(as_csv(planner()), join="routing.csv", **CALENDAR)


def test_one_sheet_may_go_by_the_code_and_another_by_the_name(read, whole):
    names = {"Product name": ["Lid, red", "Tray", "Big tub"]}
    sheets = {"A": planner(names, "Holding"), "B": planner(names, ("SKU", "De", "Run", "Change"))}
    assert_same_numbers(read(as_workbook(sheets), **CALENDAR), whole)


def test_keys_that_do_not_match_are_named(read):
    sheets = {"Demand": DEMAND, "Routing": ROUTING, "Costs": [*COSTS[:3], ["trey", 0.006]]}
    with pytest.raises(InputError, match=r"sheet 'Costs': it has no row for 'tray'.*'trey'"):
        read(as_workbook(sheets), **CALENDAR)
    limits = [["SKU", "Min lot"], ["lid", 500], ["trey", 400]]
    instance = read(as_workbook({"Products": planner(), "Limits": limits}), **CALENDAR)
    assert instance.min_lot.ravel().tolist() == [500, 0, 0]
    assert "'trey'" in instance.warnings[0]


def test_a_fault_names_the_sheet_and_row_that_it_is_in(read):
    sheets = {"Demand": DEMAND, "Routing": ROUTING, "Costs": [*COSTS[:3], ["tray", "tbd"]]}
    with pytest.raises(InputError, match=r"sheet 'Costs': row 4 \('tray'\)"):
        read(as_workbook(sheets), **CALENDAR)


def test_routings_lines_and_families_each_have_their_own_key(read):
    sheets = {
        "Lines": [["Line", "Hours per day", "OEE"], ["A", 20, 0.5], ["B", 10, 1]],
        "Families": [["Family", "Shelf life (days)"], ["flat", 73], ["deep", 146]],
        "Items": planner({"Family": ["flat", "flat", "deep"]}, without="Run"),
        "Routing": [
            ["SKU", "Line", "Units per hour"],
            *(["lid", "A", 100], ["lid", "B", 300], ["tray", "A", 200], ["tub", "B", 400]),
        ],
    }
    instance = read(as_workbook(sheets), days_per_year=260)
    assert instance.production_rate[instance.allowed].tolist() == [1000, 3000, 2000, 4000]
    assert instance.shelf_life == pytest.approx([52, 52, 104])
    assert instance.warnings == ()


def test_a_sheet_s_name_tells_what_its_columns_are(read, whole):
    setups = [["SKU", "Minutes", "Cost"], *([r[0], *r[2:]] for r in ROUTING[1:])]
    sheets = {"Products": planner(without="Change"), "Changeovers": setups}
    assert_same_numbers(read(as_workbook(sheets), **CALENDAR), whole)


def test_one_field_on_two_sheets_is_not_picked_by_luck(read, whole):
    book = as_workbook({"Main": planner(without="Holding"), "Old": COSTS, "New": COSTS})
    with pytest.raises(InputError, match=r"holding_cost is also in .*'New'.*--ignore Old"):
        read(book, **CALENDAR)
    assert_same_numbers(read(book, ignore="old", **CALENDAR), whole)


@pytest.mark.parametrize(
    ("name", "rows"),
    [
        ("History", [["SKU", "Month", "Sales"], ["lid", "Jan", 5], ["lid", "Feb", 6]]),
        ("Prices", [["SKU", "Unit cost"], ["lid", 5]]),
        ("Stock", [["SKU", "Stock"], ["lid", 5], ["lid", 6]]),
        ("Visits", [["From", "To", "Cost"], ["Leeds", "York", 9]]),
        ("Runs", [["SKU", "Line"], ["lid", "A"], ["lid", "A"]]),
        ("Maintenance", [["From", "To"], ["May", "June"]]),
        ("Changeover rules", [["Light before dark"]]),
        ("More", [["SKU", "Mould"], ["lid", "M7"]]),
        ("Assumptions", [["OEE", 0.8]]),
    ],
)
def test_another_sheet_changes_nothing_and_is_named(read, whole, name, rows):
    instance = read(as_workbook({name: rows, "Products": planner()}), **CALENDAR)
    assert_same_numbers(instance, whole)
    assert [name in warning for warning in instance.warnings] == [True]


@pytest.mark.parametrize("shape", [lambda frame: frame, lambda frame: frame.set_index("SKU")])
def test_a_data_frame_is_read_as_its_file_would_be(shape, whole):
    frame = pd.DataFrame(PLANNER | {"Max lot": [None, 5000, float("inf")]})
    instance = read_instance(shape(frame), **CALENDAR)
    assert instance.products == whole.products
    assert_same_numbers(instance, whole.replace(max_lot=[float("inf"), 5000, float("inf")]))


def test_the_library_words_a_remedy_as_a_keyword_and_prints_nothing(capsys):
    frame = pd.DataFrame(PLANNER | {"Demand (per day)": [5, 0, 5], "Crew": [1, 2, 3]})
    with pytest.raises(InputError, match="`hours_per_day`, to convert"):
        read_instance(frame)
    with pytest.raises(TypeError, match="hours"):
        read_instance(frame, hours=8)
    assert "ignore=['Crew']" in read_instance(frame, hours_per_day=8).warnings[0]
    assert capsys.readouterr() == ("", "")


def test_a_sheet_of_lines_may_name_them_more_fully(read):
    lines = [["Line", "Shifts per day", "Hours per shift"], ["Line 1", 3, 8], ["Line 2", 1, 6]]
    instance = read(as_workbook({"P": planner({"Line": [1, 1, 2]}), "Capacity": lines}))
    assert instance.production_rate[instance.allowed] == pytest.approx([4800, 5760, 1080])


@pytest.mark.parametrize(
    ("second", "products"), [("Line 2", PLANNER["SKU"]), ("South", ["lid", "cup", "jar"])]
)
def test_a_sheet_for_another_line_gets_a_warning_unless_it_is_ignored(read, second, products):
    book = as_workbook({"First": planner(), second: planner({"SKU": products})})
    (warning,) = read(book, **CALENDAR).warnings
    assert f"sheet '{second}'" in warning
    assert read(book, ignore=second, **CALENDAR).warnings == ()


def test_stock_that_cannot_be_joined_is_not_dropped_in_silence(read_file, caplog):
    stock = [["SKU", "Location", "On hand"], ["lid", "A1", 100], ["lid", "A2", 50]]
    book = as_workbook({"Products": planner(), "Warehouse": stock})
    assert read_file(book, **CALENDAR).on_hand is None
    assert "not joined: row 3: 'lid' is repeated" in caplog.text
