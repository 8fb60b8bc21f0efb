"""What `elsp solve` tells a planner: the sequence, limits, simpler wheels and today's order."""

import json
import math
import re
import shlex
from pathlib import Path

import pytest

from elsp_cli import Solver
from elsp_cli.solvers import registry
from tests.cli.commands.test_solve import numbers_after
from tests.cli.invoking import elsp, solved
from tests.files.samples import BOLT, HEADER, NUT, PLAIN
from tests.instances import path_of

QUICK = "--effort", 0.05


@pytest.fixture
def table(tmp_path):
    def write(text):
        (tmp_path / "plant.csv").write_text(text, encoding="utf-8")
        return tmp_path / "plant.csv"

    return write


def test_each_simpler_wheel_is_what_its_flag_gives():
    arguments = path_of("bomberger"), *QUICK
    text = elsp("solve", *arguments).stdout
    offers = re.findall(r"(?m)^ *(\d+) +([\d.]+) +(-?[\d.]+)% +(--.*)", text)
    (cost,) = numbers_after("Cost per", text)
    assert offers
    for lots, cycle, extra, flags in offers[:1] + offers[-1:]:
        answer = solved(*arguments, *shlex.split(flags))
        (machine,) = answer["machines"]
        assert len(machine["lots"]) == int(lots)
        assert machine["cycle_time"] == pytest.approx(float(cycle), rel=0.005)
        assert 100 * (answer["cost"] / cost - 1) == pytest.approx(float(extra), abs=0.006)


def test_a_given_rotation_costs_the_common_cycle_and_best_saves_on_it():
    order = ",".join(f"P{number}" for number in range(10, 0, -1))
    text = elsp("solve", path_of("bomberger"), "--sequence", order, *QUICK).stdout
    assert f"Sequence: {order.replace(',', ', ')}" in text
    assert numbers_after("Cost per", text) == [41.1657]
    best, saving, *_ = numbers_after("Method best", text)
    assert best < 33
    assert best + saving == pytest.approx(41.1657, abs=1e-3)


def test_each_machine_gets_its_sequence(table):
    file = table(PLAIN.replace("nut", '"nut, M8"'))
    answer = solved(file, "--sequence", "bolt", "--sequence", '1="nut, M8"', *QUICK)
    made = {each["machine"]: each["lots"][0]["product"] for each in answer["machines"]}
    assert made == {"1": "nut, M8", "2": "bolt"}
    alone = math.sqrt(2 * 800 * 0.06 * 48 * 0.76) + math.sqrt(2 * 500 * 0.04 * 20 * 0.8)
    assert [answer["cost"], answer["best_cost"]] == pytest.approx([alone, alone], rel=1e-4)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--sequence", "bolt,nutt"], "did you mean 'nut'"),
        (["--sequence", "bolt"], "leaves out 'nut'"),
        (["--sequence", " , "], "it is empty"),
        (["--sequence", "L2=bolt,nut"], "'L2' is not a machine"),
        (["--sequence", "bolt,nut", "--sequence", "nut"], "more than one machine"),
        (["--sequence", "bolt", "--sequence", "nut", "--machines", 1], "for only 1 machine"),
    ],
)
def test_a_bad_sequence_exits_2(table, flags, message):
    done = elsp("solve", table(PLAIN), *flags)
    assert (done.exit_code, done.stdout) == (2, "")
    assert message in done.stderr


def test_new_costs_and_binding_limits_are_shown(table):
    file = table(f"{HEADER},max_lot,safety_stock,production_cost\n{BOLT},300,50,2\n{NUT},,,\n")
    text = elsp("solve", file, "--method", "cc").stdout
    assert numbers_after("production", text) == [2 * 48]
    assert numbers_after("holding", text)[1] == 0.06 * 50
    assert "Limits that bind:\n  max_lot: bolt\n" in text
    answer = solved(file, "--method", "cc")
    assert (answer["production_cost"], answer["safety_stock_cost"]) == pytest.approx((96, 3))
    assert [each["binding"] for each in answer["products"]] == [["max_lot"], []]
    assert "max_lot: bolt" in elsp("verify", file, "-", stdin=json.dumps(answer)).stdout


def test_a_common_cycle_that_the_limits_rule_out_is_said_to_be_missing(table):
    file = table(f"{HEADER},min_lot,max_lot\n{BOLT},,480\n{NUT},300,\n")
    assert re.search("Common cycle +none", elsp("solve", file, *QUICK).stdout)


def test_a_failing_method_leaves_its_traceback_where_the_message_points(table, monkeypatch):
    broken = Solver(name="broken", summary="", run=lambda *_: 1 / 0)
    monkeypatch.setattr(registry, "get_solver", lambda _name: broken)
    done = elsp("solve", table(PLAIN), "--method", "broken", "--format", "json")
    assert (done.exit_code, "Traceback" in done.stderr) == (1, False)
    left = Path(done.stderr.split("The traceback is in ")[1].strip())
    assert "1 / 0" in left.read_text() == json.loads(done.stdout)["traceback"]
    left.unlink()


def test_messages_wrap_only_at_a_known_width(table, monkeypatch):
    arguments = "solve", table(f"{PLAIN}rivet,7,10,1,1,1"), "--method", "cc"
    monkeypatch.delenv("COLUMNS", raising=False)
    whole = elsp(*arguments).stderr
    monkeypatch.setenv("COLUMNS", "40")
    broken = elsp(*arguments).stderr
    assert whole.count("\n") == 1
    assert broken.split() == whole.split()
    assert all(len(line) <= 40 or len(line.split()) == 1 for line in broken.splitlines())


def test_every_unread_column_is_warned_of_even_when_quiet(table):
    file = table(f"{HEADER},Colour,Operators needed\n{BOLT},red,2\n{NUT},blue,1\n")
    done = elsp("solve", file, "--method", "cc", "--quiet", "--format", "json")
    (warning,) = json.loads(done.stdout)["warnings"]
    for header in "Operators needed", "Colour":
        assert done.stderr.count(header) == warning.count(header) > 0


def test_a_proof_of_infeasibility_says_how_its_times_relate_to_the_files(table):
    file = table(
        "Product,Demand (per day),Production rate (per day),Setup time (days),Setup cost,"
        "Holding cost (per day),Min lot,Shelf life (days)\nbolt,10,200,0.5,800,0.06,1000,73\n"
    )
    done = elsp("solve", file, "--method", "cc", "--days-per-year", 250)
    assert done.exit_code == 1
    assert "a lot of min_lot lasts 100" in done.stderr
    assert "Times are in working days; one is 1.46 days of shelf life." in done.stderr
