import numpy as np
import pytest
from scipy.stats import kstest

from elsp_cli.experiments.design import generator
from elsp_cli.experiments.design.identity import instance_digest
from elsp_cli.files.reading import read_instance
from tests.cli.invoking import elsp

VARIED = (
    "products: 12\nmachines: 4\nutilization: [[0.6, 0.7]]\nspeed_spread: 0.25\n"
    "allowed_share: 0.5\nranges: {deterioration_rate: [5e-4, 5e-3]}\n"
)


@pytest.fixture
def draws(plan_of):
    def draw(text, count=1, cell=0):
        recipe = plan_of(f"methods: cc\n{text}").cells[cell].source
        return [recipe.draw(replication) for replication in range(1, count + 1)]

    return draw


def test_parameters_are_uniform_in_the_ranges_of_the_case(draws):
    drawn = draws("cases: [D4]\nutilization: [[0.7, 0.8]]", 300)
    for field, low, high in (
        ("utilization", 0.7, 0.8),
        ("production_rate", 11500, 16500),
        ("setup_time", 0.31, 0.53),
        ("setup_cost", 200, 400),
        ("holding_cost", 0, 0.7 / 240),
    ):
        values = np.ravel([getattr(instance, field) for instance in drawn])
        assert low < values.min() < values.max() <= high
        assert kstest(values, "uniform", (low, high - low)).pvalue > 0.001
    assert not any(instance.deteriorates for instance in drawn)


def test_cases_share_their_draws(draws):
    (low,), (high,) = (draws("cases: [B1, B2]\nutilization: 0.7", cell=cell) for cell in (0, 1))
    assert high.setup_cost == pytest.approx(low.setup_cost + 200)
    assert (high.demand_rate == low.demand_rate).all()


def test_an_instance_depends_on_the_seed_but_not_on_the_rest_of_the_grid(draws):
    cell = "products: 8\nutilization: [[0.6, 0.7]]\n"
    (alone,), (reseeded,) = draws(cell), draws(cell + "seed: 1")
    (among_others,) = draws("products: [5, 8]\ncases: [B1, A]", cell=13)
    assert instance_digest(alone) == instance_digest(among_others) != instance_digest(reseeded)


def test_either_rate_may_be_scaled_to_the_same_loads(draws):
    (by_demand,), (by_rate,) = (
        draws(f"products: 50\nmachines: 5\nutilization: 0.8\nscale: {scale}")
        for scale in ("demand_rate", "production_rate")
    )
    assert by_rate.load == pytest.approx(by_demand.load)
    assert by_rate.utilization == pytest.approx(0.8)
    assert 100 < by_rate.demand_rate.min() < 1000 < 4000 < by_rate.demand_rate.max() <= 4900
    assert by_demand.demand_rate.max() < 4000
    assert (by_rate.setup_cost == by_demand.setup_cost).all()


def test_the_scale_is_in_the_key_only_away_from_its_default(plan_of):
    unset, default, other = (
        plan_of(f"methods: cc\nproducts: 10\n{line}").cells[0].digest
        for line in ("", "scale: demand_rate", "scale: production_rate")
    )
    assert unset == default != other


def test_no_product_takes_nine_tenths_of_a_machine(draws):
    for instance in draws("products: 5\nmachines: 3\nutilization: [[0.8, 0.9]]", 100):
        assert instance.identical_machines
        assert instance.load.max() < 0.9
        assert 0.8 < instance.utilization <= 0.9


def test_a_lone_product_may_fill_its_machine(draws):
    assert draws("products: 1\nutilization: 0.99")[0].utilization == pytest.approx(0.99)


def test_unequal_machines_follow_the_spread_and_the_share(draws):
    drawn = draws(VARIED, 200)
    assert np.mean([instance.allowed for instance in drawn]) == pytest.approx(0.5, abs=0.02)
    for field in "production_rate", "setup_time", "setup_cost":
        tables = np.vstack([np.where(i.allowed, getattr(i, field), np.nan) for i in drawn])
        ratios = np.nanmax(tables, axis=1) / np.nanmin(tables, axis=1)
        assert 1.6 < ratios.max() <= 1.25 / 0.75
    for instance in drawn:
        assert instance.allowed.any(axis=0).all()
        assert 0.6 < instance.utilization <= 0.7


def test_a_lost_unit_costs_a_multiple_of_a_years_holding(draws):
    (usual,), (cheap,) = draws(VARIED), draws(VARIED + "spoilage_factor: 2")
    assert ((usual.deterioration_rate > 5e-4) & (usual.deterioration_rate <= 5e-3)).all()
    assert usual.deterioration_cost == pytest.approx(10 * 240 * usual.holding_cost)
    assert cheap.deterioration_cost == pytest.approx(2 * 240 * usual.holding_cost)


def test_draws_change_only_with_the_generators_revision(draws):
    digests = [instance_digest(draws(text)[0]) for text in ("products: 10", VARIED)]
    assert (generator.REVISION, digests) == (
        1,
        ["516d8ac8dd330f03a7eddbc6", "b70fcbd7c2bd4f97b44651cd"],
    )


def test_generate_writes_the_sweeps_instances_and_overwrites_nothing_else(lab, draws):
    text = VARIED + "replications: 2\ncases: {../x: }"
    lab.configure("methods: cc\n" + text)
    for _ in range(2):
        assert elsp("generate", "sweep.yaml", "--out", "made").exit_code == 0
    files = sorted((lab.folder / "made").iterdir())
    assert [file.name for file in files] == [f"%2E.%2Fx_n12_m4_u0.6-0.7_r{r}.csv" for r in (1, 2)]
    assert [instance_digest(read_instance(file)) for file in files] == [
        instance_digest(instance) for instance in draws(text, 2)
    ]
    files[1].write_text("edited")
    assert elsp("generate", "sweep.yaml", "--out", "made").exit_code == 2
    assert files[1].read_text() == "edited"
    assert elsp("generate", "sweep.yaml", "--out", "made", "--force").exit_code == 0
    assert files[1].read_text() != "edited"
