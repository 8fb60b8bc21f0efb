"""The move that takes out all of one product's lots and puts back a given number, evenly spaced."""

import math

from elsp_cli.jit.compiling import inlined_kernel, kernel
from elsp_cli.solvers.constrained.annealing.state import State

# What a forbidden changeover is taken to cost, in mean changeovers.
_FORBIDDEN = 100.0


@kernel
def respace(state: State, product: int, count: int, phase: float) -> bool:
    """Write the trial. New lot j goes to the cheapest place in the j-th of `count` equal parts of
    the cycle, and the parts begin at the lot that `phase`, from 0 to 1, picks.
    """
    present, trial = state.present, state.trial
    lots, cycle = present.totals[0].lots, present.totals[0].cycle
    others = lots - present.uses[product].count
    if count < 1 or others < 1 or others + count > len(trial.sequence):
        return False
    first = int(phase * lots)
    origin, part = present.lots[first].start, cycle / count
    before = first + lots - 1
    while state.laps[before] == product:
        before -= 1
    before, place, written = state.laps[before], first, 0
    for turn in range(count):
        chosen, least = written, math.inf
        while place < first + lots:
            after = state.laps[place]
            if place < lots:
                time = present.lots[place].start - origin
            else:
                time = present.lots[place - lots].start + cycle - origin
            if time >= (turn + 1) * part and turn < count - 1:
                break
            if after != product:
                off_centre = time - (turn + 0.5) * part
                cost = _insertion_cost(state, before, product, after)
                if count > 1:
                    cost += state.pricing.simplified[product].holding * off_centre**2
                if cost < least:
                    chosen, least = written, cost
                trial.sequence[written] = before = after
                trial.lots[written].idle = present.lots[
                    place - lots if place >= lots else place
                ].idle
                written += 1
            place += 1
        for lot in range(written, chosen, -1):
            trial.sequence[lot], trial.lots[lot].idle = (
                trial.sequence[lot - 1],
                trial.lots[lot - 1].idle,
            )
        trial.lots[chosen].idle = 1.0
        trial.sequence[chosen] = product
        written += 1
    trial.totals[0].lots = written
    return True


@inlined_kernel
def _insertion_cost(state: State, before: int, product: int, after: int) -> float:
    changeovers, totals = state.pricing.line.changeovers, state.present.totals[0]
    into, out_of = changeovers[before, product], changeovers[product, after]
    direct, time_price = changeovers[before, after], state.summary[0].time_price
    mean = (totals.setup_cost + time_price * totals.setup_time) / totals.lots
    return (
        (into.cost + out_of.cost - direct.cost)
        + (into.time + out_of.time - direct.time) * time_price
        + (into.forbidden + out_of.forbidden - direct.forbidden) * _FORBIDDEN * mean
    )
