import csv
import io
import json
import math
import re
import subprocess

import pytest

from elsp_cli.solvers.builtin import BUILTIN
from tests.cli.invoking import PROCESS, elsp, environment, solved
from tests.files.samples import HEADER, PLAIN
from tests.instances import ROOT, path_of

BOMBERGER = path_of("bomberger")
UNEQUAL = path_of("n15_m3_u65_nonidentical")
TWO_PRESSES = ROOT / "data/planner/two_presses.csv"
TYPED = [path_of("bomberger_as_typed"), "--method", "cc"]
FLAGS = ["--hours-per-day", "8", "--days-per-year", "240", "--holding-rate", "10%"]


@pytest.fixture
def plant(tmp_path):
    def write(text):
        (tmp_path / "plant.csv").write_text(text, encoding="utf-8")
        return tmp_path / "plant.csv"

    return write


def numbers_after(label, text):
    line = next(line.strip() for line in text.splitlines() if line.strip().startswith(label))
    found = re.findall(r"\d[\d,.]*", line.removeprefix(label))
    return [float(number.replace(",", "")) for number in found]


def test_text_for_one_product_is_the_economic_production_quantity(plant):
    text = elsp("solve", plant(f"{HEADER}\nbolt,10,40,1,75,0.2"), "--method", "cc").stdout
    lot = math.sqrt(2 * 75 * 10 / (0.2 * (1 - 10 / 40)))
    assert numbers_after("Cost per", text) == [15]
    assert numbers_after("setup", text) == numbers_after("holding", text) == [7.5]
    assert numbers_after("spoilage", text) == [0]
    assert numbers_after("1  ", text) == pytest.approx([lot / 10, 1, 1, 25, 10, 65])
    # The opening stock covers the one day of setup.
    assert numbers_after("bolt", text) == pytest.approx([1, lot, 0.75 * lot, 10, lot / 10])


def test_text_gives_the_proven_gap_and_the_saving_over_a_common_cycle():
    text = elsp("solve", BOMBERGER, "--method", "ebp").stdout
    (cost,) = numbers_after("Cost per", text)
    gap, saving = 100 * (cost / 31.6208 - 1), 41.1657 - cost
    assert numbers_after("Lower bound", text) == pytest.approx([31.6208, gap], abs=0.006)
    expected = [41.1657, saving, 100 * saving / 41.1657]
    assert numbers_after("Common cycle", text) == pytest.approx(expected, rel=3e-3)


def test_with_deterioration_the_three_costs_add_up():
    text = elsp("solve", path_of("bomberger_deteriorating"), "--method", "cc").stdout
    parts = [numbers_after(part, text)[0] for part in ("setup", "holding", "spoilage")]
    assert min(parts) > 0
    assert [sum(parts)] == pytest.approx(numbers_after("Cost per", text), rel=1e-5)


@pytest.mark.parametrize("solver", BUILTIN, ids=lambda solver: solver.name)
def test_every_methods_json_passes_verify(solver):
    file = TWO_PRESSES if solver.parallel_machines else BOMBERGER
    answer = solved(file, "--method", solver.name, "--effort", 0.05)
    assert (answer["format"], answer["method"]) == (1, solver.name)
    assert answer["independent_cost"] <= answer["lower_bound"] <= answer["cost"]
    assert elsp("verify", file, "-", stdin=json.dumps(answer)).exit_code == 0


def test_a_planners_file_gives_bombergers_cost_and_says_how_it_was_read():
    done = elsp("solve", *TYPED, *FLAGS, "--format", "json")
    answer = json.loads(done.stdout)
    assert answer["cost"] == pytest.approx(41.1657, abs=5e-5)
    names = {lot["product"] for lot in answer["machines"][0]["lots"]}
    assert names >= {"007", "NA", "1E5", "=cover", "側板"}
    assert "'Setup Time (hours)': in hours, at 8 hours a day" in done.stderr


