"""Plug-ins in a sweep: their clocks, metrics, options and compiled code."""

import json
import os
import subprocess
import sys
import time

import numpy as np
import pydantic
import pytest

import elsp_cli
from elsp_cli.experiments.design.runs import read_design
from tests.cli.invoking import elsp, environment
from tests.experiments.faulty_plugin import _rotation
from tests.experiments.lab import rows, wait_until

SMALL = {"products": [3, 4], "utilization": 0.7}
ONE = next(iter(elsp_cli.generate_instances(products=3, utilization=0.7).values()))


def solver(run=None, **fields):
    run = run or (lambda instance, *_: _rotation(instance))
    return elsp_cli.Solver(**{"name": "mine", "summary": "", "run": run, **fields})


def test_a_time_limit_turns_should_stop_true():
    class Timed(elsp_cli.Options):
        time_limit: float | None = None

    def search(instance, options, context):
        assert not context.should_stop() or time.perf_counter() - context.began >= 0.05
        time.sleep(0.06)
        return elsp_cli.Solution(_rotation(instance), metrics={"stop": context.should_stop()})

    timed = solver(search, options=Timed)
    assert elsp_cli.solve(ONE, timed, options={"time_limit": 0.05}).metrics == {"stop": 1}
    assert elsp_cli.solve(ONE, timed).metrics == {"stop": 0}


@pytest.mark.parametrize("value", [np.nan, np.inf, "65", None, [1], 10**400, np.zeros(2), 1j])
def test_a_metric_must_be_a_finite_number(value):
    with pytest.raises(elsp_cli.InputError, match="'trials' must be a finite number"):
        elsp_cli.Solution(_rotation(ONE), metrics={"trials": value})


def test_metrics_and_class_bounds_get_columns_and_a_bad_metric_costs_one_row(tmp_path):
    def counting(instance, options, context):
        metrics = {"trials": np.int64(65), "share": 0.5 if len(instance.products) == 3 else np.nan}
        schedule = _rotation(instance)
        cost = elsp_cli.verify(instance, schedule).cost
        return elsp_cli.Solution(schedule, class_bound=cost, metrics=metrics)

    config = SMALL | {"methods": [solver(counting), "cc"]}
    runs = elsp_cli.run_config(config, out=tmp_path, jobs=1).runs
    good, other, bad, _ = table = rows(tmp_path)
    added = {"class_bound": good["cost"], "optimal_in_class": "true"}
    added |= {"metric_trials": "65", "metric_share": "0.5"}
    assert list(good.items())[-4:] == list(added.items())
    assert [other[column] for column in added] == [""] * 4
    assert bad["status"] == "error" and "'share' must be a finite number" in bad["message"]
    assert (runs.optimal_in_class.sum(), runs.optimal_in_class.count()) == (1, 1)
    (tmp_path / "journal.jsonl").unlink()
    elsp_cli.run_config(config, out=tmp_path, jobs=1, max_time=0.001)
    assert rows(tmp_path) == table


@pytest.mark.end_to_end
def test_a_hanging_warm_up_costs_only_the_rows_of_its_kind(tmp_path):
    marks = tmp_path / "marks"

    def warm_up(instance, options):
        if len(instance.products) != 4:
            with marks.open("a") as file:
                file.write("x")
            time.sleep(600)

    config = SMALL | {"products": [3, 4, 5], "replications": 2, "warm_up_timeout": 0.3}
    runs = elsp_cli.run_config(config, solvers=[solver(warm_up=warm_up)], out=tmp_path, jobs=1).runs
    assert list(runs.status) == ["timeout"] * 2 + ["ok"] * 2 + ["timeout"] * 2
    assert "warm_up_timeout of 0.3 s" in runs.message[0]
    assert marks.read_text() == "xx"


