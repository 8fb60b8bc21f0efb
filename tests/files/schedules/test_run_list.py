"""Run lists after a spreadsheet has had them, against one that is priced by hand."""

import openpyxl
import pytest

from elsp_cli import InputError, Instance, InvalidSchedule, solve, verify
from tests.instances import load

# Each has one lot of 100 every 10 days: 50 / 10 for setups, and 0.5 for a mean stock of 37.5.
INSTANCE = Instance(
    ["007", "=b"], demand_rate=10, production_rate=40, setup_time=1, setup_cost=50, holding_cost=0.5
)
HEADER = "machine,lot,product,setup_start,start,end,quantity,cycle_time"
FIRST, SECOND = "1,1,007,0,1,3.5,100,10", "1,2,'=b,3.5,4.5,7,100,10"
WRITTEN = f"{HEADER}\n{FIRST}\n{SECOND}\n"


@pytest.fixture
def check(tmp_path):
    def check(text, encoding="utf-8"):
        (tmp_path / "runs.csv").write_text(text, encoding=encoding, newline="")
        return verify(INSTANCE, tmp_path / "runs.csv")

    return check


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (WRITTEN, "utf-8"),
        (WRITTEN.replace(",", ";").replace(".", ",").replace("\n", "\r\n"), "utf-8-sig"),
        (WRITTEN.replace(",", "\t"), "utf-16"),
        (WRITTEN.replace("007", "7").replace("'", ""), "cp1252"),
        (f"Our wheel\n\n{HEADER},Note\n{SECOND},é\n,,,,,,,\n{FIRST}\nTotal,,,,,,200,\n", "cp1252"),
        (f"{HEADER}\n1,1,007,-1,0,2.5,100,10\n,,=b,,,,100,\n", "utf-8"),
        ("Quantity,Product\n100,007\n100,=b\n", "utf-8"),
        ("product,start,end,Cycle time\n007,1,3.5,10\n=b,6,8.5,10\n", "utf-8"),
    ],
    ids=range(8),
)
def test_an_edited_run_list_is_priced(check, text, encoding):
    assert check(text, encoding).cost == pytest.approx(2 * 23.75)


def test_a_run_list_may_be_saved_as_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    for row in ("product", "quantity"), (7, 100), ("'=b", 100):
        book.active.append(row)
    book.save(tmp_path / "runs.xlsx")
    assert verify(INSTANCE, tmp_path / "runs.xlsx").cost == pytest.approx(2 * 23.75)


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        (WRITTEN.replace("7,100", "7,90"), "does not match its run time"),
        ("product,quantity\n007,100\n=b,90\n", "runs out of stock"),
        ("product,quantity\n007,100\ncog,90\n", "no such product"),
        ("product,quantity\n007,100\n=b,\n", "has no quantity"),
    ],
)
def test_a_misfit_beyond_rounding_is_a_fault(check, text, fault):
    with pytest.raises(InvalidSchedule, match=fault):
        check(text)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (HEADER, "the run list has no lots"),
        (WRITTEN.replace("4.5", "soon"), "row 3: start 'soon' is not a finite number"),
        (WRITTEN.replace("7,100,10", "7,100,12"), "row 3: cycle_time is 12"),
        (WRITTEN.replace("007", ""), "row 2: the product is empty"),
        (WRITTEN.replace("lot", "start"), "row 1: there are two columns 'start'"),
        (WRITTEN.replace("4.5", "2027-01-04T06:00:00"), "row 3: .* a dated plan"),
        ("a,b\n1,2\n", "not a schedule"),
    ],
)
def test_a_malformed_run_list_is_bad_input(check, text, message):
    with pytest.raises(InputError, match=f"runs.csv: {message}"):
        check(text)


@pytest.mark.parametrize("name", ["bomberger", "bomberger_99"])
@pytest.mark.parametrize(("times", "quantities"), [(".2f", ".0f"), (".6g", ".6g"), (".4f", ".2f")])
def test_rounded_numbers_are_priced_but_hide_no_fault(tmp_path, name, times, quantities):
    instance = load(name)
    result = solve(instance, options={"effort": 0.05}, tighten_bound=False)
    (machine,) = result.schedule.machines

    def priced(setup_cut):
        rows = [
            f"{lot.product},{lot.setup_start + setup_cut:{times}},{lot.start:{times}},"
            f"{lot.end:{times}},{lot.quantity:{quantities}},{machine.cycle_time:{times}}"
            for lot in machine.lots
        ]
        header = "product,setup_start,start,end,quantity,cycle_time"
        (tmp_path / "runs.csv").write_text("\n".join([header, *rows]))
        return verify(instance, tmp_path / "runs.csv").cost

    assert priced(0) == pytest.approx(result.cost, rel=1e-3)
    with pytest.raises(InvalidSchedule, match="setup is too short"):
        priced(0.1)


def test_a_rounded_run_list_of_a_full_machine_is_priced(tmp_path):
    full = INSTANCE.replace(demand_rate=[30, 10], setup_time=0)
    (tmp_path / "runs.csv").write_text(
        f"{HEADER}\n1,1,007,0,0,2.74,109.5,3.65\n1,2,'=b,2.74,2.74,3.65,36.5,3.65\n"
    )
    assert verify(full, tmp_path / "runs.csv").cost == pytest.approx(100 / 3.65 + 3.75 * 3.65)
