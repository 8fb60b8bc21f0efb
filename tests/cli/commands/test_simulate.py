import csv
import json

import pytest

from elsp_cli import simulate
from tests.cli.invoking import elsp, solved

HEADER = (
    "product,demand [per day],rate [per day],setup time [days],setup cost,holding cost [per day]"
)
ROWS = "=A,40,120,0.2,30,0.1", "Crème,20,100,0.3,90,0.1", "C,10,80,0.25,60,0.12"
CC = "--method", "cc"


@pytest.fixture
def table(tmp_path):
    def table(header="demand_sd [per day]", cells=(25, 18, 12)):
        lines = [f"{row},{cell}" for row, cell in zip(ROWS, cells, strict=True)]
        (tmp_path / "line.csv").write_text("\n".join([f"{HEADER},{header}", *lines]), "utf-8")
        return tmp_path / "line.csv"

    return table


def simulated(*arguments):
    done = elsp("simulate", *arguments, "--format", "json")
    assert done.exit_code == 0, done.stderr
    return json.loads(done.stdout)


def test_the_json_has_a_wheel_that_verifies_and_runs_again(table, tmp_path):
    found = simulated(table(), "--fill-rate", "98%", *CC)
    assert found["wheel"]["cost"] < found["cost_low"] < found["cost"] < found["cost_high"]
    assert [each["fill_rate"] for each in found["products"]] == pytest.approx([0.98] * 3, abs=0.003)
    assert found["cost"] == simulate(table(), fill_rate=0.98, method="cc").cost
    (tmp_path / "wheel.json").write_text(json.dumps(found["wheel"]))
    assert elsp("verify", table(), tmp_path / "wheel.json").exit_code == 0
    again = simulated(table(), "--fill-rate", "98%", "--schedule", tmp_path / "wheel.json")
    assert again["products"] == found["products"]


def test_the_safety_stocks_pasted_into_the_table_give_the_fill_rate(table):
    done = elsp("simulate", table(), "--fill-rate", "95", "--format", "csv", *CC)
    rows = list(csv.DictReader(done.stdout.splitlines()))
    assert [row["product"] for row in rows] == ["'=A", "Crème", "C"]
    cells = [f"{sd},{row['safety_stock']}" for sd, row in zip((25, 18, 12), rows, strict=True)]
    stocked = table("demand_sd [per day],safety_stock", cells)
    assert simulated(stocked, "--seed", 1, *CC)["fill_rate"] == pytest.approx(0.95, abs=0.005)
    assert "replace the table's" in elsp("simulate", stocked, "--fill-rate", 0.9, "-q", *CC).stderr


def test_a_weeks_share_of_demand_grows_with_the_root_of_time(table):
    weekly = table("demand_sd [per week]", ("50%", "50%", "50%"))
    cost = simulated(weekly, "--days-per-year", 208, *CC)["cost"]  # four days a week
    assert cost == pytest.approx(simulated(table(cells=(40, 20, 10)), *CC)["cost"])


def test_the_summary_and_the_plot(table, tmp_path):
    limited = table("demand_sd [per day],max_stock", ("25,400", "18,", "12,"))
    done = elsp("simulate", limited, "--sequence", "C,=A,Crème,=A", "--plot", tmp_path / "a.svg")
    assert done.exit_code == 0, done.stderr
    for words in "Real cost per day", "The wheel's cost", "C, =A, Crème, =A", "above max_stock":
        assert words in done.stdout
    assert "shelf life" not in done.stdout
    assert "99.9%" in (tmp_path / "a.svg").read_text("utf-8")


def test_orders_are_left_out_with_a_warning(table, tmp_path):
    (tmp_path / "orders.csv").write_text("product,due,quantity\nC,2027-03-01,50\n")
    found = simulated(table(), "--orders", tmp_path / "orders.csv", *CC)
    assert "leaves out the orders" in found["warnings"][-1]


@pytest.mark.parametrize(
    ("header", "cells", "flags", "cause"),
    [
        ("min_lot", (1, 1, 1), (), "no demand_sd, the standard deviation of demand. Give it in a"),
        ("demand_sd [per day]", (1, "", 1), (), "no demand_sd for 'Crème'"),
        ("demand_sd [per day]", (1, -2, 1), (), "is negative"),
        ("demand_sd", (1, 2, 1), (), "has no period"),
        ("demand_sd [per day]", (1, 2, 1), ("--fill-rate", "100%"), "from 50% to 99.99%"),
        ("demand_sd [per day]", (1, 2, 1), ("--plot", "a.gif"), "must end in"),
        ("demand_sd [per day]", (1, 2, 1), ("--schedule", "w.json"), "leave out the flags"),
    ],
)
def test_bad_input_exits_2_with_the_cause(table, header, cells, flags, cause):
    done = elsp("simulate", table(header, cells), *flags, *CC)
    assert done.exit_code == 2 and cause in " ".join(done.stderr.split())


def test_the_default_that_the_error_shows_works(table):
    plain = table("min_lot", (1, 1, 1))
    default = elsp("simulate", plain).stderr.split('--default "')[1].split('"')[0]
    assert simulated(plain, "--default", default, *CC)["fill_rate"] < 0.99


def test_a_wheel_of_other_data_is_refused(table):
    wheel = json.dumps(solved(table(), *CC))
    other = table("demand_sd [per day],max_lot", ("1,50", "1,", "1,"))
    done = elsp("simulate", other, "--schedule", "-", stdin=wheel)
    assert done.exit_code == 2 and "is not a wheel for" in done.stderr
