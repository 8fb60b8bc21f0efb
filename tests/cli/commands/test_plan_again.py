"""`elsp plan` with dated demand and a previous plan, and `elsp verify` on a dated plan."""

import csv
import io
import json
import shutil
from datetime import date, datetime
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

import elsp_cli
from tests.cli.invoking import elsp
from tests.instances import ROOT
from tests.windows import hold_open

SHIFTS = "Mon-Fri 06:00-22:00"
FORMS = "csv", "json", "xlsx"
# In the released plans, a lot of each machine is running on this Monday.
FIRST, NEXT = "2027-01-04", "2027-01-11"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """With line.csv, and its plan.csv, plan.json and plan.xlsx as version 1.1.0 wrote them."""
    shutil.copytree(ROOT / "tests" / "planning" / "released", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)


def plan(*flags, start=FIRST):
    method = [] if "--schedule" in flags else ["--method", "carreno"]
    return elsp("plan", "line.csv", "--start", start, "--shifts", SHIFTS, *method, *flags)


def planned(*flags, start=FIRST):
    done = plan(*flags, "--format", "json", start=start)
    assert done.exit_code == 0, done.stderr
    return json.loads(done.stdout)["plan"]


def verify(name, *flags, start=FIRST):
    return elsp("verify", "line.csv", name, "--start", start, "--shifts", SHIFTS, *flags)


def write(name, text):
    Path(name).write_text(text, encoding="utf-8")


def edit(name, old, new):
    text = Path(name).read_text(encoding="utf-8")
    assert old in text
    write(name, text.replace(old, new, 1))


def count_stock(day=NEXT, less=0):
    """Puts in the table the stock that the first plan has on that day."""
    checked = elsp_cli.verify_plan("line.csv", "plan.json", start=FIRST, shifts=SHIFTS)
    table = pd.read_csv("line.csv", dtype={"product": str})
    table["on_hand"] = [
        p.stock_at([datetime.fromisoformat(day)]).item() for p in checked.replay.products
    ]
    table["on_hand"] -= less
    table.to_csv("line.csv", index=False)


def released_lots():
    return json.loads(Path("plan.json").read_text(encoding="utf-8"))["plan"]["lots"]


def timeline(lots):
    keys = "machine", "product", "setup_start", "start", "end", "quantity"
    return [tuple(lot[key] for key in keys) for lot in lots]


@pytest.mark.parametrize("form", FORMS)
def test_a_released_plan_verifies_at_the_cost_that_it_states(form):
    stated = json.loads(Path("plan.json").read_text(encoding="utf-8"))["plan"]
    checked = elsp_cli.verify_plan(
        "line.csv", f"plan.{form}", start=date(2027, 1, 4), shifts=SHIFTS
    )
    assert checked.ok
    assert checked.cost == pytest.approx(stated["setup_cost"] + stated["holding_cost"])


def test_every_form_of_a_previous_plan_gives_the_same_plan_and_lots_in_progress_go_on():
    count_stock(less=10)
    first, *others = (planned("--previous", f"plan.{form}", start=NEXT)["lots"] for form in FORMS)
    assert others == [first, first]
    running = [lot for lot in released_lots() if lot["setup_start"] < NEXT < lot["end"]]
    assert running
    assert timeline(lot for lot in first if lot["phase"] == "running") == timeline(running)


@pytest.mark.parametrize("form", FORMS)
def test_with_the_stock_as_planned_nothing_changes_and_the_plan_may_replace_itself(form):
    assert (
        plan("--out", "plan.json").exit_code
        == plan("--out", f"plan.{form}", "--bom").exit_code
        == 0
    )
    count_stock()
    done = plan("--previous", f"plan.{form}", "--out", f"plan.{form}", start=NEXT)
    assert (done.exit_code, "none of week 1's" in done.stdout) == (0, True)
    assert verify(f"plan.{form}", start=NEXT).exit_code == 0


def test_frozen_lots_stay_and_a_dip_is_listed_but_is_a_fault_only_if_firm():
    count_stock(less=15)
    flags = "--previous", "plan.csv", "--frozen", "2w"
    made = planned(*flags, start=NEXT)
    kept, now = (
        [lot for lot in lots if lot["end"] > NEXT and lot["setup_start"] < "2027-01-25"]
        for lots in (released_lots(), made["lots"])
    )
    assert timeline(now) == timeline(kept)
    assert {breach["kind"] for breach in made["breaches"]} == {"safety_stock"}
    assert plan(*flags, "--safety-stock", "firm", start=NEXT).exit_code == 1


