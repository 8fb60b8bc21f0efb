"""The present sequence of an annealing run, indexed so that a move can be sized up in O(1)."""

from typing import NamedTuple

import numpy as np

from elsp_cli.jit.arrays import Ints, Records
from elsp_cli.jit.compiling import inlined_kernel, kernel
from elsp_cli.jit.randomness import Stream, uniform
from elsp_cli.solvers.constrained.annealing.estimate import (
    Draft,
    Pricing,
    new_draft,
    new_pricing,
)
from elsp_cli.solvers.core.line import CHANGEOVER, ScaledLine

# A move is the list of pieces of the present sequence that, joined, make the new one.
PIECE = np.dtype([("begin", "i8"), ("end", "i8")])
# `time_price` is what a unit of setup time is taken to cost when changeovers are compared.
SUMMARY = np.dtype([("campaigns", "i8"), ("pieces", "i8"), ("time_price", "f8")])
_MOST_PIECES, _MOST_NEIGHBOURS = 4, 24


class State(NamedTuple):
    """`laps` holds the present sequence twice over, so that no piece wraps round.

    `running[k]` totals the changeovers up to lot k of `laps`. A campaign is a run of lots between
    dearer than average changeovers. `neighbours[p]` lists the cheapest products to follow p.
    `timed` holds the keys of wheels that were timed, each at its remainder by the table's length.
    """

    pricing: Pricing
    present: Draft
    trial: Draft
    laps: Ints
    running: Records
    campaign_starts: Ints
    lots_by_product: Ints
    product_ends: Ints
    neighbours: Ints
    pieces: Records
    summary: Records
    timed: Ints


def new_state(line: ScaledLine, most_lots: int, time_price: float, random: Stream) -> State:
    products = len(line.products)
    summary = np.zeros(1, SUMMARY)
    summary["time_price"] = time_price
    return State(
        new_pricing(line, 0.0),
        new_draft(products, most_lots),
        new_draft(products, most_lots),
        np.zeros(2 * most_lots + 1, np.int64),
        np.zeros(2 * most_lots + 1, CHANGEOVER),
        np.zeros(most_lots, np.int64),
        np.zeros(most_lots, np.int64),
        np.zeros(products, np.int64),
        cheapest_successors(line.changeovers, time_price, random),
        np.zeros(_MOST_PIECES, PIECE),
        summary,
        np.zeros(1, np.int64),
    )


def cheapest_successors(changeovers: Records, time_price: float, random: Stream) -> Ints:
    """Ranked by what a changeover costs beyond the cheapest way into its product."""
    costs = changeovers["cost"] + time_price * changeovers["time"]
    costs[changeovers["forbidden"] > 0] = np.inf
    np.fill_diagonal(costs, np.inf)
    least = costs.min(axis=0)
    costs -= np.where(least < np.inf, least, 0.0)
    # Families make many ties, which must not all go to the same few products.
    ties = np.random.default_rng(int(uniform(random) * 2**32)).random(costs.shape)
    ranked = np.lexsort((ties, costs))
    return np.ascontiguousarray(ranked[:, : max(1, min(len(costs) - 1, _MOST_NEIGHBOURS))])


@kernel
def accept(state: State) -> None:
    """Make the trial, which has been priced, the present sequence."""
    present, trial = state.present, state.trial
    present.totals[0] = trial.totals[0]
    lots, end = trial.totals[0].lots, 0
    for product in range(len(trial.uses)):
        present.uses[product] = trial.uses[product]
        present.starts_early[product] = trial.starts_early[product]
        state.product_ends[product] = end
        end += trial.uses[product].count
    for lot in range(lots):
        product = trial.sequence[lot]
        present.sequence[lot] = state.laps[lot] = state.laps[lots + lot] = product
        present.lots[lot].start, present.lots[lot].idle = (
            trial.lots[lot].start,
            trial.lots[lot].idle,
        )
        state.lots_by_product[state.product_ends[product]] = lot
        state.product_ends[product] += 1
    state.laps[2 * lots] = state.laps[0]
    _index_changeovers(state)


@kernel
def _index_changeovers(state: State) -> None:
    totals, summary = state.present.totals[0], state.summary[0]
    lots, campaigns = totals.lots, 0
    mean = (totals.setup_cost + summary.time_price * totals.setup_time) / lots
    time = cost = forbidden = 0.0
    for lot in range(1, lots + 1):
        changeover = state.pricing.line.changeovers[state.laps[lot - 1], state.laps[lot]]
        time += changeover.time
        cost += changeover.cost
        forbidden += changeover.forbidden
        first, second = state.running[lot], state.running[lots + lot]
        first.time, second.time = time, time + totals.setup_time
        first.cost, second.cost = cost, cost + totals.setup_cost
        first.forbidden, second.forbidden = forbidden, forbidden + totals.forbidden
        if changeover.cost + summary.time_price * changeover.time >= 0.999 * mean:
            state.campaign_starts[campaigns] = lot % lots
            campaigns += 1
    summary.campaigns = campaigns


@inlined_kernel
def next_lot_of(state: State, product: int, place: int) -> int:
    """The product's first lot at or after a place, counting on through the laps."""
    lots, end = state.present.totals[0].lots, state.product_ends[product]
    begin, lap = end - state.present.uses[product].count, place - place % lots
    for entry in range(begin, end):
        if lap + state.lots_by_product[entry] >= place:
            return lap + state.lots_by_product[entry]
    return lap + lots + state.lots_by_product[begin]


@inlined_kernel
def add_up_pieces(state: State) -> None:
    """The trial's number of lots and its changeovers, from the pieces alone."""
    totals, pieces = state.trial.totals[0], state.summary[0].pieces
    lots, time, cost, forbidden = 0, 0.0, 0.0, 0.0
    before = state.laps[state.pieces[pieces - 1].end - 1]
    for number in range(pieces):
        piece = state.pieces[number]
        joint = state.pricing.line.changeovers[before, state.laps[piece.begin]]
        first, last = state.running[piece.begin], state.running[piece.end - 1]
        time += joint.time + last.time - first.time
        cost += joint.cost + last.cost - first.cost
        forbidden += joint.forbidden + last.forbidden - first.forbidden
        lots += piece.end - piece.begin
        before = state.laps[piece.end - 1]
    totals.lots, totals.setup_time = lots, time
    totals.setup_cost, totals.forbidden = max(cost, 0.0), forbidden


@inlined_kernel
def join_pieces(state: State) -> None:
    lot, lots = 0, state.present.totals[0].lots
    for number in range(state.summary[0].pieces):
        for place in range(state.pieces[number].begin, state.pieces[number].end):
            state.trial.sequence[lot] = state.laps[place]
            state.trial.lots[lot].idle = state.present.lots[
                place - lots if place >= lots else place
            ].idle
            lot += 1
