"""Generated changeovers, limits and cycles."""

from itertools import permutations

import numpy as np
import pytest

from elsp_cli import solve
from elsp_cli.experiments.design.generating import generate_instances
from elsp_cli.experiments.design.identity import instance_digest
from elsp_cli.experiments.design.runs import read_design
from elsp_cli.model.limits import span_windows
from tests.cli.invoking import elsp

KINDS = "families", "shades", "random"
EVERYTHING = {
    "forbidden_share": 0.1,
    "limit_tightness": 0.2,
    "cycle_factor": 2,
    "ranges": {"safety_stock_days": [0, 3]},
}


def drawn(products=12, **keys):
    (instance,) = generate_instances(products=products, utilization=0.6, **keys).values()
    return instance


def factors(instance):
    """Each changeover's time over the incoming product's own."""
    return instance.changeovers(0).time / instance.setup_time[:, 0]


def test_the_new_keys_leave_the_products_as_they_were():
    plain, full = drawn(), drawn(changeover_kind="random", **EVERYTHING)
    for field in "demand_rate", "production_rate", "setup_time", "setup_cost", "holding_cost":
        assert (getattr(plain, field) == getattr(full, field)).all()
    assert not plain.features
    assert full.features >= {"changeovers", "safety_stock", "cycle"}


def test_each_new_key_changes_the_digest_only_where_it_has_an_effect():
    kinds = {kind: {"changeover_kind": kind} for kind in KINDS}
    cases = kinds | {key: {key: 0.5} for key in ("limit_tightness", "cycle_factor", "cycle")}
    config = {"methods": "cc", "utilization": 0.6, "cases": cases | {"plain": {}}}
    before, after = (
        {cell.case: cell.digest for cell in read_design(config | more).cells}
        for more in ({}, {"families": 4, "limited_share": 1})
    )
    assert len(set(before.values())) == len(before)
    assert [case for case in before if before[case] != after[case]] == [
        "families",
        "limit_tightness",
    ]


def test_changeovers_by_family_depend_on_the_families_alone():
    instance = drawn(changeover_kind="families")
    family, time = np.array(instance.family), instance.changeovers(0).time
    assert np.unique(family, return_counts=True)[1].tolist() == [4, 4, 4]
    pairs = {(family[i], family[j], time[i, j]) for i, j in permutations(range(12), 2)}
    assert len(pairs) == 9
    within = {target: value for source, target, value in pairs if source == target}
    assert all(value > 4 * within[target] for source, target, value in pairs if source != target)


def test_shades_are_quick_one_way_and_slower_the_further_back():
    factor = factors(drawn(changeover_kind="shades"))
    lightest_first = np.argsort(-(factor < 0.4).sum(axis=1))
    ordered = factor[np.ix_(lightest_first, lightest_first)]
    assert ordered[np.triu_indices(12, 1)].max() <= 0.35
    assert ordered[1:, 0] == pytest.approx(0.5 + 2 * np.arange(1, 12) / 11)


def test_random_changeovers_average_the_products_own_setup():
    factor = factors(drawn(60, changeover_kind="random"))
    assert factor.mean() == pytest.approx(1, abs=0.03)
    assert 0.2 <= factor.min() < 0.21 < 1.79 < factor.max() <= 1.8


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("share", "count"), [(0.2, 6), (0.99, 24)])
def test_forbidden_pairs_leave_a_rotation(kind, share, count):
    forbidden = np.isinf(drawn(6, changeover_kind=kind, forbidden_share=share).changeovers(0).time)
    assert forbidden.sum() == count
    assert any(not forbidden[order, np.roll(order, -1)].any() for order in permutations(range(6)))


@pytest.mark.parametrize("kind", ["min_lot", "max_lot", "max_stock", "shelf_life"])
def test_a_limit_is_its_tightness_away_from_the_economic_cycle(kind):
    ranges = {"setup_time": 0, "safety_stock_days": 2}
    instance = drawn(limit_tightness=0.25, limits=kind, limited_share=1 / 3, ranges=ranges)
    holding = instance.holding_cost * instance.demand_rate * (1 - instance.load[:, 0])
    economic = np.sqrt(2 * instance.setup_cost[:, 0] / holding)
    shortest, longest = (spans[0] / economic for spans in span_windows(instance))
    tight = 1 / shortest.clip(min=1e-9) if kind == "min_lot" else longest
    assert tight[tight < 1] == pytest.approx([0.75] * 4)
    assert instance.safety_stock == pytest.approx(2 * instance.demand_rate)


@pytest.mark.parametrize("setup_time", [0.01, 3])
def test_the_cycle_is_a_multiple_of_the_common_cycle(setup_time):
    ranges = {"setup_time": setup_time}
    (timeline,) = solve(drawn(ranges=ranges), "cc").schedule.machines
    cycle = drawn(cycle_factor=2, ranges=ranges).cycle
    assert cycle == pytest.approx(2 * timeline.cycle_time, rel=0.005)


def test_a_list_of_cycles_multiplies_the_cases():
    config = {"methods": "cc", "utilization": 0.6, "cases": {"A": None, "own": {"cycle": 9}}}
    design = read_design(config | {"cycle": [None, 20]})
    for each in design, read_design(design.resolved_config()):
        cycles = {cell.case: cell.instance(1).cycle for cell in each.cells}
        assert cycles == {"A": None, "A_cycle20": 20, "own": 9}


@pytest.mark.parametrize("kind", KINDS)
def test_generate_writes_files_and_a_config_that_give_the_same_instances(lab, kind):
    cases = "{alike: {}, unlike: {speed_spread: 0.2, allowed_share: 0.7}}"
    keys = "".join(f"{key}: {value}\n" for key, value in EVERYTHING.items())
    lab.configure(f"methods: cc\nproducts: 8\nmachines: [1, 2]\ncases: {cases}\n{keys}")
    overrides = f"changeover_kind={kind}", "utilization=0.6"
    done = elsp("generate", "sweep.yaml", "--out", "made", *(f"--set={each}" for each in overrides))
    assert "instances.yaml" in done.stdout
    written = read_design("made/instances.yaml").cells
    assert {cell.name: cell.digest for cell in written} == {
        run.instance: instance_digest(run.cell.instance(1))
        for run in read_design("sweep.yaml", overrides=overrides)
    }
