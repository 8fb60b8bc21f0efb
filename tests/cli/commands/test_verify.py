import json

import pytest

from tests.cli.invoking import elsp, solved
from tests.instances import path_of

BOMBERGER = path_of("bomberger")


def verified(answer, *flags):
    return elsp("verify", BOMBERGER, "-", *flags, stdin=json.dumps(answer))


def test_a_valid_schedule_is_priced(tmp_path):
    (tmp_path / "cc.json").write_text(json.dumps(solved(BOMBERGER, "--method", "cc")))
    done = elsp("verify", BOMBERGER, tmp_path / "cc.json")
    assert done.exit_code == 0
    assert "41.1657" in done.stdout


@pytest.mark.parametrize(
    ("damage", "fault"),
    [
        (lambda answer, lots: answer.update(cost=41), "stated cost"),
        (lambda answer, lots: lots.pop(), "is missing"),
        (lambda answer, lots: lots[1].update(setup_start=0), "overlaps"),
        (lambda answer, lots: lots[1].update(setup_start=lots[1]["start"]), "too short"),
        (lambda answer, lots: answer["machines"][0].update(cycle_time=99), "runs out"),
    ],
)
def test_a_broken_schedule_exits_1_with_its_fault(damage, fault):
    answer = solved(BOMBERGER, "--method", "cc")
    damage(answer, answer["machines"][0]["lots"])
    done = verified(answer)
    assert (done.exit_code, done.stdout) == (1, "")
    assert fault in done.stderr


def test_machines_are_counted_only_against_the_flag():
    answer = solved(BOMBERGER, "--method", "carreno", "--machines", 2)
    assert verified(answer).exit_code == 0
    assert verified(answer, "--machines", 1).exit_code == 1


@pytest.mark.parametrize("schedule", [BOMBERGER, "missing.json"])
def test_a_file_that_is_no_schedule_exits_2(schedule):
    done = elsp("verify", BOMBERGER, schedule)
    assert done.exit_code == 2
    assert str(schedule) in done.stderr


def test_our_run_list_is_priced_and_drawn(tmp_path):
    runs = elsp("solve", BOMBERGER, "--method", "cc", "--format", "csv").stdout
    done = elsp("verify", BOMBERGER, "-", "--plot", tmp_path / "runs.svg", stdin=runs)
    assert (done.exit_code, "41.1657" in done.stdout) == (0, True)
    assert "cost 41.1657" in (tmp_path / "runs.svg").read_text()
