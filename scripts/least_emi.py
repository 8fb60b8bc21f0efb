"""The least EMI that any schedule can have on each stand-in, for docs/reproduction.md.

    python scripts/least_emi.py

It is the capacity bound under the report's cost. The production that replaces decayed stock is
left out, which only lowers it.
"""

from pathlib import Path

import numpy as np
from scipy.optimize import brentq

from elsp_cli import Instance, read_instance

DATA = Path(__file__).parents[1] / "data"


def limits(instance: Instance) -> tuple[float, float]:
    """The share of the machine that the independent solution needs, and the least EMI."""
    setup_cost, setup_time = instance.setup_cost[:, 0], instance.setup_time[:, 0]
    spoilage = instance.deterioration_rate * instance.deterioration_cost
    holding = instance.demand_rate * (spoilage + instance.holding_cost)

    def cycles(price: float) -> np.ndarray:
        return np.sqrt(2 * (setup_cost + price * setup_time) / holding)

    def share(price: float) -> float:
        return instance.utilization + (setup_time / cycles(price)).sum()

    def cost(price: float) -> float:
        return (setup_cost / cycles(price) + holding * cycles(price) / 2).sum()

    price = brentq(lambda price: share(price) - 1, 0, 1e9) if share(0) > 1 else 0
    return share(0), 100 * (cost(price) / cost(0) - 1)


if __name__ == "__main__":
    for path in DATA / "bomberger_deteriorating.csv", *sorted(DATA.glob("deteriorating/*.csv")):
        needed, emi = limits(read_instance(path))
        print(f"{path.stem}: the independent solution needs {needed:.0%}; least EMI {emi:.1f}%")
