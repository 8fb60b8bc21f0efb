"""Dated demand, orders, downtime and each line's state. A week has 5 days of 8 hours."""

from datetime import date, datetime, timedelta

import pytest

from elsp_cli import InputError
from elsp_cli.files.columns.calendar import Calendar
from tests.cli.invoking import solved
from tests.files.samples import CALENDAR, PLANNER, as_csv, as_workbook, planner

DAILY = dict(zip(PLANNER["SKU"], PLANNER["Demand (per day)"], strict=True))
NO_DEMAND, SHIFTS = planner(without="Demand"), Calendar(8, 260)
MARCH = date(2027, 3, 1)
MONDAYS = [MARCH + timedelta(weeks=week) for week in range(4)]
MONTHS = [date(2027, month, 1) for month in (3, 4, 5, 6)]
DAYS = [MARCH + timedelta(day) for day in range(14)]
TWO_LINES = planner({"Line": ["Line 1", "Line 1", "Line 2"]})


@pytest.fixture
def with_file(read_file, tmp_path):
    def with_file(option, rows, products=NO_DEMAND, **flags):
        (tmp_path / "list.csv").write_text(as_csv(rows), encoding="utf-8")
        return read_file(as_csv(products), **{option: "list.csv"}, **CALENDAR | flags)

    return with_file


def spans(plant, start=MARCH, days=200):
    return [(p.first, p.end) for p in plant.demand.periods(start, start + timedelta(days))]


SERIES = {
    "ISO dates": ("Date", MONDAYS, 5, MONDAYS),
    "with times": ("Date", [f"{day} 08:30" for day in MONDAYS], 5, MONDAYS),
    "day first": ("Week starting", [f"{day:%d/%m/%Y}" for day in MONDAYS], 5, MONDAYS),
    "month first": ("W/C", [f"{day:%m/%d/%y}" for day in MONDAYS], 5, MONDAYS),
    "points": ("Datum", [f"{day:%d.%m.%Y}" for day in MONTHS], 260 / 12, MONTHS),
    "names": ("When", [f"{day:%a %d %b %Y}" for day in MONDAYS], 5, MONDAYS),
    "digits": ("Date", [f"{day:%Y%m%d}" for day in MONDAYS], 5, MONDAYS),
    "serial numbers": ("Date", [46447, 46454, 46461, 46468], 5, MONDAYS),
    "ISO weeks": ("Period", [f"2027-W{n:02}" for n in (9, 10, 11, 12)], 5, MONDAYS),
    "year and week": ("Week", [202709, 202710, 202711, 202712], 5, MONDAYS),
    "numbered weeks": ("Week", [1, 2, 3, 4], 5, MONDAYS),
    "weeks over New Year": ("KW", [51, 52, 1, 2], 5, MONDAYS),
    "months": ("Month", [f"{day:%Y-%m}" for day in MONTHS], 260 / 12, MONTHS),
    "named months": ("Month", [f"{day:%b-%y}" for day in MONTHS], 260 / 12, MONTHS),
    "no year": ("Mes", ["marzo", "abril", "mayo", "junio"], 260 / 12, MONTHS),
    "numbered months": ("Month", [3, 4, 5, 6], 260 / 12, MONTHS),
    "every day": ("Day", DAYS, 5 / 7, DAYS),
    "weekdays": ("Day", DAYS[:5] + DAYS[7:12], 1, DAYS[:5] + DAYS[7:12]),
}


@pytest.mark.parametrize("series", SERIES)
def test_rows_are_summed_by_period_and_give_the_wheel_their_mean(with_file, series):
    header, labels, days, firsts = SERIES[series]
    rows = [
        [name, label, depot, share * swing * daily * days]
        for label, swing in zip(labels, [0.5, 1.5] * 7, strict=False)
        for name, daily in DAILY.items()
        for depot, share in (("North", 0.25), ("South", 0.75))
    ]
    plant = with_file("demand", [["SKU", header, "Depot", "Qty"], *rows[::-1]], ignore="Depot")
    assert plant.instance.demand_rate == pytest.approx([360, 240, 120])
    assert [first for first, _ in spans(plant)] == firsts
    assert plant.demand.quantities[:2, 0] == pytest.approx([180 * days, 540 * days])
    assert plant.instance.warnings == ()


def test_a_period_lasts_until_the_next_and_no_row_is_no_demand(with_file):
    rows = [["lid", MONDAYS[0], 50], ["tub", MONDAYS[1], 100], ["lid", MONDAYS[3], 200]]
    plant = with_file("demand", [["product", "date", "quantity"], *rows, ["Total", "", 350]])
    assert spans(plant)[1:] == [(MONDAYS[1], MONDAYS[3]), (MONDAYS[3], date(2027, 4, 5))]
    assert plant.instance.products == ("lid", "tub")
    assert plant.instance.demand_rate == pytest.approx([250 / 25, 100 / 25])


