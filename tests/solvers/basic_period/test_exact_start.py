"""`ebp-search` on nearly full machines, where it starts from a brief exact search."""

import pytest

from elsp_cli.solvers.basic_period import search
from tests.instances import draw, load
from tests.solvers.methods import lot_counts, solved


@pytest.mark.parametrize("seed", range(5))
def test_bomberger_at_99_percent_gets_its_optimum_on_every_seed(seed):
    cost = solved(load("bomberger_99"), "ebp-search", seed, effort=0.3).cost
    assert cost == pytest.approx(160.95, abs=0.005)


@pytest.mark.parametrize(
    "instance",
    [draw(100, 8, 1, 0.97), draw(101, 10, 1, 0.98), draw(108, 15, 1, 0.99), draw(2, 12, 3, 0.97)],
)
def test_other_draws_get_the_proved_optimum(instance):
    optimum = solved(instance, "ebp-exact", effort=1).cost
    assert solved(instance, "ebp-search", 1, effort=1).cost <= optimum * 1.001


def test_the_exact_start_keeps_to_max_lots():
    assert lot_counts(solved(load("bomberger_99"), "ebp-search", max_lots=11))[0] <= 11


def test_the_exact_start_can_be_turned_off(monkeypatch):
    monkeypatch.delattr(search, "exact_start")
    assert solved(load("bomberger_99"), "ebp-search", exact_start=False).cost <= 198.13
