"""Moves between machines, and the running totals that price them."""

import numpy as np
import pytest

from elsp_cli.jit.randomness import stream
from elsp_cli.model.lots import BARRED, product_table
from elsp_cli.solvers.assignment import bound_annealing
from elsp_cli.solvers.assignment.carreno import carreno_assignment
from elsp_cli.solvers.assignment.moves import (
    NO_PRODUCT,
    Exchange,
    apply_exchange,
    draw_exchange,
    is_allowed,
    reverse,
)
from elsp_cli.solvers.assignment.state import estimated_cost, new_loading
from elsp_cli.solvers.core.scaled import ScaledInstance
from tests import independent
from tests.instances import draw


@pytest.mark.parametrize(
    ("exchange", "expected"),
    [
        (Exchange(product=0, partner=NO_PRODUCT, source=0, target=2), [2, 0, 1, 2]),
        (Exchange(product=1, partner=2, source=0, target=1), [0, 1, 0, 2]),
    ],
)
def test_an_exchange_and_its_reverse(exchange, expected):
    loading = new_loading(product_table(draw(0, 4, 3, 0.3)), np.array([0, 0, 1, 2]), 4)
    apply_exchange(loading, exchange)
    assert loading.assignment.tolist() == expected
    apply_exchange(loading, reverse(exchange))
    assert loading.assignment.tolist() == [0, 0, 1, 2]


def test_running_totals_price_the_common_cycle_along_a_walk():
    instance = draw(3, 12, 3, 0.25, unequal=True)
    table, random = product_table(instance), stream(0)
    loading, made = new_loading(table, np.arange(12) % 3, 12), 0
    for _ in range(300):
        if is_allowed(table, exchange := draw_exchange(loading.assignment, 3, 0.5, random)):
            apply_exchange(loading, exchange)
            made += 1
            assert instance.allowed[np.arange(12), loading.assignment].all()
    assert made > 50
    for machine in range(3):
        own = loading.assignment == machine
        load, setup_time, setup_cost, holding = (
            values[own].sum() for values in independent.factors(instance, machine)
        )
        cycle = max(np.sqrt(2 * setup_cost / holding), setup_time / (1 - load))
        expected = setup_cost / cycle + holding * cycle / 2
        assert estimated_cost(loading, machine) == pytest.approx(expected, rel=1e-10)


def test_the_bound_annealers_totals_match_recomputed_ones():
    table = ScaledInstance.of(draw(3, 12, 3, 0.6, 0.002, unequal=True)).table
    terms, start = bound_annealing.product_terms(table, 0.1), np.arange(12) % 3
    assignment, totals = start.copy(), bound_annealing.machine_totals(terms, start)
    estimate, trial = bound_annealing.Estimate(0.1, 0.05, 100), totals[:2].copy()
    bound_annealing.anneal_totals(terms, assignment, totals, trial, estimate, 0.05, 1e5, stream(0))
    assert (assignment != start).any()
    assert (table["load"][assignment, np.arange(12)] < BARRED).all()
    recomputed = bound_annealing.machine_totals(terms, assignment)
    assert totals.view(float) == pytest.approx(recomputed.view(float), abs=1e-10)


def test_without_improvement_carreno_only_balances():
    loads = np.array([0.4, 0.3, 0.25, 0.2, 0.1])
    instance = draw(0, 5, 2).replace(
        demand_rate=100 * loads, production_rate=100.0, setup_cost=[900, 1, 1, 1, 900]
    )
    table = ScaledInstance.of(instance).table
    assert carreno_assignment(table, improve=False).tolist() == [0, 1, 1, 0, 1]
    improved = carreno_assignment(table)
    assert improved[0] == improved[4]  # the two with dear setups share the long cycle
