"""Sweeps reuse stored bounds while BOUND_REVISION stands, so bounds may not drift.

After changing a bound on purpose, raise BOUND_REVISION and run
`python -m tests.bounds.test_revision`. That adds a line for the new revision and changes none.
"""

import json
from pathlib import Path

import pytest

from elsp_cli.bounds.revision import BOUND_REVISION
from elsp_cli.bounds.selection import basic_bounds, strongest_bound
from elsp_cli.model.features import Feature
from tests.bounds.planted import planted
from tests.instances import load
from tests.real_lines import real_line

RECORD = Path(__file__).with_name("revisions.json")
KEY = f"revision {BOUND_REVISION}"


def instances():
    yield load("bomberger_95")
    yield load("bomberger_deteriorating", 2)
    yield load("n15_m3_u85_nonidentical", 3)
    for feature in Feature:
        yield real_line(1, {feature}, 6)
    for seed in 1, 2:
        yield real_line(seed, {Feature.CHANGEOVERS, Feature.PARALLEL_MACHINES}, 7)
    for seed in range(12):
        yield planted(seed, edges=True)[0]


def all_bounds():
    found = []
    for instance in instances():
        basic = basic_bounds(instance)
        found += basic.independent_cost, basic.capacity_bound, strongest_bound(instance)
    return [float(f"{bound:.10g}") for bound in found]


def test_bounds_change_only_with_the_revision():
    recorded = json.loads(RECORD.read_text())
    assert KEY in recorded, __doc__
    # The flow bound's last digits depend on the version of its solver.
    assert all_bounds() == pytest.approx(recorded[KEY], rel=2e-6), __doc__


if __name__ == "__main__":
    record = json.loads(RECORD.read_text())
    record.setdefault(KEY, all_bounds())
    lines = [f"{json.dumps(name)}: {json.dumps(bounds)}" for name, bounds in record.items()]
    RECORD.write_text("{\n" + ",\n".join(lines) + "\n}\n")