def test_the_table_s_rate_is_the_wheel_s_and_the_mean_fills_its_gaps(with_file):
    rows = [[name, day, 50] for name in DAILY for day in MONDAYS]
    table = planner({"Demand (per day)": [360, "", 120]})
    plant = with_file("demand", [["product", "date", "quantity"], *rows], table)
    assert plant.instance.demand_rate.tolist() == [360, 10, 120]


def test_rates_for_each_depot_are_summed(with_file):
    rows = [[name, depot, 25] for name in DAILY for depot in "NS"]
    plant = with_file("demand", [["SKU", "Depot", "Weekly demand"], *rows])
    assert (plant.instance.demand_rate.tolist(), plant.demand) == ([10, 10, 10], None)


def test_the_table_itself_may_have_a_row_for_each_date(read_file):
    header, *rows = NO_DEMAND
    rows = [[*row, day, 5 * DAILY[row[0]]] for day in MONDAYS for row in rows]
    plant = read_file(as_csv([[*header, "Week", "Demand"], *rows]), **CALENDAR)
    assert plant.instance.demand_rate.tolist() == [360, 240, 120]


def columns_of(labels, cell):
    return planner({label: [cell] * 3 for label in labels}, without="Demand")


def test_months_with_no_year_hold_in_every_year(read_file):
    plant = read_file(as_csv(columns_of(["Nov", "Dec", "Jan"], 100)), **CALENDAR)
    firsts = [date(2030, 1, 1), date(2030, 11, 1), date(2030, 12, 1), date(2031, 1, 1)]
    assert [first for first, _ in spans(plant, date(2030, 1, 15), 360)] == firsts


@pytest.mark.parametrize(
    "header", ["{:%d.%m.%Y}", "Demand {}", "Daily demand {}", "{:%a %d/%m/%Y}"]
)
def test_columns_for_calendar_days_keep_the_weekends_demand(read, header):
    text = as_csv(columns_of(map(header.format, DAYS), 100))
    for columns in None, {"demand_rate": "F:S [per day]"}:
        assert read(text, columns=columns, **CALENDAR).demand_rate[0] == pytest.approx(140)
    with pytest.raises(InputError, match="single days"):
        read(text, columns={"demand_rate": "F:S [per week]"}, **CALENDAR)


@pytest.mark.parametrize(
    "form", ["%d/%m/%Y", "%m/%d/%Y", "%d.%m.%y", "%y-%m-%d", "%d %b %Y", "%b %d, %Y"]
)
def test_one_week_of_days_is_not_seven_months(read, form):
    text = as_csv(columns_of([day.strftime(form) for day in DAYS[:7]], 100))
    assert read(text, **CALENDAR).demand_rate[0] == pytest.approx(140)


@pytest.mark.parametrize(("days", "rate"), [(DAYS, 100 * 365 / 260), (DAYS[:5] + DAYS[7:12], 100)])
def test_days_with_no_year_are_days_too(read, days, rate):
    text = as_csv(columns_of([f"{day:%d-%b}" for day in days], 100))
    assert read(text, **CALENDAR).demand_rate[0] == pytest.approx(rate)


def test_columns_four_weeks_apart_are_not_months(read):
    text = as_csv(columns_of([MARCH + timedelta(weeks=4 * n) for n in range(4)], 100))
    assert read(text, **CALENDAR).demand_rate[0] == pytest.approx(5)


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (["lit", "2027-03-08", 5], "row 3, column 'product': 'lit' is not a product.*'lid'"),
        (["lid", "03/04/2027", 5], "row 3, column '.*': '03/04/2027' is ambiguous"),
        (["lid", "2027-02-30", 5], "row 3.*'2027-02-30' is not a date"),
        (["lid", "", 5], "row 3.*'' is not a date"),
        (["lid", "2027-03-08", "many"], "row 3 .*'many' is not a finite number"),
    ],
)
@pytest.mark.parametrize("option", ["demand", "orders"])
def test_a_bad_row_is_refused_with_its_file_and_cause(with_file, option, row, message):
    rows = [["product", "due", "quantity"], ["lid", MARCH, 5], row]
    with pytest.raises(InputError, match=rf"list\.csv: {message}"):
        with_file(option, rows, planner())


@pytest.mark.parametrize("option", ["demand", "orders"])
def test_a_list_with_no_column_left_to_choose_asks_for_one(with_file, option):
    with pytest.raises(InputError, match="missing column product; add it"):
        with_file(option, [["date", "quantity"], [MARCH, 5], [MONDAYS[1], 5]], planner())


def test_a_week_may_have_no_orders(with_file):
    plant = with_file("orders", [["product", "due", "quantity"]], planner())
    assert (plant.orders, plant.instance.warnings) == ((), ())


def test_orders_in_another_measure_are_refused(with_file):
    table = planner({"Demand (cases/day)": [1, 1, 1]}, without="Demand")
    with pytest.raises(InputError, match=r"list\.csv: mixed units"):
        with_file("orders", [["SKU", "Due", "Qty (pallets)"], ["lid", MARCH, 5]], table)