def test_new_downtime_holds_up_a_running_lot_by_its_length():
    count_stock(less=-100)
    ends = [
        [
            lot["end"]
            for lot in planned("--previous", "plan.csv", *down, start=NEXT)["lots"]
            if lot["phase"] == "running"
        ]
        for down in ((), ("--down", NEXT))
    ]
    for usual, late in zip(*ends, strict=True):
        delay = datetime.fromisoformat(late) - datetime.fromisoformat(usual)
        assert delay.total_seconds() == pytest.approx(86_400, abs=2)


def test_the_line_waits_until_it_is_free_and_changes_over_from_its_last_product():
    write("pairs.csv", "from,to,setup_time\n007,=bolt,0.5\n=bolt,007,0.5\n")
    edit("line.csv", "50,250,24", "50,100,24")
    flags = "--changeovers", "pairs.csv", "--last-product", "007", "--free-at", "A=10:00"
    done = elsp(
        "plan",
        "line.csv",
        "--start",
        FIRST,
        "--shifts",
        SHIFTS,
        *flags,
        "--effort",
        0.02,
        "--format",
        "csv",
    )
    lot = next(csv.DictReader(io.StringIO(done.stdout)))
    begin, start = (datetime.fromisoformat(lot[key]) for key in ("setup_start", "start"))
    assert (lot["product"], (start - begin).seconds) == ("'=bolt", 8 * 3600)
    assert begin >= datetime(2027, 1, 4, 10)


def made_of(product, lots):
    return sum(lot["quantity"] for lot in lots if lot["product"] == product)


def test_a_forecast_and_orders_are_made_and_mean_demand_leaves_the_forecast_out():
    write(
        "demand.csv",
        "product,date,quantity\ntea,2027-01-04,900\ntea,2027-02-01,0\ntea,2028-01-31,0\n",
    )
    write("orders.csv", "product,due,quantity\n007,2027-01-20,500\n")
    lots = planned("--demand", "demand.csv", "--orders", "orders.csv")["lots"]
    assert [made_of(name, lots) for name in ("tea", "007", "=bolt")] == [900 + 30 - 90, 320, 0]
    assert made_of("=bolt", planned("--demand", "demand.csv", "--mean-demand")["lots"]) > 1500


def test_a_closure_stops_a_demand_rate_and_says_so_but_downtime_does_not():
    weeks = "2027-01-25..2027-02-05"
    assert "also stops the demand rate, on 10 working" in plan("--closed", weeks).stderr
    closed, down = (
        made_of("=bolt", planned(flag, weeks)["lots"]) for flag in ("--closed", "--down")
    )
    assert down - closed == pytest.approx(480, abs=250)


def test_a_saved_wheel_keeps_its_order_and_lines_when_demand_has_changed():
    edit("line.csv", "A,48,", "A,50,")
    done = plan("--schedule", "plan.json", "--format", "json")
    assert (done.exit_code, "timed again" in done.stderr) == (0, True)
    old, new = (
        {
            each["machine"]: sorted(lot["product"] for lot in each["lots"])
            for each in json.loads(text)["machines"]
        }
        for text in (Path("plan.json").read_text(encoding="utf-8"), done.stdout)
    )
    assert old == new


def test_a_slow_mover_gets_lots_as_needed_and_what_expires_is_listed():
    table = pd.read_csv("line.csv", dtype={"product": str}).assign(**{"Shelf life (days)": 900})
    table.loc[4] = "rare", "B", 2, 900, 0.1, 40, 0.05, 0, 20, 500, 70
    table.to_csv("line.csv", index=False)
    flags = "--start", FIRST, "--shifts", SHIFTS, "--effort", 0.02
    done = elsp("plan", "line.csv", *flags, "--out", "new.json")
    assert (done.exit_code, "rare is off the wheel" in done.stdout) == (1, True)
    written = json.loads(Path("new.json").read_text(encoding="utf-8"))
    assert max(each["cycle_time"] for each in written["machines"]) < 40
    assert made_of("rare", written["plan"]["lots"]) == 500
    (breach,) = written["plan"]["breaches"]
    assert (breach["kind"], breach["expiring"]) == ("shelf_life", pytest.approx(400, abs=5))
    assert (
        elsp(
            "verify", "line.csv", "new.json", "--hours-per-day", 16, "--days-per-year", 260
        ).exit_code
        == 0
    )


def test_a_cycle_of_whole_weeks_costs_no_more_than_is_suggested():
    usual = json.loads(plan("--format", "json").stdout)
    weeks, extra = usual["plan"]["whole_weeks"].values()
    fixed = elsp_cli.plan(
        "line.csv", start=FIRST, shifts=SHIFTS, cycle=f"{weeks}w", options={"effort": 0.05}
    )
    assert fixed.wheel.replay.cost <= usual["cost"] * (1 + extra + 1e-6)
    assert fixed.whole_weeks is None


