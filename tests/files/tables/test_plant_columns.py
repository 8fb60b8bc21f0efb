"""Columns of hours, efficiency and limits. A day has 8 hours, and a year 260 days."""

import math

import numpy as np
import pytest

from elsp_cli import InputError
from elsp_cli.files.columns.calendar import Calendar
from tests.files.samples import CALENDAR, PLAIN, as_csv, assert_same_numbers, planner


@pytest.mark.parametrize(
    ("header", "cell", "field", "value"),
    [
        ("OEE", "80%", "production_rate", 1280),
        ("OEE %", 80, "production_rate", 1280),
        ("Line efficiency (%)", 0.8, "production_rate", 1280),
        ("Yield", "80%", "production_rate", 1280),
        ("First pass yield (%)", 80, "production_rate", 1280),
        ("Ausbeute", 0.8, "production_rate", 1280),
        ("Scrap %", 20, "production_rate", 1280),
        ("Scrap rate", 0.2, "production_rate", 1280),
        ("Rejects", "0.5%", "production_rate", 1592),
        ("Cleanup time (h)", 2, "setup_time", 0.35),
        ("CIP (min)", 120, "setup_time", 0.35),
        ("Cleaning cost", 30, "setup_cost", 150),
        ("Hours/day", 20, "production_rate", 4000),
        ("Available hours per week", 100, "production_rate", 4000),
        ("Minimum batch", 500, "min_lot", 500),
        ("Min. Lot Qty", 500, "min_lot", 500),
        ("MOQ (units)", 500, "min_lot", 500),
        ("Batch size (min)", 500, "min_lot", 500),
        ("Minimum run (hours)", 4, "min_lot", 800),
        ("Min run hrs", 4, "min_lot", 800),
        ("Min run time (min)", 240, "min_lot", 800),
        ("Min run", "4 h", "min_lot", 800),
        ("Min lot (days of cover)", 2, "min_lot", 720),
        ("Max campaign length (days)", 2, "max_lot", 3200),
        ("Kettle size", 900, "max_lot", 900),
        ("Tank size", 900, "max_stock", 900),
        ("Silo capacity", 900, "max_stock", 900),
        ("Max days of cover", 10, "max_stock", 3600),
        ("Most days of cover", 10, "max_stock", 3600),
        ("Max cover (weeks)", 2, "max_stock", 3600),
        ("Max DOS", 10, "max_stock", 3600),
        ("Safety stock", 50, "safety_stock", 50),
        ("Safety stock (days)", 2, "safety_stock", 720),
        ("Days of safety stock", 2, "safety_stock", 720),
        ("Stock (min)", 50, "safety_stock", 50),
        ("shelf_life", 73, "shelf_life", 73),
        ("Shelf life (days)", 73, "shelf_life", 52),
        ("Shelf-life, weeks", 73, "shelf_life", 7 * 52),
        ("ShelfLifeMonths", 6, "shelf_life", 130),
        ("Shelf life (hours)", 24 * 73, "shelf_life", 52),
        ("Shelf life (working days)", 73, "shelf_life", 73),
        ("Shelf life", "6 months", "shelf_life", 130),
        ("Shelf life (days)", "n/a", "shelf_life", math.inf),
        ("production_cost", 2, "production_cost", 2),
        ("Running cost ($/hour)", 50, "production_cost", 0.25),
    ],
)
def test_a_column_counts_and_can_be_ignored(with_columns, header, cell, field, value):
    instance = with_columns({header: [cell] * 3})
    assert getattr(instance, field).flat[0] == pytest.approx(value)
    assert instance.warnings == () or cell == "n/a"
    assert_same_numbers(with_columns({header: [cell] * 3}, ignore=header), with_columns({}))


@pytest.mark.parametrize(
    ("header", "cell", "chosen"),
    [
        ("Cycle time (s)", 18, None),
        ("Cycle time (sec/pc)", 18, None),
        ("Run time (min per unit)", 0.3, None),
        ("Seconds per piece", 18, None),
        ("Production rate (h/unit)", 0.005, None),
        ("Stückzeit [s]", 18, None),
        ("Takt (s)", 18, "Takt (s)"),
        ("Machine time (minutes)", 0.3, "Machine time"),
        ("te", 18, "te [s per piece]"),
        ("Cases per hour", 200, None),
    ],
)
def test_a_time_for_each_piece_is_the_inverse_of_a_rate(with_columns, header, cell, chosen):
    columns = {"production_rate": chosen} if chosen else None
    instance = with_columns({header: [cell] * 3}, without="Run rate", columns=columns)
    assert instance.production_rate[0, 0] == pytest.approx(1600)


