import numpy as np
import pytest

from elsp_cli.jit.randomness import stream
from elsp_cli.model.features import Feature
from elsp_cli.solvers.constrained.annealing import moves
from elsp_cli.solvers.constrained.annealing.estimate import new_draft
from elsp_cli.solvers.constrained.annealing.loops import anneal_estimate, force_counts, restart
from elsp_cli.solvers.constrained.annealing.proposals import ROTATION_MOVES, WHEEL_MOVES
from elsp_cli.solvers.constrained.annealing.state import add_up_pieces, join_pieces, new_state
from elsp_cli.solvers.constrained.plant import ScaledPlant
from tests.independent import factors
from tests.real_lines import real_line, setups

INSTANCE = real_line(0, {Feature.CHANGEOVERS}, products=5)
PLANT = ScaledPlant(INSTANCE)
START = [0, 1, 2, 3, 0, 4, 2]


@pytest.fixture
def state():
    state = new_state(PLANT.line(0, PLANT.products_named(INSTANCE.products)), 30, 0.0, stream(0))
    restart(state, np.array(START), 0.0)
    return state


def lots_of(draft):
    return draft.sequence[: draft.totals["lots"][0]].tolist()


def turns(sequence):
    return [sequence[turn:] + sequence[:turn] for turn in range(len(sequence))]


def check_totals(draft):
    sequence, totals = lots_of(draft), draft.totals[0]
    times, costs = setups(INSTANCE, sequence)
    holding = (factors(INSTANCE)[3] / np.bincount(sequence)).sum()
    found = totals["setup_time"], totals["setup_cost"], totals["holding"]
    units = PLANT.time_unit, PLANT.cost_unit * PLANT.time_unit, PLANT.cost_unit / PLANT.time_unit
    assert np.multiply(found, units) == pytest.approx((times.sum(), costs.sum(), holding))


@pytest.mark.parametrize(
    ("move", "places", "expected"),
    [
        (moves.shift, (1, 3, 5), [0, 3, 0, 1, 2, 4, 2]),
        (moves.shift, (6, 8, 10), [1, 2, 2, 0, 3, 0, 4]),
        (moves.swap, (0, 2, 3, 4), [3, 2, 0, 1, 0, 4, 2]),
        (moves.swap, (1, 2, 2, 4), [0, 2, 3, 1, 0, 4, 2]),
        (moves.copy, (1, 3, 5), [0, 1, 2, 3, 0, 1, 2, 4, 2]),
        (moves.drop, (6, 8), [1, 2, 3, 0, 4]),
    ],
)
def test_a_move_makes_the_expected_sequence_and_totals(state, move, places, expected):
    assert move(state, *places)
    add_up_pieces(state)
    join_pieces(state)
    assert lots_of(state.trial) in turns(expected)
    check_totals(state.trial)


def test_the_only_lot_of_a_product_is_not_dropped(state):
    assert not moves.drop(state, 0, 2)
    assert state.present.uses["count"].tolist() == [2, 1, 2, 1, 1]


@pytest.mark.parametrize("count", [1, 2, 3])
def test_respacing_changes_one_product_alone(state, count):
    force_counts(state, np.array(START), 1.0, np.array([2, 1, count, 1, 1]), stream(count))
    assert lots_of(state.present).count(2) == count
    assert [product for product in lots_of(state.present) if product != 2] in turns([0, 1, 3, 0, 4])


def test_running_totals_stay_true_through_a_hot_run(state):
    seen = set()
    for turn in range(20):
        heat = 5 / PLANT.cost_unit
        anneal_estimate(state, WHEEL_MOVES, heat, heat, 1e5, stream(turn), new_draft(5, 30))
        check_totals(state.present)
        seen.add(len(lots_of(state.present)))
    assert len(seen) > 3


def test_a_wheel_that_was_timed_is_not_offered_again_wherever_it_begins(state):
    """Five products have 24 rotations, which come to an end if each is marked as timed."""
    state, heat, offered = state._replace(timed=np.zeros(100_003, np.int64)), 1e3, []
    for turn in range(30):
        restart(state, np.arange(5), 0.0)
        best = new_draft(5, 30)
        best.totals["cost"] = np.inf
        anneal_estimate(state, ROTATION_MOVES, heat, heat, 3e5, stream(turn), best)
        if lots := lots_of(best):
            key = best.totals["key"][0]
            state.timed[key % len(state.timed)] = key
            offered.append(tuple(min(turns(lots))))
    assert len(offered) == len(set(offered)) == 24
