"""Columns of lines, and cells that list several."""

import pytest

from tests.files.samples import CALENDAR, as_workbook, planner


@pytest.mark.parametrize(
    "header", ["Line", "Primary line", "Resource", "Work Ctr", "Linie", "产线"]
)
def test_two_lines_stay_two(with_columns, header):
    assert with_columns({header: ["A", "A", "B"]}).machines == ("A", "B")


@pytest.mark.parametrize(
    ("names", "both"),
    [
        (("L1", "L2"), "L1/L2"),
        (("L1", "L2"), "L2, L1"),
        (("L1", "L2"), "L1 or L2"),
        (("L1", "L2"), "L1 L2"),
        (("L1", "L2"), "L1-L2"),
        (("L1", "L2"), "Any"),
        (("Line 1", "Line 2"), "Line 1/2"),
        (("Line 1", "Line 2"), "Lines 1 & 2"),
        (("North", "South"), "North + South"),
        (("1", "2"), "1,2"),
    ],
)
def test_a_cell_may_list_machines(with_columns, names, both):
    instance = with_columns({"Line": [*names, both]})
    assert instance.machines == names
    assert instance.allowed.tolist() == [[True, False], [False, True], [True, True]]


def test_an_alternative_line_is_allowed_too(with_columns):
    instance = with_columns({"Primary line": ["A", "A", "B"], "Alt. line": ["B", "", "-"]})
    assert instance.allowed.tolist() == [[True, True], [True, False], [False, True]]


def test_a_slash_may_be_part_of_a_name(with_columns, caplog):
    assert with_columns({"Machine": ["Fill/Cap", "Fill/Cap", "B"]}).machines == ("B", "Fill/Cap")
    assert "the name of one machine: 'Fill/Cap'" in caplog.text


@pytest.mark.parametrize("numbers", [(1, 2, 3), (10, 20, 30)])
def test_a_line_that_numbers_the_rows_is_no_machine(with_columns, numbers):
    instance = with_columns({"Line": numbers})
    assert instance.machines == ("1",)
    assert len(with_columns({"Line": numbers}, columns={"machine": "Line"}).machines) == 3


def test_a_line_merged_down_its_products_is_each_one_s(read):
    book = as_workbook({"Plant": planner({"Line": ["A", "", "B"]})}, merged=["G2:G3"])
    assert read(book, **CALENDAR).allowed[:, 0].tolist() == [True, True, False]


def test_a_comma_may_be_part_of_a_name(with_columns):
    names = ["Press 1, hall B", "Press 1, hall B", "Press 2, hall B"]
    assert with_columns({"Machine": names}).machines == ("Press 1, hall B", "Press 2, hall B")