def test_cavities_and_efficiency_multiply_the_rate_that_a_minimum_run_is_at(with_columns):
    added = {
        "Cycle time (s)": [72] * 3,
        "Cavities": [4] * 3,
        "OEE": [0.5] * 3,
        "Min run (h)": [2] * 3,
    }
    instance = with_columns(added, without="Run rate")
    assert (instance.production_rate[0, 0], instance.min_lot[0, 0]) == pytest.approx((800, 200))


@pytest.mark.parametrize(
    ("added", "without", "message"),
    [
        ({"Cycle time": [18] * 3}, "Run", "no unit of time"),
        ({"OEE": [0.8, 85, 90]}, (), r"row 2 .*0\.8%"),
        ({"OEE": ["120%"] * 3}, (), "at most 100%"),
        ({"OEE": [0.8] * 3, "Yield": [0.9] * 3}, (), "'OEE' may already include 'Yield'"),
        ({"Scrap": [0.1] * 3, "Yield": [0.9] * 3}, (), "'Scrap' restates 'Yield'"),
        ({"Output per shift": [900] * 3}, "Run", "--default hours_per_shift="),
        ({"Min batch (days)": [2] * 3}, (), "days of running or days of cover"),
        ({"Min run (shifts)": [2] * 3}, (), "'shifts'"),
        ({"Shelf life (days)": [9, 0, 9]}, (), "row 3 .*above zero.*--ignore shelf_life"),
        ({"Min lot": [1, 9, 1], "Max lot": [5] * 3}, (), "row 3 .*min_lot, 9, is above max_lot, 5"),
        ({"Safety stock": [1, 1, 5], "Max stock": [5] * 3}, (), "row 4 .*must be below max_stock"),
        ({"Hours per day": [8, 8, 16]}, (), "row 4 .*differ from row 2"),
        ({"Hours per day": [30] * 3}, (), "at most 24"),
        ({"Line": ["A", "", "B"]}, (), "row 3 .*no machine is named"),
        ({"Demand (cases/day)": [1] * 3, "Min lot (pallets)": [1] * 3}, "Demand", "case.*pallet"),
        (
            {"Demand (sacks/day)": [1] * 3, "Speed (widgets/h)": [9] * 3},
            ("De", "Ru"),
            "sack.*widget",
        ),
        ({"Demand per day (drums)": [1] * 3, "Speed (l/h)": [9] * 3}, ("De", "Ru"), "drum.*litre"),
        ({"UoM": ["kg"] * 3, "Tank size (t)": [9] * 3}, (), "kg.*tonne"),
        (
            {"Setup cost (£)": [9] * 3, "Holding (p/unit/day)": [1] * 3},
            ("Changeover c", "H"),
            "pence",
        ),
        ({"Holding cost (c per day)": [1] * 3}, "Holding", "cents.*no currency"),
        ({"Setup cost (USD)": [9] * 3, "Holding (CAD/day)": [1] * 3}, ("Changeover c", "H"), "cad"),
        ({"Setup cost (€)": [9] * 3, "Holding (ZAR/day)": [1] * 3}, ("Changeover c", "H"), "mixed"),
    ],
)
def test_a_column_that_cannot_be_right_is_refused(with_columns, added, without, message):
    with pytest.raises(InputError, match=message):
        with_columns(added, without)


@pytest.mark.parametrize(
    "rate", ["Run rate (units/hour)", "Run rate (nominal, per hour)", "Jars/h"]
)
def test_words_that_name_no_other_measure_pass(with_columns, rate):
    added = {"Demand (jars/day)": [1] * 3, rate: [200] * 3}
    assert with_columns(added, ("Demand", "Run")).production_rate[0, 0] == 1600


def test_hours_come_from_the_column_then_the_flag_then_the_shifts(read_file):
    rows = planner({"Line": ["A", "B", "C"], "Shifts/day": [3, "", ""], "Shift length": [7.5] * 3})
    shifts = Calendar(16, 250, {"B": 12})
    read = read_file(as_csv(rows), shifts=shifts)
    assert read.hours_per_day == (22.5, 12, 16)
    assert np.diag(read.instance.production_rate) == pytest.approx([4500, 2880, 2880])
    assert read_file(as_csv(rows), shifts=shifts, hours_per_day=8).hours_per_day == (22.5, 8, 8)


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        (planner({"Comments": ["", "must not follow tub", ""]}), "Comments"),
        (planner({"L1": ["x", "x", ""], "L2": ["", "x", "x"]}), "'L1'"),
        (planner({"Where": ["Line 1", "Line 1", "Line 2"]}), "'Where'"),
        ([["Demand in thousands"], *planner()], "may scale"),
        ([["OEE:", "85%"], [], *planner()], "--default"),
        ([planner()[0], ["Line 1"], *planner()[1:3], ["Line 2"], planner()[3]], "'Line 1'"),
        (planner({"lid": ["-", 5, 9], "tray": [4, "-", 9], "tub": [4, 5, "-"]}), "'tray'"),
        (planner({"": [""] * 3, "Shelf life (days)": [5, 9, ""]}), "Shelf life"),
    ],
)
def test_constraints_in_notes_and_beside_the_table_get_a_warning(read, rows, words):
    instance = read(as_csv(rows), **CALENDAR)
    assert words in instance.warnings[0]
    assert_same_numbers(instance, read(as_csv(planner()), **CALENDAR))


