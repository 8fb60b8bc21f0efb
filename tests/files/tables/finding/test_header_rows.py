"""Headers of several rows, demand by period, and columns chosen by their letters."""

from datetime import date, timedelta

import pytest

from elsp_cli import InputError
from tests.files.samples import CALENDAR, as_csv, as_workbook, assert_same_numbers, planner

MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"]
MONDAYS = [date(2027, 1, 4) + timedelta(weeks=week) for week in range(8)]
REST = planner()[0][2:]


@pytest.fixture
def check(read):
    def check(content, **flags):
        instance = read(content, **CALENDAR, **flags)
        assert instance.products == ("lid", "tray", "tub")
        assert_same_numbers(instance, read(as_csv(planner()), **CALENDAR))

    return check


def by_period(count, days, total=False):
    """Rows whose demand swings about its mean, over periods of so many working days."""
    shares = [0.5, 1.5] * (count // 2)
    return [
        [name, *(d * days * share for share in shares), *[d * days * count] * total, *rest]
        for name, d, *rest in planner()[1:]
    ]


@pytest.mark.parametrize(
    ("names", "days"),
    [
        (MONTHS, 260 / 12),
        ([f"{month}-27" for month in MONTHS[:6]], 260 / 12),
        (["Januar", "Februar", "März", "April"], 260 / 12),
        (["ene", "feb", "mar", "abr"], 260 / 12),
        ([f"{n}月" for n in range(1, 13)], 260 / 12),
        ([f"2027-{n:02}" for n in range(1, 7)], 260 / 12),
        ([date(2027, n, 1) for n in range(1, 13)], 260 / 12),
        ([f"01/{n:02}/2027" for n in range(1, 7)], 260 / 12),
        ([f"Wk {n}" for n in range(1, 9)], 5),
        ([f"2027-W{n:02}" for n in range(1, 9)], 5),
        ([f"KW{n}" for n in range(1, 9)], 5),
        (MONDAYS, 5),
        ([f"{day:%d-%b}" for day in MONDAYS], 5),
        (["Q1", "Q2", "Q3", "Q4"], 65),
    ],
)
def test_periods_give_their_mean_rate_without_their_total(check, names, days):
    body = by_period(len(names), days, total=True)
    upper = ["SKU", "Forecast", *[""] * len(names), *REST]
    check(as_csv([upper, ["", *names, "Total"], *body]))
    check(as_workbook({"Plan": [["SKU", *names, "Total", *REST], *body]}))
    check(as_csv([["", "Sales forecast (cases)"], ["SKU", *names, "Total", *REST], *body]))
    check(as_csv([["SKU", *(f"Demand {name}" for name in names), "Total demand", *REST], *body]))


@pytest.mark.parametrize(
    ("heading", "names", "days"),
    [
        ("Monthly demand", [*MONTHS, "Total"], 260 / 12),
        ("Demand 2027", [*MONTHS, "FY27"], 260 / 12),
        ("Annual forecast", [*"JFMAMJJASOND", "Total"], 260 / 12),
        ("Cases", [*MONTHS, "Total"], 260 / 12),
        ("Daily demand", [*MONTHS, "Total"], 1),
        ("Annual demand", [*range(1, 13), "Total"], 260 / 12),
        ("Demand per week", [f"P{n}" for n in range(1, 13)] + ["Sum"], 5),
    ],
)
def test_a_merged_heading_says_whether_the_cells_are_rates(check, heading, names, days):
    rows = [["SKU", heading, *[""] * 12, *REST], ["", *names], *by_period(12, days, total=True)]
    check(as_workbook({"Plan": rows}, merged=["B1:N1", "A1:A2"]))


def test_a_heading_over_unnamed_columns_covers_them_all(check):
    rows = [["SKU", "Monthly demand", *[""] * 11, *REST], *by_period(12, 260 / 12)]
    check(as_workbook({"Plan": rows}, merged=["B1:M1"]))
    check(as_csv(rows))


def test_periods_of_unknown_length_are_refused_until_it_is_given(read, check):
    text = as_csv([["SKU", "P1", "P2", "P3", "P4", *REST], *by_period(4, 5)])
    with pytest.raises(InputError, match=r'--column "demand_rate=B:E \[per week\]"'):
        read(text, **CALENDAR)
    check(text, columns={"demand_rate": "B:E [per week]"})


@pytest.mark.parametrize("total", ["Total", "Annual demand"])
def test_a_peak_that_would_overload_a_machine_gets_a_notice(read, caplog, total):
    rows = [["SKU", *MONTHS, total, *REST], *by_period(12, 260 / 12, total=True)]
    read(as_csv(rows), **CALENDAR)
    assert "overload" not in caplog.text
    # At 4 hours a day the mean load is 87%, and the peak's half as much again.
    read(as_csv(rows), hours_per_day=4, days_per_year=260)
    assert "Feb, would overload the machine (130%" in caplog.text


@pytest.mark.parametrize(
    "header",
    [
        [
            "SKU;Demand;Run rate;Changeover;;Holding cost",
            ";per day;per hour;Time (min);Cost;per day",
        ],
        [";Daily;;Changeover;;Daily", "SKU;Demand;Run rate (per hour);Minutes;Cost;Holding cost"],
        ["Item;Daily;Run;Setup;Setup;Holding", "code;demand;rate/h;min;cost;cost/day"],
        [
            "Product;Planning data;;;Costs;",
            "SKU;Daily demand;Units/h;Setup (min);Setup;Holding/day",
        ],
        [";;;Changeover;;", "SKU;Demand;Speed;Time;Cost;Holding", ";pcs/day;pcs/h;min;€;€/day"],
        ["Weekly production plan", ";".join(planner()[0])],
        [";".join(["", *planner()[0][1:]])],
    ],
)
def test_a_header_may_take_several_rows(check, header):
    check("\n".join(header) + "\n" + as_csv(planner()[1:]))


def test_a_heading_over_a_rate_for_each_line_is_not_read_as_the_first(read):
    rows = [["SKU", "Demand/day", "Run rate (per hour)", "", *REST[1:]], ["", "", "North", "South"]]
    body = [[name, d, p, 2 * p, *rest] for name, d, p, *rest in planner()[1:]]
    with pytest.raises(InputError, match=r"both .*North.* and .*South"):
        read(as_csv(rows + body), **CALENDAR)


def test_columns_may_be_chosen_by_letter(check):
    check(as_csv(planner({"Demand": [1, 1, 1]})), columns={"demand_rate": "B"})
    letters = "A", "B [per day]", "C [per hour]", "D [min]", "E", "F [per day]"
    fields = "product", "demand_rate", "production_rate", "setup_time", "setup_cost", "holding_cost"
    for header in [["Plan"], ["n", "q", "v", "t", "k", "z"]], []:
        check(as_csv(header + planner()[1:]), columns=dict(zip(fields, letters, strict=True)))


def test_no_header_row_lists_what_it_saw(read):
    with pytest.raises(
        InputError, match=r"no header row found.*'Nimi', 'Kysyntä', 'Teho' in row 2"
    ):
        read("Suunnitelma\nNimi;Kysyntä;Teho\nkansi;5;9")


def test_subtotals_are_left_out(check):
    header, lid, tray, tub = planner()
    check(as_csv([header, lid, tray, ["Total flat", 600], tub, ["Summe", 720]]))


def test_a_demand_merged_over_several_products_is_refused(read):
    with pytest.raises(InputError, match=r"row 2 .*merged over several products"):
        read(as_workbook({"Plan": planner()}, merged=["B2:B3"]), **CALENDAR)
