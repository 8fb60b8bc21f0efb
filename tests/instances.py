"""Instances for tests, read or drawn without the product's own reader and generator."""

import csv
from pathlib import Path

import numpy as np

from elsp_cli.model.instance import Instance

ROOT = Path(__file__).parents[1]
FOLDERS = ROOT / "data", ROOT / "benchmarks" / "instances", ROOT / "tests" / "data"
BY_MACHINE = "production_rate", "setup_time", "setup_cost"
BY_PRODUCT = "demand_rate", "holding_cost", "deterioration_rate", "deterioration_cost"


def path_of(name):
    return next(path for folder in FOLDERS if (path := folder / f"{name}.csv").exists())


def references():
    with path_of("reference").open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def load(name, machines=1):
    with path_of(name).open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    products = list(dict.fromkeys(row["product"] for row in rows))
    if "machine" not in rows[0]:
        columns = {key: [float(row[key]) for row in rows] for key in rows[0] if key != "product"}
        return Instance(products, machines=machines, **columns)
    names = sorted({row["machine"] for row in rows})
    columns = {key: np.zeros((len(products), len(names))) for key in (*BY_MACHINE, "allowed")}
    columns |= {key: np.zeros(len(products)) for key in BY_PRODUCT}
    for row in rows:
        place = products.index(row["product"]), names.index(row["machine"])
        for key, column in columns.items():
            column[place[: column.ndim]] = 1 if key == "allowed" else float(row.get(key, 0))
    return Instance(products, machines=names, **columns)


def changed(instance, **changes):
    return instance.replace(**changes)


def draw(seed, products, machines=1, utilization=0.7, decay=0.0, unequal=False):
    """An instance like the report's case A."""
    rng = np.random.default_rng(seed)
    rate = rng.uniform(11500, 16500, products)
    load = np.full(products, np.inf)
    while load.max() >= max(0.9, utilization + 1e-9):
        load = rng.uniform(100, 4900, products) / rate
        load *= utilization * min(machines, products) / load.sum()
    holding = rng.uniform(0.001, 0.7, products) / 240
    shape = products, machines
    spread = rng.uniform(0.8, 1.25, (3, *shape)) if unequal else np.ones((3, *shape))
    allowed = rng.random(shape) < (0.75 if unequal else 1)
    allowed[np.arange(products), np.arange(products) % machines] = True
    return Instance(
        [f"P{number}" for number in range(1, products + 1)],
        demand_rate=load * rate,
        production_rate=rate[:, None] * spread[0],
        setup_time=rng.uniform(0.06, 0.5, (products, 1)) * spread[1],
        setup_cost=rng.uniform(0.1, 400, (products, 1)) * spread[2],
        holding_cost=holding,
        deterioration_rate=rng.uniform(0.1, 1, products) * decay,
        deterioration_cost=holding * 2400,
        machines=machines,
        allowed=allowed,
    )