@pytest.mark.end_to_end
def test_a_first_run_that_hangs_or_is_killed_can_be_read_and_promises_no_end(lab):
    lab.configure(
        "products: [3, 4]\nutilization: 0.7\n"
        "methods: [{method: faulty, fault: hang, on_products: 4}]"
    )
    running = lab.start()
    lab.hung_workers()
    progress = json.loads((lab.out / "progress.json").read_text())
    (lab.out / "progress.json").write_text(json.dumps(progress | {"started": "2020-01-01T00:00Z"}))
    wait_until(lab.stored)
    os.utime(lab.out / "journal.jsonl", (1577836810, 1577836810))
    assert "the time left is unknown" in elsp("status", lab.out).stdout

    # The first run has written no table yet, and after a kill it never will.
    for _ in range(2):
        results = elsp_cli.read_results(lab.out)
        assert (len(results.runs), results.complete) == (1, False)
        running.kill()
        running.wait()
    assert "unfinished: 1 of 2" in elsp("report", lab.out).stderr
    row = "--instance", results.runs.instance[0], "--method", "faulty"
    assert lab.elsp("show", lab.out, *row).returncode == 0
    assert "only the journal was checked" in elsp("verify", lab.out).stdout


@pytest.mark.end_to_end
def test_a_plug_ins_cached_kernel_follows_an_edit_of_its_helper(lab):
    kernel = "import numba, helper\n@numba.njit(cache=True)\ndef kernel(): return helper.value()\n"
    lab.edit_plugin("class Faults", f"{kernel}class Faults")
    lab.edit_plugin(
        "return _rotation(instance)",
        "return elsp_cli.Solution(_rotation(instance), metrics={'value': kernel()})",
    )
    lab.configure("products: 3\nutilization: 0.7\nmethods: [faulty]")
    for value in "1", "22":
        (lab.site / "helper.py").write_text(
            f"import numba\n@numba.njit\ndef value(): return {value}\n"
        )
        assert lab.run().returncode == 0
        assert rows(lab.out)[0]["metric_value"] == value


def test_a_set_of_texts_gives_one_key_in_every_process():
    code = """
import elsp_cli
from elsp_cli.experiments.design.runs import read_design
class Moves(elsp_cli.Options):
    moves: frozenset[str] = frozenset("abcdefgh")
    nested: dict[str, list[set[str]]] = {"a": [set("abcdefgh")]}
mine = elsp_cli.Solver(name="mine", summary="", run=print, options=Moves)
print(read_design({"products": 3, "methods": [mine]}).methods[0].key_ending())
"""
    keys = {
        subprocess.check_output([sys.executable, "-c", code], env=environment(PYTHONHASHSEED=seed))
        for seed in "12"
    }
    assert len(keys) == 1


class Unusual(elsp_cli.Options):
    lambda_: float = pydantic.Field(1.0, alias="lambda")
    hidden: int = pydantic.Field(0, exclude=True)


def methods(**options):
    entry = {"method": solver(options=Unusual), **options}
    return read_design(SMALL | {"methods": [entry]}).methods


@pytest.mark.parametrize("name", ["lambda", "lambda_"])
def test_an_option_is_set_by_its_name_or_its_alias(name):
    def telling(instance, options, context):
        return elsp_cli.Solution(_rotation(instance), note=str(options.lambda_))

    assert elsp_cli.solve(ONE, solver(telling, options=Unusual), options={name: 2}).message == "2.0"
    assert [each.label for each in methods(**{name: [2, 3]})] == [
        "mine:lambda_=2",
        "mine:lambda_=3",
    ]
    with pytest.raises(elsp_cli.InputError, match="given twice"):
        methods(**{"lambda": 1, "lambda_": 2})


def test_an_excluded_option_still_tells_runs_apart():
    assert [each.label for each in methods(hidden=[0, 1])] == ["mine:hidden=0", "mine:hidden=1"]
    keys = [each.key_ending() for each in (*methods(), *methods(hidden=1), *methods(hidden=[0, 1]))]
    assert keys[0] == keys[2] != keys[1] == keys[3]
