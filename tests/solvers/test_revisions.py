"""Sweeps reuse a stored result while its method's revision stands, so results may not drift.

After changing a method on purpose, raise its revision in its declarations.py and run
`python -m tests.solvers.test_revisions`. That adds a line for the new revision and changes none.
"""

import json
from pathlib import Path

import pytest

from elsp_cli.model.features import Feature
from elsp_cli.solvers.builtin import BUILTIN
from tests.instances import load
from tests.real_lines import real_line
from tests.solvers.methods import quickly

RECORD = Path(__file__).with_name("revisions.json")
INSTANCES = [
    ("bomberger_66", 1),
    ("bomberger_95", 1),
    ("bomberger_deteriorating", 1),
    ("bomberger_deteriorating", 2),
    ("n30_m1_u75", 1),
    ("n25_m5_u85", 5),
    ("n15_m3_u85_nonidentical", 3),
]
REAL_LINES = [
    {Feature.CHANGEOVERS},
    {Feature.MIN_LOT, Feature.SHELF_LIFE},
    {Feature.PARALLEL_MACHINES, Feature.PRODUCTION_COST, Feature.CYCLE},
]
VARIANTS = {
    "policy": ["power-of-two", "general-integer"],
    "idle": [False],
    "objective": ["report"],
    "crossover": ["uniform"],
    "max_lots": [40],
}


def costs(solver):
    fields = solver.options.model_fields
    variants = [{key: value} for key in VARIANTS if key in fields for value in VARIANTS[key]]
    results = [
        quickly(load(*instance), solver.name, seed=1, **options)
        for instance in INSTANCES
        for options in ({}, *variants)
    ]
    return [float(f"{result.cost:.10g}") for result in results if result.cost]


def costs_on_real_lines(solver):
    results = [quickly(real_line(1, features, 7), solver.name, seed=1) for features in REAL_LINES]
    return [float(f"{result.cost:.10g}") for result in results if result.cost]


def all_costs(solver):
    key = f"{solver.name} revision {solver.revision}"
    on_real_lines = costs_on_real_lines(solver)
    return {key: costs(solver)} | ({f"{key} on real lines": on_real_lines} if on_real_lines else {})


@pytest.mark.parametrize("solver", BUILTIN, ids=lambda solver: solver.name)
def test_results_change_only_with_the_revision(solver):
    recorded = json.loads(RECORD.read_text())
    for key, found in all_costs(solver).items():
        assert key in recorded, __doc__
        assert found == pytest.approx(recorded[key], rel=1e-8), __doc__


if __name__ == "__main__":
    record = {key: found for solver in BUILTIN for key, found in all_costs(solver).items()}
    record |= json.loads(RECORD.read_text())
    lines = [f"{json.dumps(name)}: {json.dumps(record[name])}" for name in sorted(record)]
    RECORD.write_text("{\n" + ",\n".join(lines) + "\n}\n")