def test_what_dated_plans_need_is_kept_beside_the_instance(read_file):
    added = {
        "Description": ["Lid, red", "", "Tub"],
        "UoM": ["box", "", "kg"],
        "Stock on hand": [500, "", 20],
        "Pallet multiple": [48, "", 10],
        "Shelf life (weeks)": [2, "", 1],
    }
    read = read_file(as_csv(planner(added)), **CALENDAR)
    assert (read.descriptions, read.units) == (("Lid, red", "", "Tub"), ("box", "", "kg"))
    assert (read.on_hand.tolist(), read.lot_multiple.tolist()) == ([500, 0, 20], [48, 0, 10])
    assert read.shelf_life_days == pytest.approx([14, math.inf, 7])


def test_bad_stock_on_hand_stops_only_a_dated_plan(read_file):
    text = as_csv(planner({"On hand": [5, "some", 0]}))
    assert read_file(text, **CALENDAR).on_hand is None
    with pytest.raises(InputError, match=r"row 3 .*not a finite number"):
        read_file(text, shifts=Calendar(8, 260))


@pytest.mark.parametrize(
    ("cycle", "days"),
    [(12.5, 12.5), ("20", 20), ("4w", 20), ("3 months", 65), ("40h", 5), ("9d", 9)],
)
def test_a_cycle_may_carry_a_unit(read, cycle, days):
    assert read(PLAIN, cycle=cycle, **CALENDAR).cycle == days
    assert read(PLAIN, max_cycle=cycle, **CALENDAR).max_cycle == days


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        *(({"cycle": cycle}, "--cycle is") for cycle in (0, "-4", "4x", "w", "nan", "4m", "1,5w")),
        ({"max_cycle": "4w"}, "--days-per-year, to convert the cycle"),
        ({"setup_cost_per_hour": 9}, "--hours-per-day"),
        ({"setup_cost_per_hour": -9}, "zero or more"),
        ({"defaults": {"setup": 1}}, "did you mean 'setup_"),
        ({"defaults": {"min_lot": "many"}}, "--default min_lot=many is not a finite number"),
        ({"defaults": {"setup_time": "3 [kg]"}}, "'kg' where a unit of time"),
        ({"ignore": ["shelflife"]}, "did you mean 'shelf_life'"),
    ],
)
def test_a_bad_option_is_refused(read, flags, message):
    with pytest.raises(InputError, match=message):
        read(PLAIN, **flags)


def test_a_default_fills_empty_cells_in_the_column_s_unit_or_its_own(with_columns):
    added = {"Changeover time (min)": [48, "", 96]}
    for default in 120, "120", "2 [h]", "2 hours":
        instance = with_columns(added, defaults={"setup_time": default, "efficiency": "50%"})
        assert instance.setup_time.ravel() == pytest.approx([0.1, 0.25, 0.2])
        assert instance.production_rate[0, 0] == 800


def test_an_hourly_cost_is_added_at_each_machine_s_hours(with_columns):
    added = {"Line": ["A", "A", "B"], "Hours per day": [20, 20, 10], "Wash (min)": [12, 0, 24]}
    instance = with_columns(added, setup_cost_per_hour=100)
    assert instance.setup_cost[instance.allowed] == pytest.approx([220, 300, 460])


def test_a_table_with_no_costs_is_told_how_to_find_the_shortest_wheel(with_columns):
    without = "Changeover cost", "Holding"
    with pytest.raises(InputError, match="--default setup_cost=0 --default holding_cost=1"):
        with_columns({}, without)
    instance = with_columns({}, without, defaults={"setup_cost": "0", "holding_cost": "1"})
    assert (instance.setup_cost.max(), instance.holding_cost.min()) == (0, 1)


def test_identical_machines_may_work_different_shifts(read_file):
    read = read_file(as_csv(planner()), shifts=Calendar(16, 250, {"2": 8}), machines=2)
    assert read.hours_per_day == (16, 8)
    assert read.instance.production_rate[0].tolist() == [3200, 1600]


