"""Changeovers as matrices, in files and on sheets. A day has 8 hours."""

import numpy as np
import pytest

from elsp_cli import InputError
from tests.files.samples import CALENDAR, as_csv, as_workbook, planner

NAMES = ["lid", "tray", "tub"]
# Rows are from. The diagonal is each product's own setup.
MINUTES = np.array([[48, 20, 45], [120, 60, 25], [180, 150, 96]])


def matrix(corner="", values=MINUTES, diagonal="-", names=NAMES):
    rows = [[name, *row] for name, row in zip(names, values.tolist(), strict=True)]
    for place, row in enumerate(rows):
        row[place + 1] = diagonal
    return [[corner, *names], *rows]


def shifted(rows, first=()):
    return [[first[n] if n < len(first) else "", *row] for n, row in enumerate(rows)]


@pytest.fixture
def with_sheets(read):
    def with_sheets(sheets, products=None, **flags):
        return read(as_workbook({"Products": products or planner(), **sheets}), **CALENDAR | flags)

    return with_sheets


def minutes(instance, machine=0):
    return np.round(instance.changeovers(machine).time * 480, 9)


LAYOUTS = {
    "blank diagonal": {"Changeover (min)": matrix(diagonal="")},
    "x on the diagonal": {"Setup minutes": matrix("From/To", diagonal="x")},
    "words on the diagonal": {"Setup (min)": matrix(diagonal="same")},
    "prose above": {"Setup (min)": [["Day shift standard, as of 3 days ago"], *matrix()]},
    "descriptions below the names": {
        "Setup (min)": [matrix()[0], ["", "Red lid", "Big tray", "Tub 2 l"], *matrix()[1:]]
    },
    "gaps between families": {
        "Setup (min)": [
            [*row[:3], "", *row[3:]] for row in [*matrix()[:3], [], ["Deep ones"], matrix()[3]]
        ]
    },
    "remarks": {"Setup (min)": [[*row, "Remarks" if row[0] == "" else "ok"] for row in matrix()]},
    "zeros on the diagonal": {"Sheet2": matrix("Minutes", diagonal=0)},
    "hours": {"CO matrix": [["Changeover times in hours"], [], *matrix("SKU", MINUTES / 60)]},
    "unit in a footnote": {"Changeovers": [*matrix(), [], ["All times in minutes"]]},
    "to over the columns": {"Setup (min)": [["", "", "To"], *shifted(matrix(), ["", "From"])]},
    "from over the columns": {"Setup (min)": [["", "From"], *matrix("To", MINUTES.T)]},
    "to before from": {"Setup (min)": matrix("to \\ from", MINUTES.T)},
    "arrows": {"Setup (min)": matrix("To → / From ↓")},
    "said in the title": {"Setup (min)": [["Columns: from, rows: to"], *matrix("", MINUTES.T)]},
    "German": {"Rüstmatrix (Minuten)": matrix("nach \\ von", MINUTES.T)},
    "Spanish": {"Tiempos de cambio (min)": matrix("De / A")},
    "Chinese": {"换线时间(分钟)": matrix("从\\到")},
    "other order and case": {
        "Setup (min)": matrix("", MINUTES[::-1, ::-1], names=["TUB", "Tray", "lid"])
    },
    "descriptions": {"Setup (min)": [[row[0], "text", *row[1:]] for row in matrix()]},
    "averages": {
        "Setup (min)": [[*r, "Average" if r[0] == "" else 9] for r in [*matrix(), ["Max", 1, 2, 3]]]
    },
    "units in the cells": {"Changeovers": matrix("", np.char.add(MINUTES.astype(str), " min"))},
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_matrix_is_found_and_read_the_right_way_round(with_sheets, layout):
    instance = with_sheets(LAYOUTS[layout])
    assert minutes(instance).tolist() == MINUTES.tolist()
    assert instance.warnings == ()


def test_the_account_says_which_way_round(with_sheets, caplog):
    with_sheets(LAYOUTS["hours"])
    assert "rows FROM, columns TO: in hours" in caplog.text


def test_x_forbids_and_a_blank_takes_the_product_s_own_setup(with_sheets):
    rows = matrix()
    rows[1][2], rows[1][3], rows[2][1] = "X", "", "-"
    assert minutes(with_sheets({"Setup (min)": rows}))[:2].tolist() == [
        [48, np.inf, 96],
        [48, 60, 25],
    ]


@pytest.mark.parametrize("beside", [False, True])
def test_a_sheet_may_hold_times_and_costs(with_sheets, beside):
    times = [["Time (min)", "", "", ""], *matrix()]
    costs = [["Cost (£)", "", "", ""], *matrix("", 2 * MINUTES)]
    rows = (
        [[*a, "", *b] for a, b in zip(times, costs, strict=True)]
        if beside
        else [*times, [], *costs]
    )
    instance = with_sheets({"Changeovers": rows})
    assert minutes(instance).tolist() == MINUTES.tolist()
    assert instance.changeovers(0).cost[2].tolist() == [360, 300, 260]


def test_each_line_may_have_its_own_matrix_and_hours(with_sheets):
    products = planner({"Line": ["Line 1", "Line 2", "Line 1/2"], "Hours per day": [8, 16, ""]})
    sheets = {"Setup Line 1 (min)": matrix(), "Setup L2 (min)": matrix("", 4 * MINUTES)}
    instance = with_sheets(sheets, products)
    assert (minutes(instance, 0)[2, 0], minutes(instance, 1)[2, 1]) == (180, 300)
    with pytest.raises(InputError, match="names none of the machines"):
        with_sheets({"Setup Line 3 (min)": matrix()}, products)


@pytest.mark.parametrize("header", ["Family", "Colour"])
def test_a_family_s_diagonal_is_the_change_between_two_of_its_products(with_sheets, header):
    rows = [["", "Clear", "Black"], ["Clear", 5, 30], ["Black", 200, 10]]
    instance = with_sheets({"Setup (min)": rows}, planner({header: ["clear", "clear", "black"]}))
    assert minutes(instance).tolist() == [[48, 5, 30], [5, 60, 30], [200, 200, 96]]


def test_products_may_have_numbers_for_names(with_sheets):
    rows = [["", 1, 2, 3], [1, 0, 2, 3], [2, 1, 0, 3], [3, 2, 1, 0]]
    instance = with_sheets({"Setup (min)": rows}, planner({"SKU": ["001", "002", "003"]}))
    assert minutes(instance).tolist() == [[48, 2, 3], [1, 60, 3], [2, 1, 96]]


def test_files_take_their_field_and_unit_from_the_flag(read, tmp_path):
    (tmp_path / "a.csv").write_text(as_csv(matrix()))
    (tmp_path / "b.csv").write_text(as_csv(matrix("", 2 * MINUTES)))
    plant = as_csv(planner())
    instance = read(plant, changeovers=["a.csv [min]", "setup_cost=b.csv"], **CALENDAR)
    assert (minutes(instance)[2, 0], instance.changeovers(0).cost[2, 0]) == (180, 360)
    with pytest.raises(InputError, match="times or costs"):
        read(plant, changeovers="a.csv", **CALENDAR)


def test_a_sheet_without_a_unit_is_refused_until_it_is_given_or_ignored(with_sheets):
    sheets = {"Changeovers": matrix()}
    with pytest.raises(InputError, match=r'"setup_time=Changeovers \[min\]".*--ignore Changeovers'):
        with_sheets(sheets)
    assert minutes(with_sheets(sheets, changeovers="setup_time=Changeovers [min]"))[2, 0] == 180
    for name in "changeovers", "Changeover (min)":
        instance = with_sheets(LAYOUTS["blank diagonal"], ignore=name)
        assert (instance.changeover_time, instance.warnings) == (None, ())


def test_a_matrix_of_who_knows_what_gets_a_warning(with_sheets, caplog):
    instance = with_sheets({"Sheet2": matrix()})
    assert instance.changeover_time is None
    assert "sheet 'Sheet2'" in instance.warnings[0]
    assert "matrix of products is not read" in caplog.text


@pytest.mark.parametrize(
    ("row", "column", "cell", "message"),
    [
        (0, 1, "lit", "row 1, column B: 'lit' is neither.*'lid'"),
        (0, 3, "tob", "row 1, column D: 'tob' is neither"),
        (1, 0, "lit", "row 2: 'lit' is neither"),
        (3, 0, "tob", "row 4: 'tob' is neither"),
        (2, 1, -5, "row 3, column B: '-5' is negative"),
        (1, 2, "long", "row 2, column C: 'long' is not"),
        (1, 2, "=1/0", "row 2, column C.*formula"),
        (0, 0, "To", "may head the rows or the columns"),
    ],
)
def test_a_bad_cell_is_refused_with_its_place(with_sheets, row, column, cell, message):
    rows = matrix()
    rows[row][column] = cell
    with pytest.raises(InputError, match=f"sheet 'Setup .min.': .*{message}"):
        with_sheets({"Setup (min)": rows})


def test_half_a_matrix_gets_a_warning(with_sheets):
    rows = [["", *NAMES], ["lid", "", 20, 45], ["tray", "", "", 25], ["tub"]]
    assert "not mirrored" in with_sheets({"Setup (min)": rows}).warnings[0]


@pytest.mark.parametrize("corner", ["From", "From/To", "De"])
def test_a_product_called_a_does_not_make_the_matrix_a_spanish_list(with_sheets, corner):
    names = ["A", "B", "C"]
    sheets = {"Changeover (min)": matrix(corner, names=names)}
    assert (minutes(with_sheets(sheets, planner({"SKU": names}))) == MINUTES).all()


@pytest.mark.parametrize("lines", ["L1/L2", "Line 1/Line 2", "1/2"])
@pytest.mark.parametrize("spelling", ["L", "Line "])
def test_a_title_finds_its_line_however_either_is_spelt(with_sheets, lines, spelling):
    products = planner({"Line": [lines] * 3})
    instance = with_sheets({f"Changeovers {spelling}2 (min)": matrix()}, products)
    assert (minutes(instance, 1) == MINUTES).all()
    assert (minutes(instance, 0) == MINUTES.diagonal()).all()
    with pytest.raises(InputError, match="names none of the machines"):
        with_sheets({f"Changeovers {spelling}3 (min)": matrix()}, products)


@pytest.mark.parametrize(
    ("title", "usual", "barred"),
    [
        ("Transitions", "Yes", "No"),
        ("Sheet2", "Y", "N"),
        ("Changeovers", True, False),
        ("Changeover allowed", 1, 0),
        ("Allowed changeovers", "OK", "x"),
        ("Wechsel erlaubt", "ja", "nein"),
        ("Changeovers", "✓", "✗"),
        ("Forbidden changeovers", "No", "Yes"),
        ("Forbidden changeovers", 0, 1),
        ("Forbidden changeovers", "", "x"),
    ],
)
def test_a_matrix_of_yes_and_no_forbids_pairs(with_sheets, title, usual, barred):
    rows = matrix("From \\ To", np.full((3, 3), usual, object), diagonal=usual)
    rows[1][2] = barred
    expected = [[48, np.inf, 96], [48, 60, 96], [48, 60, 96]]
    assert minutes(with_sheets({title: rows})).tolist() == expected


@pytest.mark.parametrize(("title", "marks"), [("Cleaning needed", "Yes"), ("Setup allowed", "x")])
def test_marks_that_may_allow_or_forbid_are_a_question(with_sheets, title, marks):
    rows = matrix("", np.full((3, 3), marks, object))
    rows[1][2] = "No" if marks == "Yes" else ""
    with pytest.raises(InputError, match="may allow a changeover or forbid it"):
        with_sheets({title: rows})
