import csv
import io
import json
import zipfile
from datetime import datetime, timedelta
from xml.etree import ElementTree

import openpyxl
import pytest

from tests.cli.invoking import elsp, solved
from tests.files.samples import HEADER, PLAIN

TABLE = (
    f"{HEADER},on_hand,lot_multiple\n"
    "=bolt,48,200,0.5,80,0.06,150,24\n"
    "007,20,100,0.25,50,0.04,400,10\n"
)
HOURLY = (
    "Product,Machine,Demand (per week),Rate (per hour),Setup (min),Setup cost,"
    "Holding cost (per day)\n"
    "jam,A:1,2000,100,30,90,0.01\ntea,Stock,1200,60,45,70,0.01\n"
)
START, SHIFTS = ["--start", "2027-01-04"], ["--shifts", "Mon-Fri 06:00-22:00"]


@pytest.fixture
def plan(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def plan(*flags, table=TABLE, start=START, shifts=SHIFTS, stdin=None):
        (tmp_path / "line.csv").write_text(table, encoding="utf-8")
        method = [] if {"--schedule", "--sequence"} & {*flags} else ["--method", "carreno"]
        return elsp("plan", "line.csv", *start, *shifts, *method, *flags, stdin=stdin)

    return plan


def lots_in(text):
    rows = list(csv.DictReader(io.StringIO(text)))
    for row in rows:
        row.update(
            {key: datetime.fromisoformat(row[key]) for key in ("setup_start", "start", "end")}
        )
    assert rows
    return rows


def test_the_csv_has_whole_lots_within_the_shifts(plan, tmp_path):
    done = plan("--out", "plan.csv", "--closed", "2027-01-07..2027-01-08")
    assert (done.exit_code, "no shortage, no broken limit" in done.stdout) == (0, True)
    text = (tmp_path / "plan.csv").read_text()
    assert text.startswith("machine,product,setup_start,start,end,quantity")
    for lot in lots_in(text):
        assert int(lot["quantity"]) % {"'=bolt": 24, "007": 10}[lot["product"]] == 0
        for moment in lot["setup_start"], lot["start"], lot["end"]:
            assert moment.weekday() < 5 and 6 <= moment.hour <= 22
            assert f"{moment:%m-%d}" not in ("01-07", "01-08")


def test_the_workbook_has_real_dates_and_numbers_and_keeps_names_as_text(plan, tmp_path):
    lots = lots_in(plan("--out", "plan.xlsx", "--format", "csv").stdout)
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    assert book.sheetnames == ["Summary", "Machine 1", "Stock"]
    header, *rows = book["Machine 1"].values
    with zipfile.ZipFile(tmp_path / "plan.xlsx") as parts:
        title = ElementTree.fromstring(parts.read("xl/drawings/drawing1.xml")).find(".//{*}t").text
    assert title == "Machine 1: run list for line.csv, Mon 2027-01-04 to Sun 2027-02-28"
    for lot, values in zip(lots, rows, strict=True):
        row = dict(zip(header, values, strict=True))
        assert (row["Product"], row["Quantity"]) == (
            lot["product"].lstrip("'"),
            int(lot["quantity"]),
        )
        assert abs(row["End"] - lot["end"]).total_seconds() < 1
    assert not [c for sheet in book for row in sheet for c in row if c.data_type == "f"]
    header, monday, *later = book["Stock"].values
    assert (header[1:], monday) == (("=bolt", "007"), (datetime(2027, 1, 4), 150 - 48, 400 - 20))
    assert len(later) == 8 * 7 - 1


def test_the_plot_is_dated(plan, tmp_path):
    assert plan("--plot", "plan.svg").exit_code == 0
    texts = {each.text for each in ElementTree.parse(tmp_path / "plan.svg").iterfind(".//{*}text")}
    assert {"=bolt", "007", "11 Jan", "no shifts"} <= texts


def test_a_shortage_is_listed_and_the_plan_still_written(plan, tmp_path):
    done = plan("--out", "plan.json", table=TABLE.replace(",150,", ",4,"))
    assert done.exit_code == 1
    line = next(line for line in done.stdout.splitlines() if "shortage  " in line)
    assert line.split()[:4] == ["=bolt", "shortage", "Mon", "2027-01-04"]
    (breach,) = json.loads((tmp_path / "plan.json").read_text())["plan"]["breaches"]
    assert breach["size"] == pytest.approx(48 * 0.5 - 4)


def test_the_opening_stock_that_is_stated_is_enough(plan):
    assert "needs this opening stock" in plan(table=PLAIN).stdout
    needed = json.loads(plan("--format", "json", table=PLAIN).stdout)["plan"]["opening_stock"]
    header, *rows = PLAIN.split()
    rows = [f"{row},{needed[row.split(',')[0]]}" for row in rows]
    assert plan(table="\n".join([f"{header},on_hand", *rows])).exit_code == 0


def test_each_machine_keeps_its_own_shifts_and_hourly_rate(plan, tmp_path):
    flags = "--shifts", "Stock=Mon-Sat 22:00-06:00", "--weeks", 52, "--format", "csv"
    done = plan(*flags, "--out", "plan.xlsx", table=HOURLY)
    assert done.exit_code == 0
    lots = lots_in(done.stdout)
    for product, weekly, hourly in ("jam", 2000, 100), ("tea", 1200, 60):
        own = [lot for lot in lots if lot["product"] == product]
        sizes = [int(lot["quantity"]) for lot in own]
        assert sum(sizes) == pytest.approx(52 * weekly, abs=max(sizes))
        setups = {(lot["start"] - lot["setup_start"]).total_seconds() / 60 for lot in own}
        assert min(setups) == {"jam": 30, "tea": 45}[product]
        first = own[0]["start"].replace(minute=0, second=0)
        hours = [first + timedelta(hours=k) for k in range(1000)]
        worked = [h for h in hours if h < own[0]["end"] and works(product, h)]
        assert len(worked) == pytest.approx(sizes[0] / hourly, abs=2)
    names = openpyxl.load_workbook(tmp_path / "plan.xlsx").sheetnames
    assert names == ["Summary", "A_1", "Stock (2)", "Stock"]


def works(product, hour):
    if product == "jam":
        return hour.weekday() < 5 and 6 <= hour.hour < 22
    return (hour.hour >= 22 and hour.weekday() < 6) or (hour.hour < 6 and hour.weekday() > 0)


@pytest.mark.parametrize("form", ["json", "csv"])
def test_a_given_wheel_gives_the_plan_that_the_search_did(plan, form):
    searched = plan("--format", "csv").stdout
    wheel = elsp("solve", "line.csv", "--method", "carreno", "--format", form).stdout
    followed = plan("--schedule", "-", "--format", "csv", stdin=wheel).stdout
    assert [lot["quantity"] for lot in lots_in(followed)] == [
        lot["quantity"] for lot in lots_in(searched)
    ]


def test_a_given_wheel_with_no_room_for_rounding_is_timed_again(plan):
    table = TABLE.replace("on_hand", "max_stock").replace(",150,", ",200,")
    plan(table=table)
    wheel = json.dumps(solved("line.csv", "--method", "cc"))
    done = plan("--schedule", "-", table=table, stdin=wheel)
    assert (done.exit_code, "timed again" in done.stderr) == (0, True)


def test_a_given_order_is_followed(plan):
    lots = lots_in(plan("--sequence", "=bolt,007,=bolt", "--format", "csv", "--weeks", 20).stdout)
    assert "007,'=bolt,'=bolt,007" in ",".join(lot["product"] for lot in lots)


def test_an_overloaded_line_has_no_plan(plan, tmp_path):
    done = plan("--out", "plan.csv", table=TABLE.replace("48,200", "190,200"))
    assert (done.exit_code, "proved infeasible" in done.stderr) == (1, True)
    assert not (tmp_path / "plan.csv").exists()


LIMITED = f"{HEADER},min_lot,max_lot,lot_multiple\nbolt,48,200,0.5,80,0.06,110,140,50\n"
OTHER_WHEEL = json.dumps(
    {
        "machines": [
            {
                "machine": "1",
                "cycle_time": 10,
                "lots": [{"product": "cog", "setup_start": 0, "start": 1, "end": 2, "quantity": 9}],
            }
        ]
    }
)


@pytest.mark.parametrize(
    ("flags", "more", "message"),
    [
        (["--shifts", "Fri 21:00-23:00"], {}, "Fri 06:00-22:00 and Fri 21:00-23:00 overlap"),
        (["--shifts", "Sun 22:00-07:00"], {}, "Sun 22:00-07:00 and Mon 06:00-22:00 overlap"),
        (["--shifts", ""], {"shifts": []}, "is empty"),
        (["--shifts", "Sat 06:00-06:00"], {}, "a shift that is empty"),
        (["--shifts", "Sat"], {}, "days without hours"),
        (["--shifts", "06:00-14:00"], {}, "names no days"),
        (["--shifts", "Sam 06:00-14:00"], {}, "'sam' is no day"),
        (["--shifts", "Sat 06:00-25:00"], {}, "25:00 is no time of day"),
        (["--shifts", "Sat 6am-2pm"], {}, "cannot be read"),
        (["--shifts", "L9=Sat 06:00-14:00"], {}, "is not a machine"),
        (["--shifts", "A:1=Mon 6-14"], {"shifts": [], "table": HOURLY}, "'Stock'"),
        (["--start", "03/04/2027"], {"start": []}, "ambiguous"),
        (["--closed", "2027-02-30"], {}, "is not a date"),
        (["--closed", "2027-01-01..2027-12-31"], {}, "no working time"),
        (["--weeks", 521], {}, "the limit of 520"),
        (["--weeks", 0], {}, "--weeks is 0"),
        ([], {"table": LIMITED}, "no multiple of lot_multiple, 50, fits"),
        ([], {"table": LIMITED.replace("max_lot", "max_stock").replace("140", "100")}, "too much"),
        (["--schedule", "-"], {"stdin": OTHER_WHEEL}, "not a wheel for line.csv"),
        (["--schedule", "-", "--effort", 2], {}, "leave out the flags"),
        (["--plot", "plan.gif"], {}, ".png, .svg or .pdf"),
        (["--out", "plan.ods"], {}, ".xlsx, .csv or .json"),
        (["--out", "line.csv"], {}, "is an input"),
    ],
)
def test_bad_input_exits_2_and_leaves_the_output_alone(plan, tmp_path, flags, more, message):
    (tmp_path / "plan.csv").write_text("last week's")
    done = plan("--out", "plan.csv", *flags, **more)
    assert (done.exit_code, done.stdout) == (2, "")
    assert message in done.stderr
    assert (tmp_path / "plan.csv").read_text() == "last week's"
