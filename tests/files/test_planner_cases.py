"""Small tables in the forms that planners' files have. cases.json holds the right answers."""

import json

import pytest

from tests.cli.invoking import elsp, solved
from tests.instances import ROOT

CASES = [
    case | {"folder": path.parent}
    for path in sorted((ROOT / "tests/data").glob("*/cases.json"))
    if path.parent.name in ("planner", "messy")
    for case in json.loads(path.read_text(encoding="utf-8"))
]


def cases_with(*keys):
    return [pytest.param(case, id=case["file"]) for case in CASES if case.keys() & keys]


@pytest.fixture(autouse=True)
def in_its_folder(case, monkeypatch):
    monkeypatch.chdir(case["folder"])


@pytest.mark.parametrize("case", cases_with("cost"))
def test_cost_and_setup_time_are_right_with_the_flags_and_with_their_mapping(case, tmp_path):
    result = solved(case["file"], *case["flags"], "--method", "carreno")
    lots = [lot for machine in result["machines"] for lot in machine["lots"]]
    assert result["cost"] == pytest.approx(case["cost"], rel=1e-6)
    assert sum(lot["start"] - lot["setup_start"] for lot in lots) == pytest.approx(
        case["setup_days"]
    )
    mapping = tmp_path / "map.yaml"
    assert elsp("describe", case["file"], *case["flags"], "--out", mapping).exit_code == 0
    again = solved(case["file"], "--mapping", mapping, "--method", "carreno")
    assert again["machines"] == result["machines"]


@pytest.mark.parametrize("case", cases_with("refused", "infeasible"))
def test_the_cause_is_named(case):
    done = elsp("solve", case["file"], *case["flags"], "--method", "carreno")
    assert done.exit_code == (2 if "refused" in case else 1)
    for word in case.get("refused") or case["infeasible"]:
        assert word in done.stderr


@pytest.mark.parametrize("case", cases_with("warned"))
def test_what_is_not_read_is_said_even_quietly_and_is_stored(case):
    done = elsp("solve", case["file"], *case["flags"], "--method=carreno", "-q", "--format=json")
    (warning,) = json.loads(done.stdout)["warnings"]
    assert all(word in warning and word in done.stderr for word in case["warned"])
