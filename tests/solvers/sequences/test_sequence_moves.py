"""Each move against the sequence it should leave, and running spans against recomputed ones."""

import math

import numpy as np
import pytest

from elsp_cli import Instance
from elsp_cli.jit.randomness import stream
from elsp_cli.solvers.core.move_weights import cumulative_chances, draw_move
from elsp_cli.solvers.core.scaled import ScaledInstance
from elsp_cli.solvers.sequences import moves, spacing
from elsp_cli.solvers.sequences.timing.active_set import new_timer, time_from_scratch
from tests.instances import draw


def timer_for(letters, slots=10):
    """Four like products on a full machine: a lot's run is in proportion to its span."""
    instance = Instance(
        "abcd", demand_rate=2, production_rate=10, setup_time=1, setup_cost=1, holding_cost=1
    )
    timer = new_timer(ScaledInstance.of(instance).table[0], slots)
    sequence = np.array(["abcd".index(letter) for letter in letters])
    assert time_from_scratch(timer, sequence, np.ones(len(sequence), bool), 1.0) < math.inf
    return timer


def letters_of(timer):
    order, links, state = timer.trial
    return "".join("abcd"[product] for product in links["product"][order[: state["lots"][0]]])


@pytest.mark.parametrize(
    ("move", "places", "expected"),
    [
        (moves.swap_lots, (1, 4), "adcab"),
        (moves.relocate_lot, (1, 4), "acadb"),
        (moves.relocate_lot, (4, 1), "adbca"),
    ],
)
def test_reordering(move, places, expected):
    timer = timer_for("abcad")
    move(timer.trial.order, *places)
    assert letters_of(timer) == expected


def test_dropping():
    timer = timer_for("abcad")
    moves.drop_lot(timer.trial, 3)
    assert letters_of(timer) == "abcd"


@pytest.mark.parametrize(
    ("place", "share", "expected"), [(0, 0.3, "abacd"), (0, 0.6, "abcad"), (3, 0.3, "adbcd")]
)
def test_splitting(place, share, expected):
    timer = timer_for("abcd")  # the lots start a quarter of the cycle apart
    assert moves.split_lot(timer, place, share)
    assert letters_of(timer) == expected


def test_no_lot_is_added_without_a_free_slot():
    assert not moves.split_lot(timer_for("abcd", slots=4), 0, 0.5)


def test_respacing_puts_lots_half_a_cycle_apart():
    reached, random = set(), stream(0)
    for _ in range(20):
        timer = timer_for("abcd")
        assert moves.respace_product(timer, 0, 1, random)
        reached.add(letters_of(timer))
    assert reached == {"abcad", "bacda"}
    assert not moves.respace_product(timer_for("abcd"), 0, -1, random)


def test_moves_are_drawn_by_their_weights():
    chances, random = cumulative_chances(moves.WEIGHTS), stream(0)
    shares = np.bincount([draw_move(chances, random) for _ in range(20_000)]) / 200
    assert shares == pytest.approx([moves.WEIGHTS[move] for move in moves.Move], abs=1)


def spread_items():
    products = ScaledInstance.of(draw(0, 4)).table[0]
    made, items = spacing.evenly_spread_items(products, np.array([4, 3, 2, 1]), stream(0))
    return made, items, np.arange(len(items), dtype=np.uint64)


def assert_spans_are_right(made, items, order):
    lengths = items["length"][order]
    starts = np.cumsum(lengths) - lengths
    for product in range(3):
        own = made[order] == product
        spans = np.diff(starts[own], append=starts[own][0] + lengths.sum())
        assert items["span"][order][own] == pytest.approx(spans)


@pytest.mark.parametrize(
    ("move", "stretch", "expected"),
    [
        (spacing.try_swap, (0, 1, 2), [2, 1, 0, 3]),
        (spacing.try_relocation, (0, 1, 2), [1, 2, 0, 3]),
        (spacing.try_relocation, (3, -1, 2), [0, 3, 1, 2]),
    ],
)
def test_spacing_moves(move, stretch, expected):
    _, items, order = spread_items()
    move(items, order, spacing.Stretch(*stretch), math.inf, stream(0))
    assert order.tolist() == expected + list(range(4, len(order)))


def test_running_spans_match_recomputed_ones():
    made, items, order = spread_items()
    before = (items["holding"] * items["span"] ** 2).sum()
    spacing.anneal_items(items, order, 4, 1e-6, 1e5, stream(0))
    assert (items["holding"] * items["span"] ** 2).sum() < before
    assert_spans_are_right(made, items, order)
