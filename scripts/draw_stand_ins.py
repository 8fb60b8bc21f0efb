"""Draws data/deteriorating/, stand-ins for the six data sets that Yao (2010) does not print.

    python scripts/draw_stand_ins.py data/deteriorating

It does not use the sweeps' generator, so that the files stay as they are if that changes.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

UTILIZATIONS = {2: 0.6652, 3: 0.7104, 4: 0.5845, 5: 0.4125, 6: 0.5960}
SEED, PRODUCTS, DAYS_PER_YEAR = 2010, 10, 240
SLOWER = 20
BOMBERGER = Path(__file__).parents[1] / "data" / "bomberger_deteriorating.csv"


def case_a(rng: np.random.Generator, utilization: float) -> pd.DataFrame:
    demand, rate = rng.uniform(100, 4900, PRODUCTS), rng.uniform(11500, 16500, PRODUCTS)
    return pd.DataFrame(
        {
            "product": [f"P{number + 1}" for number in range(PRODUCTS)],
            "demand_rate": demand * utilization / (demand / rate).sum(),
            "production_rate": rate,
            "setup_time": rng.uniform(0.06, 0.5, PRODUCTS),
            "setup_cost": rng.uniform(0, 400, PRODUCTS),
            "holding_cost": rng.uniform(0, 0.7, PRODUCTS) / DAYS_PER_YEAR,
        }
    )


def stand_in(number: int) -> pd.DataFrame:
    rng = np.random.default_rng([SEED, number])
    table = case_a(rng, UTILIZATIONS[number])
    table["deterioration_rate"] = rng.uniform(0.0005, 0.005, PRODUCTS)
    table["deterioration_cost"] = 10 * DAYS_PER_YEAR * table["holding_cost"]
    return table


def slowed(table: pd.DataFrame) -> pd.DataFrame:
    return table.assign(deterioration_rate=table["deterioration_rate"] / SLOWER)


def draw(folder: Path) -> None:
    drawn = {number: stand_in(number) for number in UTILIZATIONS}
    tables = {f"stand_in_{number}": table for number, table in drawn.items()}
    for number, table in ({1: pd.read_csv(BOMBERGER)} | drawn).items():
        tables[f"slow_decay_{number}"] = slowed(table)
    folder.mkdir(parents=True, exist_ok=True)
    for name, table in tables.items():
        table.to_csv(folder / f"{name}.csv", index=False, float_format="%.8g", lineterminator="\n")


if __name__ == "__main__":
    draw(Path(sys.argv[1]))
