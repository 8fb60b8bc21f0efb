"""The least EMI that a junction point can have under the report's own test, on each stand-in.

    python scripts/period_load_test.py

That test asks only that each period's work fits. `ebp` also asks for evenly spaced lots, limits the
cycle's length and looks for offsets by a heuristic. This script does none of that: it searches all
offsets, and shares no code with `ebp`. The two agree wherever those demands cost nothing.
"""

import math
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path

import numpy as np

from elsp_cli import Instance, read_instance, solve

DATA = Path(__file__).parents[1] / "data"
MOST = 200  # far above any multiplier that fits on these data


def candidates(instance: Instance) -> Iterator[tuple[float, float, np.ndarray]]:
    """EMI, period and multipliers, at the ends and the minimum of each piece between junctions."""
    setup_cost = instance.setup_cost[:, 0]
    spoilage = instance.deterioration_rate * instance.deterioration_cost
    holding = instance.demand_rate * (spoilage + instance.holding_cost)
    cycles, steps = np.sqrt(2 * setup_cost / holding), np.arange(1, MOST)
    junctions = np.outer(cycles, 1 / np.sqrt(steps * (steps + 1)))
    for longest, shortest in pairwise(np.sort(junctions, axis=None)[::-1]):
        multipliers = 1 + (junctions >= longest).sum(axis=1)
        setups, stock = (setup_cost / multipliers).sum(), (holding * multipliers).sum()
        for period in {longest, shortest, np.clip(np.sqrt(2 * setups / stock), shortest, longest)}:
            emi = 100 * ((setups / period + stock * period / 2) / (holding * cycles).sum() - 1)
            yield emi, period, multipliers


def lot_durations(instance: Instance, spans: np.ndarray) -> np.ndarray:
    load, decay = instance.load[:, 0], np.maximum(instance.deterioration_rate, 1e-12)
    return instance.setup_time[:, 0] + np.log1p(load * np.expm1(decay * spans)) / decay


def offsets_exist(durations: np.ndarray, multipliers: np.ndarray, period: float) -> bool:
    """Products share some period exactly when, pair by pair, their offsets agree modulo the
    greatest common divisor of their multipliers. So no period has to be listed.
    """
    order = np.argsort(-durations)
    durations, multipliers = durations[order], multipliers[order]
    divisors = np.gcd.outer(multipliers, multipliers)
    np.fill_diagonal(divisors, 1)

    def place(offsets: list[int], together: list[set[int]]) -> bool:
        """`together` lists every set of placed products that share a period."""
        product = len(offsets)
        if product == len(order):
            return True
        for offset in range(math.lcm(*divisors[product])):
            met = {
                other
                for other in range(product)
                if (offset - offsets[other]) % divisors[product, other] == 0
            }
            joined = [group | {product} for group in together if group <= met]
            fits = all(sum(durations[each] for each in group) <= period for group in joined)
            if fits and place([*offsets, offset], together + joined):
                return True
        return False

    return (durations / multipliers).sum() <= period and place([], [set()])


def least_emi(instance: Instance, common_emi: float) -> tuple[float, list[int]]:
    for emi, period, multipliers in sorted(candidates(instance), key=lambda each: each[0]):
        if emi >= common_emi:
            break
        if offsets_exist(lot_durations(instance, multipliers * period), multipliers, period):
            return emi, multipliers.tolist()
    return common_emi, [1] * len(instance.products)


if __name__ == "__main__":
    for path in DATA / "bomberger_deteriorating.csv", *sorted(DATA.glob("deteriorating/*.csv")):
        instance = read_instance(path)
        ours = solve(instance, "ebp", options={"policy": "general-integer", "objective": "report"})
        emi, multipliers = least_emi(instance, solve(instance, "cc").emi_pct)
        print(f"{path.stem}: ebp {ours.emi_pct:.2f}%, the report's test {emi:.2f}% {multipliers}")
