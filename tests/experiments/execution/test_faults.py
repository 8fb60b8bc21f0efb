"""Real processes and real signals."""

import random
import resource
import signal
import time

import psutil
import pytest

from elsp_cli import run_config
from tests.cli.invoking import elsp
from tests.experiments.lab import finish, gone, rows, untimed, wait_until

pytestmark = pytest.mark.end_to_end

# Three quick solves, then one that never ends.
HANGS = """
products: [3, 4, 5, 6]
utilization: 0.7
methods: [{method: faulty, fault: hang, on_products: 6}]
"""
CURED = {"FAULTY_CURED": "1"}


def test_each_fault_costs_one_row_and_is_tried_again(lab):
    faults = "raise", "exit", "kill", "hang", "print"
    lab.configure(
        "products: [3, 4, 5]\nutilization: 0.7\ntimeout: 2\nmethods:\n- cc\n"
        + "".join(f"- {{method: faulty, fault: {f}, on_products: 4, label: {f}}}\n" for f in faults)
    )
    done = lab.run("--quiet", "--jobs", 2)
    assert (done.returncode, done.stdout) == (1, "")
    failed = [row for row in rows(lab.out) if row["status"] != "ok"]
    (traceback,) = (lab.out / "tracebacks").iterdir()
    assert "in _raise" in traceback.read_text()
    raised = rf"RuntimeError: =broken \x1b[31mbadly; traceback in tracebacks/{traceback.name}"
    assert [(row["method"], row["products"], row["status"], row["message"]) for row in failed] == [
        ("raise", "4", "error", raised),
        ("exit", "4", "error", "the worker process exited with code 7"),
        (
            "kill",
            "4",
            "error",
            "the worker process was killed by SIGKILL, perhaps for lack of memory",
        ),
        ("hang", "4", "timeout", "the solve overran the timeout of 2 s"),
    ]
    status = elsp("status", lab.out).stdout
    assert "18 of 18 runs done (100%): 14 ok, 1 timeout, 3 error" in status
    for said in status, done.stderr:
        assert all(row["message"].partition("tracebacks/")[0] in said for row in failed)
        assert f"results/sweep/tracebacks/{traceback.name}" in said

    assert "3 tried again after error" in lab.run("--dry-run").stdout
    assert lab.run(variables=CURED).returncode == 0
    assert (lab.stored(), {row["status"] for row in rows(lab.out)}) == (22, {"ok"})
    revised = lab.run("--dry-run", variables={"FAULTY_REVISION": "2"}).stdout
    assert "3 done, 15 to do" in revised
    assert "15 the method's revision changed" in revised


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_stops_even_a_hung_solve_with_everything_saved(lab, stop):
    lab.configure(HANGS)
    sweep = lab.start("--jobs", 1)
    (worker,) = lab.hung_workers()
    sweep.send_signal(stop)
    assert finish(sweep).returncode == 128 + stop
    assert lab.stored() == 3
    wait_until(lambda: gone(worker), 20)


def test_lock_and_workers_last_exactly_as_long_as_the_run(lab):
    lab.configure(HANGS)
    sweep = lab.start("--jobs", 2)
    lab.hung_workers()
    wait_until(lambda: lab.stored() == 3)
    workers = psutil.Process(sweep.pid).children(recursive=True)
    assert workers
    second = lab.run("--fresh")
    assert (second.returncode, lab.stored()) == (75, 3)
    assert "another run holds" in second.stderr
    status = elsp("status", lab.out).stdout
    assert f"running as process {sweep.pid}" in status
    assert "3 of 4 runs done" in status

    sweep.kill()
    sweep.wait()
    wait_until(lambda: all(map(gone, workers)), 20)
    assert "stopped" in elsp("status", lab.out).stdout
    resumed = lab.run(variables=CURED)
    assert resumed.returncode == 0
    assert "3 done, 1 to do" in resumed.stderr


def test_max_time_stops_cleanly_with_its_own_exit_code(lab):
    lab.configure(HANGS.replace("5, 6]", "5]"))
    assert lab.run().returncode == 0
    lab.configure(HANGS)
    done = lab.run("--max-time", "2s", "--quiet")
    assert (done.returncode, done.stdout, done.stderr) == (3, "", "")
    assert [row["status"] for row in rows(lab.out)] == ["ok"] * 3


def test_warming_up_counts_against_neither_the_timeout_nor_the_seconds(lab):
    lab.configure(
        "products: 3\nutilization: 0.7\nreplications: 4\ntimeout: 1\n"
        "methods: [{method: faulty, warm_up_pause: 1.2, pause: 0.1}]"
    )
    assert lab.run("--jobs", 2).returncode == 0
    assert [float(row["seconds"]) < 1 for row in rows(lab.out)] == [True] * 4


def test_a_full_disk_is_reported_and_loses_nothing_stored(lab):
    lab.configure("products: 5\nreplications: 10\nmethods: {method: ebp, gamma: [1, 2, 3, 4, 5]}")
    run_config("sweep.yaml", out="whole", jobs=1)  # which also fills the compiler's cache

    done = lab.run(preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000)))
    assert done.returncode == 1
    assert "cannot write results/sweep/journal.jsonl" in done.stderr
    kept = lab.stored()
    assert 50 < kept < 200
    assert f"{kept} done, {200 - kept} to do" in elsp("run", "sweep.yaml", "--jobs", 1).stderr
    assert untimed(lab.out) == untimed(lab.folder / "whole")


def test_kills_at_random_moments_change_no_row(lab):
    lab.configure(
        "products: [5, 8]\nreplications: 30\nmethods: [cc, ebp, {method: faulty, pause: 0.004}]"
    )
    assert lab.run("--out", "undisturbed").returncode == 0
    chance = random.Random(5)
    for results_arrive in (False, True) * 4:
        before = lab.stored()
        sweep = lab.start("--jobs", 2)
        if results_arrive:
            wait_until(lambda: lab.stored() > before or sweep.poll() is not None)  # noqa: B023
            time.sleep(chance.uniform(0, 0.1))
        else:
            time.sleep(chance.uniform(0, 0.8))
        sweep.kill()
        sweep.wait()
        assert lab.stored() >= before
    assert lab.stored() > 0
    assert lab.run().returncode == 0
    assert lab.stored() == 720
    assert untimed(lab.out) == untimed(lab.folder / "undisturbed")
    assert not list(lab.out.glob(".*.part"))
