"""Every option that a message offers, pasted into a shell, gives the right plant or none."""

import json
import re
import shlex

import pytest

from tests.cli.invoking import elsp
from tests.files.samples import as_workbook, planner

_OPTION = re.compile(
    r"""--(?:column|default|changeovers|ignore) (?:"[^"]*"|'[^']*'|[\w./=:-]*\w)"""
)
NAMES = ["lid", "tray", "tub"]
OWN_SETUPS = [["", *NAMES], *([name, 48, 60, 96] for name in NAMES)]


@pytest.fixture
def solve(tmp_path):
    def solve(sheets, *options):
        (path := tmp_path / "plant.xlsx").write_bytes(as_workbook(sheets))
        flags = "--hours-per-day=8", "--days-per-year=260", "--method=cc", "--format=json"
        return elsp("solve", path, *flags, *shlex.split(" ".join(options)))

    return solve


def weekly(*headers):
    return planner({header: [1800, 1200, 600] for header in headers}, without="Demand")


def two_rows(rows, index, above):
    return [[above if n == index else "" for n in range(len(rows[0]))], *rows]


BARE_SETUP = planner(
    {"Weekly demand": [1800, 1200, 600], "Time": [0.8, 1, 1.6]}, ("Demand", "Changeover t")
)
# Each is the usual plant, and meets the condition that its hint states.
REFUSED = {
    "periods of unknown length": {"P": weekly("P1", "P2", "P3")},
    "no unit beside a weekly one": {
        "P": planner(
            {"Weekly demand": [1800, 1200, 600], "Output": [1600, 1920, 1440]}, ("De", "Ru")
        )
    },
    "no unit in a header of two rows": {"P": two_rows(BARE_SETUP, 5, "Changeover")},
    "a clock": {"P": planner({"Changeover time (min)": ["0:48", "1:00", "1:36"]})},
    "a matrix with no unit": {"P": planner(), "Changeovers": OWN_SETUPS},
    "yield beside OEE": {"P": planner({"OEE": [1] * 3, "Yield": [1] * 3})},
    "two rates": {"P": planner({"Prod rate (per hour)": [200, 240, 180]})},
    "no demand": {"P": [[r[0], *r[-2:], *r[1:-2]] for r in weekly("a", "b")]},
    "no setup time": {"P": planner(without="Changeover t")},
}


@pytest.mark.parametrize("case", REFUSED)
def test_no_hint_of_a_refusal_gives_a_wrong_answer(solve, case):
    refusal, right = solve(REFUSED[case]), json.loads(solve({"P": planner()}).stdout)
    assert refusal.exit_code == 2
    tried = [solve(REFUSED[case], hint) for hint in _OPTION.findall(refusal.stderr)]
    answers = [json.loads(done.stdout) for done in tried if done.exit_code == 0]
    assert answers or case in ("two rates", "no demand", "no setup time")  # these have HEADER
    for answer in answers:
        assert answer["cost"] == pytest.approx(right["cost"])
        assert answer["machines"][0]["lots"][0]["start"] == right["machines"][0]["lots"][0]["start"]


def test_one_warning_names_all_that_is_unread_and_its_hint_only_silences_it(solve):
    odd = "Customer", "Price ($USD)", 'Size 5"'
    products = planner({header: ["a", "b", "c"] for header in odd} | {"Empty": [""] * 3})
    limits = [["SKU", "Min lot", "Changeover cost", "Crew"], ["lid", 30_000, 5, 2]]
    sheets = {"P": products, "Limits": limits, "Min lot": [["see Limits"]], "Notes": [["x"]]}
    before = json.loads(solve(sheets).stdout)
    (warning,) = before["warnings"]
    for name in *odd, "Crew", "Changeover cost", "Min lot", "Notes":
        assert repr(name) in warning
    assert "Empty" not in warning
    assert warning.index("Crew") < warning.index("Customer")
    after = json.loads(solve(sheets, warning[warning.index("--ignore") :]).stdout)
    assert (after["warnings"], after["cost"]) == ([], before["cost"])