def test_a_fill_rate_sets_the_safety_stocks_that_the_table_leaves_open():
    edit("line.csv", "0.06,50,250", "0.06,,400")
    done = plan(
        "--fill-rate",
        "99%",
        "--default",
        "demand_sd=60% [per day]",
        "--hours-per-day",
        16,
        "--out",
        "new.json",
    )
    stocks = json.loads(Path("new.json").read_text(encoding="utf-8"))["plan"]["safety_stock"]
    assert (done.exit_code, stocks["007"]) == (0, 20)
    assert 30 < stocks["=bolt"] < 300
    assert f"=bolt {stocks['=bolt']:g}" in " ".join(done.stdout.split())


def test_a_line_sheet_has_multiples_changeover_minutes_and_the_run_out_date():
    checked = elsp_cli.verify_plan("line.csv", "plan.csv", start=FIRST, shifts=SHIFTS)
    header, *rows = openpyxl.load_workbook(checked.write("new.xlsx"))["B"].values
    lot = dict(zip(header, rows[0], strict=True))
    assert (lot["Product"], lot["Multiples"]) == ("tea", lot["Quantity"] / 15)
    # The 90 on hand last 3.6 days of 16 hours.
    assert (lot["Changeover (min)"], lot["Run-out date"]) == (96, datetime(2027, 1, 7, 15, 36))


def test_a_plan_whose_file_was_opened_meanwhile_is_saved_beside_it(monkeypatch):
    monkeypatch.setattr("elsp_cli.files.schedules.targets.is_in_use", lambda _: False)
    hold_open(monkeypatch, Path("plan.xlsx"))
    assert "Wrote plan-2.xlsx" in plan("--out", "plan.xlsx").stdout
    assert verify("plan-2.xlsx").exit_code == 0


def test_an_edited_plan_is_checked_and_its_empty_times_are_worked_out():
    lots = pd.read_csv("plan.csv", dtype=str)
    lots.loc[0, "quantity"] = "24" if "bolt" in lots.loc[0, "product"] else "10"
    lots.to_csv("edited.csv", index=False)
    done = verify("edited.csv")
    assert (done.exit_code, "edited.csv: row 2: " in done.stderr) == (1, True)
    assert "does not match its working time" in done.stderr
    lots.loc[0, "end"] = ""
    lots.sort_values("product").to_csv("edited.csv", index=False, sep=";")
    done = verify("edited.csv")
    assert (done.exit_code, "shortage  " in done.stdout) == (1, True)
    assert "lot spans a stop" in verify("plan.csv", "--unbroken").stdout


def test_without_stock_on_hand_a_plan_verifies_from_the_stock_that_it_needs():
    flags = "--ignore", "on_hand"
    for form in FORMS:
        assert plan(*flags, "--out", f"new.{form}").exit_code == 0
        done = verify(f"new.{form}", *flags)
        assert (done.exit_code, "needs this opening stock" in done.stdout) == (0, True)


@pytest.mark.parametrize(
    ("flags", "change", "message"),
    [
        ([], ("\nB,tea", "\nB,toast"), "'toast' is not a product"),
        ([], ("\nA,", "\nC,"), "plan.csv: row 2: 'C' is not a machine"),
        ([], (",2027-01-0", ",04/01/2027 0"), "plan.csv: row 2: setup_start"),
        ([], ("quantity", "amount"), "not a dated plan"),
        (["--start", "2027-06-07"], None, "before --start"),
        (["--frozen", "soon"], None, "such as 1w"),
        (["--frozen", "2w", "--down", "2027-01-12..2027-01-19"], None, "cannot stay as it was"),
        (["--down", "C=2027-01-12"], None, "'C' is named in --down, but is not a machine"),
        (["--down", "02/03/2027"], None, "ambiguous"),
        (["--down", "2027-01-12T10:00..2027-01-12T09:00"], None, "ends before it begins"),
        (["--last-product", "toast"], None, "is not a product"),
        (["--last-product", "A=tea"], None, "does not make it"),
        (["--free-at", "noon"], None, "cannot be read"),
    ],
)
def test_bad_input_exits_2_and_leaves_the_output_alone(flags, change, message):
    if change:
        edit("plan.csv", *change)
    write("new.csv", "last week's")
    done = plan("--previous", "plan.csv", "--out", "new.csv", *flags, start=NEXT)
    assert (done.exit_code, done.stdout) == (2, "")
    assert message in done.stderr
    assert Path("new.csv").read_text(encoding="utf-8") == "last week's"


def test_a_plan_of_another_plant_with_the_same_names_is_refused():
    table = pd.read_csv("line.csv", dtype={"product": str})
    table.assign(production_rate=table["production_rate"] * 1.5).to_csv("line.csv", index=False)
    done = plan("--previous", "plan.xlsx", start=NEXT)
    assert (done.exit_code, "another plant" in done.stderr) == (2, True)
