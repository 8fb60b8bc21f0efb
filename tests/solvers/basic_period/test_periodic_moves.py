"""Each basic-period move against the slots it should leave, and scores against recomputed ones."""

import numpy as np
import pytest

from elsp_cli import Instance
from elsp_cli.jit.randomness import stream
from elsp_cli.model.lots import product_table
from elsp_cli.model.replay import replay
from elsp_cli.solvers.assignment.moves import NO_PRODUCT, Exchange
from elsp_cli.solvers.basic_period import moves
from elsp_cli.solvers.basic_period.annealing import anneal
from elsp_cli.solvers.basic_period.rounds import Rounds
from elsp_cli.solvers.basic_period.stacking import ANY_OFFSET, SLOT, periodic_wheel
from elsp_cli.solvers.basic_period.state import common_cycle_schedule
from elsp_cli.solvers.core.candidates import TIE
from elsp_cli.solvers.core.scaled import ScaledInstance
from tests.instances import draw


def slots_of(*rows):
    return np.array([(*row, 0.0) for row in rows], SLOT)


def listed(slots):
    return slots[["product", "multiplier", "offset"]].tolist()


def annealer_for(cycles, assignment, periods=8):
    """Products with these best cycles, on machines whose basic period is 1."""
    instance = Instance(
        "abcd",
        demand_rate=[4, 3, 2, 1],
        production_rate=1000,
        setup_time=0.0,
        setup_cost=np.array([4, 3, 2, 1]) * np.square(cycles) / 2,
        holding_cost=1,
        machines=max(assignment) + 1,
    )
    table = product_table(instance)
    schedule = common_cycle_schedule(table, np.array(assignment))
    schedule.machines["period"] = 1.0
    return Rounds((periods,), 100, stream(0)).annealer(table, schedule, periods)


def trial_of(annealer, row):
    return annealer.trial.slots[row, : annealer.trial.machines["count"][row]]


def test_swapped_offsets_stay_below_their_multipliers():
    slots = slots_of((0, 2, 0), (1, 4, 3))
    moves.swap_offsets(slots[0], slots[1])
    assert listed(slots) == [(0, 2, 1), (1, 4, 0)]


def test_a_shift_reaches_every_offset_and_no_other():
    slots, random, reached = slots_of((0, 4, 0)), stream(0), set()
    for _ in range(50):
        moves.shift_offset(slots[0], random)
        reached.update(listed(slots))
    assert reached == {(0, 4, offset) for offset in range(4)}


@pytest.mark.parametrize(("share", "offset"), [(0.0, 1), (1.0, ANY_OFFSET)])
def test_freeing_offsets(share, offset):
    slots = slots_of((0, 2, 1), (1, 4, 1))
    moves.free_offsets(slots, share, stream(0))
    assert listed(slots) == [(0, 2, offset), (1, 4, offset)]


def test_a_changed_multiplier_suits_the_product_and_keeps_the_row_sorted():
    annealer = annealer_for([4, 1, 1, 4], [0, 0, 0, 0])
    annealer.current.slots[0] = slots_of((0, 1, 0), (1, 1, 0), (2, 2, 1), (3, 4, 2))
    moves.replace_product(annealer, 0, 0, 0, 0, 0.0)
    # Product 0 has longer lots than product 3, so it goes before it.
    assert listed(trial_of(annealer, 0)) == [(1, 1, 0), (2, 2, 1), (0, 4, ANY_OFFSET), (3, 4, 2)]


@pytest.mark.parametrize(
    ("partner", "source", "target"), [(NO_PRODUCT, {1}, {0, 2, 3}), (3, {1, 3}, {0, 2})]
)
def test_an_exchange_moves_products_between_the_rows(partner, source, target):
    annealer = annealer_for([1, 1, 1, 1], [0, 0, 1, 1])
    assert moves.exchange_products(annealer, Exchange(0, partner, 0, 1))
    assert [set(trial_of(annealer, row)["product"]) for row in (0, 1)] == [source, target]


def test_a_rebuild_rounds_every_cycle_to_the_new_period():
    cycles = np.array([8.0, 1.0, 4.0, 2.0])
    annealer, varied = annealer_for(cycles, [0, 0, 0, 0]), 0
    for _ in range(30):
        moves.rebuild_machine(annealer, 0)
        slots, period = trial_of(annealer, 0), annealer.trial.machines["period"][0]
        multipliers = slots["multiplier"]
        assert sorted(slots["product"]) == [0, 1, 2, 3]
        assert multipliers.tolist() == sorted(multipliers)
        wanted = (cycles[slots["product"]] / period).clip(1, multipliers.max())
        assert np.abs(np.log2(multipliers / wanted)).max() < 0.6
        varied += len(set(multipliers)) > 2
    assert varied > 5


@pytest.mark.parametrize("decay", [0, 0.002])
def test_running_scores_match_the_replay(decay):
    scaled = ScaledInstance.of(draw(2, 12, 2, 0.6, decay))
    start = common_cycle_schedule(scaled.table, np.arange(12) % 2)
    annealer = Rounds((24,), 1000, stream(0)).annealer(scaled.table, start, 24)
    anneal(annealer, 1e-3, 3e6, 0.05)
    assert annealer.best.score <= annealer.current.score < start.score
    assert annealer.assignment.tolist() == annealer.current.assignment().tolist()
    for schedule in annealer.current, annealer.best:
        schedule = Rounds((24,), 1000, stream(0)).priced(scaled.table, kept := schedule)
        assignment, wheels = schedule.assignment(), []
        for machine, members in enumerate(scaled.members(assignment)):
            slots, period = schedule.of_machine(machine).slots[0], schedule.machines["period"]
            wheels.append(periodic_wheel(scaled.table[machine][members], slots, period[machine]))
        cost = replay(scaled.instance, scaled.schedule(assignment, wheels)).cost / scaled.cost_unit
        assert cost * (1 - 1e-9) <= kept.score <= cost * (1 + TIE)