def test_run_list_has_the_jsons_lots_and_no_formula():
    lots = solved(*TYPED, *FLAGS)["machines"][0]["lots"]
    text = elsp("solve", *TYPED, *FLAGS, "--format", "csv").stdout
    for row, lot in zip(csv.DictReader(io.StringIO(text)), lots, strict=True):
        assert row["product"] == lot["product"].replace("=cover", "'=cover")
        for key in ("setup_start", "start", "end", "quantity"):
            assert float(row[key]) == pytest.approx(lot[key])


def test_a_name_cannot_drive_the_terminal(plant):
    done = elsp("solve", plant(PLAIN.replace("bolt", '"a\x1b[2J\nb"')), "--method", "cc")
    assert r"a\x1b[2J\nb" in done.stdout


def test_names_survive_an_ascii_locale():
    ascii_only = environment(LC_ALL="C", PYTHONUTF8="0", PYTHONCOERCECLOCALE="0")
    command = [*PROCESS, "solve", *TYPED, *FLAGS, "--format", "csv"]
    assert "側板".encode() in subprocess.check_output(command, env=ascii_only)


def test_a_product_with_no_demand_is_left_out_with_a_notice(plant):
    done = elsp("solve", plant(f"{PLAIN}rivet,0,1,1,1,1"), "--method", "cc")
    assert done.exit_code == 0
    assert "rivet" not in done.stdout
    assert "no demand: 'rivet'" in done.stderr


@pytest.mark.parametrize("form", ["text", "json", "csv"])
def test_an_overloaded_machine_exits_1_with_its_utilisation(plant, form):
    done = elsp("solve", plant(f"{PLAIN}rivet,7,10,1,1,1"), "--method", "cc", "--format", form)
    assert done.exit_code == 1
    assert "proved infeasible" in done.stderr
    assert "1.14" in done.stderr
    assert json.loads(done.stdout)["status"] == "infeasible" if form == "json" else not done.stdout


def test_the_same_seed_and_effort_give_the_same_schedule():
    arguments = UNEQUAL, "--method", "ga-one-stage", "--effort", 0.2, "--seed", 7
    assert solved(*arguments)["machines"] == solved(*arguments)["machines"]


def test_a_time_limit_is_used_in_full():
    assert solved(UNEQUAL, "--method", "ga-one-stage", "--time-limit", 0.3)["seconds"] > 0.27


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["missing.csv"], "missing.csv: cannot be read"),
        ([BOMBERGER.parent], "cannot be read"),
        (TYPED, "--hours-per-day"),
        ([BOMBERGER, "--method", "tvsl"], "did you mean 'tvls'"),
        ([BOMBERGER, "--method", "ebp", "--option", "polcy=x"], "did you mean 'policy'"),
        ([BOMBERGER, "--method", "ebp", "--option", "policy=x"], "'general-integer'"),
        ([BOMBERGER, "--option", "max_lots"], "KEY=VALUE"),
        ([BOMBERGER, "--option", "max_lots=1", "--option", "max-lots=2"], "twice"),
        ([BOMBERGER, "--effort", "0"], "--effort must be above 0"),
        ([BOMBERGER, "--time-limit", "nan"], "--time-limit must be above 0"),
        ([BOMBERGER, "--machines", "0"], "--machines"),
        ([BOMBERGER, "--machines", "201"], "201 machines; the limit"),
        ([BOMBERGER, "--machines", "2", "--method", "cc"], "use one of best"),
        ([UNEQUAL, "--machines", "2"], "--machines 2 contradicts"),
        ([path_of("bomberger_deteriorating"), "--method", "tvls"], "deteriorating"),
        ([BOMBERGER, "--plot", "wheel.gif"], ".png, .svg or .pdf"),
        ([BOMBERGER, "--plot", "nowhere/wheel.png"], "no folder"),
    ],
)
def test_bad_input_exits_2_with_the_cause(arguments, message):
    done = elsp("solve", *arguments)
    assert (done.exit_code, done.stdout) == (2, "")
    assert message in done.stderr