def test_columns_that_only_resemble_a_field_do_not_stop_the_reading(with_columns):
    added = {
        "Demand (cases/day)": [360, 240, 120],
        "Stock (pallets)": [1, 2, 3],
        "Best before": ["2027-03-01", "01.04.2027", ""],
        "Purge (kg)": [1, 2, 3],
        "Shifts/week": [10] * 3,
    }
    instance = with_columns(added, without="Demand")
    assert_same_numbers(instance, with_columns({}))
    assert all(header in "".join(instance.warnings) for header in list(added)[1:])


def test_efficiency_is_not_applied_twice(with_columns):
    added = {"Run rate (net, per hour)": [160] * 3, "OEE": [0.8] * 3}
    assert with_columns(added, without="Run").production_rate[0, 0] == 1280


def test_a_default_holding_cost_needs_no_holding_rate(with_columns):
    instance = with_columns({"Unit cost": [5] * 3}, "Holding", defaults={"holding_cost": 2})
    assert instance.holding_cost.tolist() == [2, 2, 2]


@pytest.mark.parametrize(
    ("nominal", "oee", "rate"),
    [
        ([250, 320, 200], [0.8, 0.75, 0.9], 1600),
        ([249.7, 320.4, 200], ["80%", "75%", "90%"], 1600),
        ([250 / 60, 320 / 60, 200 / 60], [80, 75, 90], 1600),
        ([250, 320, 250], [0.8, 0.75, 0.9], 1280),
    ],
)
def test_a_rate_that_is_nominal_times_oee_is_not_multiplied_again(with_columns, nominal, oee, rate):
    assert with_columns({"Nameplate": nominal, "OEE": oee}).production_rate[0, 0] == rate


@pytest.mark.parametrize(
    "header", ["Output per shift", "Run rate (pcs/shift)", "Units/shift", "Leistung pro Schicht"]
)
@pytest.mark.parametrize("shift", [{"hours_per_shift": 4}, {"shifts_per_day": 2}])
def test_a_rate_may_be_for_a_shift(with_columns, header, shift):
    instance = with_columns({header: [800] * 3}, without="Run", defaults=shift)
    assert (instance.production_rate[0, 0], instance.warnings) == (1600, ())


@pytest.mark.parametrize(
    ("added", "default", "daily"),
    [
        ({"Demand SD (per day)": [50] * 3}, None, 50),
        ({"Weekly demand std dev": [50] * 3}, None, 50 / 5**0.5),
        ({"Std dev (% per week)": [10] * 3}, None, 180 / 5**0.5),
        ({}, "25% [per day]", 90),
        ({}, "50 per week", 50 / 5**0.5),
    ],
)
def test_the_deviation_of_demand_is_a_day_s(read_file, with_columns, added, default, daily):
    defaults = {"demand_sd": default} if default else None
    plant = read_file(as_csv(planner(added)), defaults=defaults, **CALENDAR)
    assert plant.demand_sd[0] == pytest.approx(daily)
    assert_same_numbers(plant.instance, with_columns({}))


@pytest.mark.parametrize(
    ("header", "cell", "message"),
    [("demand_sd", 5, "no period"), ("Daily demand SD", -5, "negative")],
)
def test_a_bad_deviation_stops_only_a_simulation(read_file, header, cell, message):
    text = as_csv(planner({header: [cell] * 3}))
    assert message in read_file(text, **CALENDAR).instance.warnings[0]
    with pytest.raises(InputError, match=message):
        read_file(text, uncertain=True, **CALENDAR)


@pytest.mark.parametrize("backlog", ["-40", "(40)", "40-", "( 40.0 )"])
def test_stock_below_zero_is_a_backlog(read_file, backlog):
    plant = read_file(
        as_csv(planner({"On hand": [5, backlog, ""], "Safety stock": [0, "", 3]})), **CALENDAR
    )
    assert plant.on_hand.tolist() == [5, -40, 0]
    assert plant.safety_stock_given.tolist() == [True, False, True]


@pytest.mark.parametrize(
    ("header", "cell", "unit"), [("Scrap %", 0.05, "share"), ("Scrap", 5, "%"), ("Scrap %", 5, "")]
)
def test_scrap_that_may_be_a_share_or_a_percentage_is_not_guessed(with_columns, header, cell, unit):
    added = {header: [cell] * 3}
    assert bool(with_columns(added).warnings) == bool(unit)
    columns = {"scrap": f"{header} [{unit}]"} if unit else None
    assert with_columns(added, columns=columns).production_rate[0, 0] == pytest.approx(1520)
