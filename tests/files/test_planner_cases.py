"""Small tables in the forms that planners' files have. cases.json holds the right answers."""

import json

import pytest

from tests.cli.invoking import elsp, solved
from tests.instances import ROOT

FOLDER = ROOT / "tests/data/planner"
CASES = json.loads((FOLDER / "cases.json").read_text(encoding="utf-8"))


def cases_with(*keys):
    return [pytest.param(case, id=case["file"]) for case in CASES if case.keys() & keys]


@pytest.mark.parametrize("case", cases_with("cost"))
def test_cost_and_setup_time_are_right(case):
    result = solved(FOLDER / case["file"], *case["flags"], "--method", "carreno")
    lots = [lot for machine in result["machines"] for lot in machine["lots"]]
    assert result["cost"] == pytest.approx(case["cost"], rel=1e-6)
    assert sum(lot["start"] - lot["setup_start"] for lot in lots) == pytest.approx(
        case["setup_days"]
    )


@pytest.mark.parametrize("case", cases_with("refused", "infeasible"))
def test_the_cause_is_named(case):
    done = elsp("solve", FOLDER / case["file"], *case["flags"], "--method", "carreno")
    assert done.exit_code == (2 if "refused" in case else 1)
    for word in case.get("refused") or case["infeasible"]:
        assert word in done.stderr