def test_a_workbook_may_hold_them_all(read_file):
    lines = [
        ["Line", "OEE", "Last product", "Free at", "Shutdown from", "Shutdown to"],
        ["Line 1", 0.5, "TRAY", datetime(2027, 3, 1, 9, 30), "", ""],
        ["Line 2", 1, "", "", MONDAYS[1], MONDAYS[2]],
    ]
    orders = [
        ["Order no.", "SKU", "Order date", "Due date", "Qty"],
        [5001, "tub", date(2027, 1, 5), MONDAYS[1], 40],
        [5002, "lid", date(2027, 1, 6), datetime(2027, 3, 9, 14), 60],
    ]
    stops = [
        ["Line", "Start date", "Start time", "End date", "End time"],
        ["L1", MONDAYS[2], "10:00", "", "14:00"],
        ["All", MONDAYS[3], "", "", ""],
    ]
    forecast = [["SKU", *MONDAYS], *([name, 1, 2, 3, 4] for name in DAILY)]
    sheets = {"Forecast": forecast, "Open orders": orders, "Maintenance": stops, "Lines": lines}
    book = as_workbook(sheets | {"Products": TWO_LINES})
    plant = read_file(book, shifts=SHIFTS, ignore=["Order no.", "Order date"])
    assert plant.instance.warnings == ()
    assert (plant.instance.demand_rate[0], plant.instance.production_rate[0, 0]) == (360, 800)
    assert plant.demand.quantities[:, 0].tolist() == [1, 2, 3, 4]
    assert plant.orders == (("tub", MONDAYS[1], 40), ("lid", datetime(2027, 3, 9, 14), 60))
    assert plant.line_states == (("Line 1", "tray", datetime(2027, 3, 1, 9, 30)),)
    assert set(plant.downtime) == {
        ("Line 2", MONDAYS[1], MONDAYS[2]),
        ("Line 1", datetime(2027, 3, 15, 10), datetime(2027, 3, 15, 14)),
        (None, MONDAYS[3], MONDAYS[3]),
    }


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (["Line 3", MARCH, MARCH], "'Line 3' is not a machine"),
        (["Line 1", MONDAYS[1], MARCH], "ends before it begins"),
        (["Line 1", "03/04/2027", "05/04/2027"], "is ambiguous"),
    ],
)
def test_bad_downtime_stops_a_plan_and_is_a_warning_for_a_wheel(read_file, row, message):
    book = as_workbook({"Products": TWO_LINES, "Downtime": [["Line", "From", "To"], row]})
    with pytest.raises(InputError, match=f"sheet 'Downtime': row 2.*{message}"):
        read_file(book, shifts=SHIFTS)
    assert message in read_file(book, **CALENDAR).instance.warnings[0]


@pytest.mark.parametrize("name", ["Sales history", "Purchase orders"])
def test_the_past_is_no_forecast_and_no_order(read_file, name):
    rows = [["SKU", "Date", "Sales"], *(["lid", day, 5] for day in MONDAYS)]
    plant = read_file(as_workbook({name: rows, "Products": planner()}), shifts=SHIFTS)
    assert (plant.demand, plant.orders) == (None, ())
    assert name in plant.instance.warnings[0]


def test_details_are_joined_whatever_their_sheet_is_called(read):
    policy = [["SKU", "MOQ", "Order qty", "Date"], ["lid", 500, 900, MARCH]]
    lines = [["Line", "OEE", "Last service date"], ["Line 1", 0.5, MARCH], ["Line 2", 1, MARCH]]
    sheets = {"P": TWO_LINES, "Order policy": policy, "Maintenance": lines}
    instance = read(as_workbook(sheets), **CALENDAR)
    assert (instance.min_lot[0, 0], instance.production_rate[0, 0]) == (500, 800)


def test_a_year_may_have_a_column_of_its_own(with_file):
    rows = [["SKU", "Year", "Month", "Sales"], ["lid", 2027, "Dec", 130], ["lid", 2028, "Jan", 390]]
    plant = with_file("demand", rows)
    assert plant.instance.demand_rate == pytest.approx([12])
    assert spans(plant, days=999)[-1] == (date(2028, 1, 1), date(2028, 2, 1))


def test_a_plan_is_warned_of_periods_that_have_no_dates(read_file):
    text, columns = as_csv(columns_of(["P1", "P2"], 100)), {"demand_rate": "F:G [per week]"}
    assert "have no dates" in read_file(text, SHIFTS, columns=columns).instance.warnings[0]


def test_solve_says_that_a_wheel_leaves_out_orders(tmp_path):
    orders = [["SKU", "Due", "Qty"], ["lid", MARCH, 5]]
    (path := tmp_path / "plant.xlsx").write_bytes(as_workbook({"P": planner(), "Orders": orders}))
    (warning,) = solved(path, "--hours-per-day=8", "--method=cc")["warnings"]
    assert "leaves out the orders" in warning
