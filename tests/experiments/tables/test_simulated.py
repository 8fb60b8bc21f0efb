"""The `simulate` key of a config."""

import pandas as pd
import pytest

import elsp_cli
from elsp_cli.reports.sweep.simulated import under_noise
from tests.cli.invoking import elsp
from tests.experiments.lab import rows
from tests.instances import path_of

SWEEP = """
products: 3
utilization: [[0.5, 0.6]]
replications: 2
timeout: 1m
methods: [faulty, {method: faulty, label: twin, pause: 0.001}, cc]
"""
SIMULATE = "simulate: {demand_cv: [%s], fill_rate: 98%%}"


@pytest.mark.end_to_end
def test_a_finished_sweep_gains_simulations_and_keeps_its_rows(lab):
    lab.configure(SWEEP)
    assert lab.run().returncode == 0
    solved = (lab.out / "runs.csv").read_bytes()
    assert elsp_cli.read_results(lab.out).simulated is None

    lab.configure(SWEEP + SIMULATE % "0.9")
    assert "6 solved, but not yet simulated" in lab.run("--dry-run").stdout
    assert lab.run().returncode == 0
    first = rows(lab.out, "simulated.csv")
    header = "instance,replication,method,demand_cv,cost,safety_stock_cost,fill_rate"
    assert ",".join(first[0]) == header
    assert first[0] == first[1] | {"method": "faulty"}  # one schedule, and the same demands

    lab.configure(SWEEP + SIMULATE % "0.3, 0.9")
    assert lab.run().returncode == 0
    assert rows(lab.out, "simulated.csv")[1::2] == first
    assert (lab.out / "runs.csv").read_bytes() == solved

    results = elsp_cli.read_results(lab.out)
    run, row = results.runs.iloc[-1], results.simulated.iloc[-1]
    instance = elsp_cli.generate_instances(products=3, utilization=[[0.5, 0.6]], replications=2)
    instance = instance[run["instance"]]
    alone = elsp_cli.simulate(
        *(instance, elsp_cli.solve(instance, "cc")),
        demand_sd=0.9 * instance.demand_rate,
        fill_rate=0.98,
        seed=int(run["seed"]),
    )
    assert (row["cost"], row["fill_rate"]) == (alone.cost, alone.fill_rate)
    assert results.complete and elsp("verify", lab.out).exit_code == 0

    page = elsp_cli.write_report(results)
    assert "Real cost under random demand" in page.read_text("utf-8")
    means = {(r["demand_cv"], r["method"]): r for r in rows(page.parent, "real_cost.csv")}
    noisy = results.simulated.query("demand_cv == 0.9").set_index("instance")
    cost, rival = (noisy["cost"][noisy["method"] == name] for name in ("cc", "faulty"))
    assert float(means["0.9", "cc"]["cost"]) == pytest.approx(cost.mean(), rel=1e-5)
    saving = 100 * (1 - cost / rival).mean()
    assert float(means["0.9", "cc"]["saving_pct"]) == pytest.approx(saving, rel=1e-5)


@pytest.mark.end_to_end
def test_what_cannot_be_simulated_has_empty_cells_and_a_warning(lab):
    lab.configure(
        f"instances: {path_of('bomberger_deteriorating')}\nmethods: cc\nsimulate: {{demand_cv: 1}}"
    )
    done = lab.run("--quiet")
    assert done.returncode == 0 and "cannot honour deterioration" in done.stderr
    assert [row["cost"] for row in rows(lab.out, "simulated.csv")] == [""]
    assert "Real cost" not in elsp_cli.write_report(lab.out).read_text("utf-8")


def test_methods_are_compared_only_on_instances_that_all_simulated():
    cell = dict.fromkeys(["products", "machines", "utilization_low", "utilization_high"], 1)
    runs = pd.DataFrame(
        {"instance": list("aaabbb"), "replication": [1] * 3 + [2] * 3, "method": list("xyzxyz")}
    ).assign(**cell, status="ok", seconds=0, cost=10.0)
    runs["real_cost_at_0.5"] = [20, 15, None, 30, None, None]
    table = under_noise(runs, (), None)
    assert table[["method", "cost", "saving_pct"]].to_numpy().tolist()[2:] == [
        ["x", 20, 0],
        ["y", 15, 25],
    ]
    runs["real_cost_at_0.5"] = [None, 15, None, 30, None, None]
    assert under_noise(runs, (), None).empty


@pytest.mark.parametrize(
    ("key", "cause"),
    [
        ("{fill_rate: 0.9}", "demand_cv"),
        ("{demand_cv: -1}", "demand_cv"),
        ("{demand_cv: [1, 1]}", "twice"),
        ("{demand_cv: 1, fill_rate: 0.2}", "from 50% to 99.99%"),
        ("{demand_cv: 1, fillrate: 0.9}", "did you mean 'fill_rate'"),
    ],
)
def test_a_bad_key_is_refused(plan_of, key, cause):
    with pytest.raises(elsp_cli.InputError, match=cause):
        plan_of(f"products: 3\nmethods: cc\nsimulate: {key}")
