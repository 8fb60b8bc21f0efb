"""The recipe of docs/developers/adding-a-constraint.md, followed in a copy of the package."""

import json
import shutil
import subprocess
import sys

import pytest

from tests.instances import ROOT

# A limit on the length of a run: in which file, before which line, and what to add.
NAME_AND_DATA = [
    ("model/features.py", '    MAX_LOT = "max_lot"', '    MAX_RUN = "max_run"'),
    (
        "model/fields.py",
        '    Field("max_stock",',
        '    Field("max_run", positive=True, default=math.inf, feature=Feature.MAX_RUN),',
    ),
    ("model/instance.py", "        max_stock: ArrayLike", "        max_run: ArrayLike = math.inf,"),
]
CHECK = (
    "model/limit_checks.py",
    "    Feature.MAX_LOT:",
    "    Feature.MAX_RUN: lambda instance, made: _at_most("
    "max(made.quantities) / instance.production_rate[made.row, made.column], "
    "instance.max_run[made.row], 'a run', 'max_run'),",
)
WINDOW = [
    ("model/features.py", "CYCLE_LIMITS =", "LOT_LIMITS |= {Feature.MAX_RUN}"),
    (
        "model/limits.py",
        '        "max_stock": _span_of_peak',
        '        "max_run": _span_of_run(instance, instance.max_run),',
    ),
    ("solvers/warm_up.py", "    Feature.MAX_LOT:", '    Feature.MAX_RUN: {"max_run": 6.0},'),
]
SOLVE = """
import json
from elsp_cli import Instance, solve

plain = Instance("abc", demand_rate=[20, 15, 25], production_rate=100, setup_time=0.2,
                 setup_cost=[5, 90, 300], holding_cost=0.05)
results = [
    solve(plain.replace(**limit), options={"effort": 0.2}, tighten_bound=False)
    for limit in ({"max_run": 3}, {"max_lot": 300}, {"max_run": 1e3}, {})
]
results.append(solve(plain.replace(max_run=3), "tvls"))
print(json.dumps([result.cost or result.message for result in results]))
"""


@pytest.mark.end_to_end
def test_a_limit_on_lots_is_added_by_the_recipe(tmp_path):
    package = shutil.copytree(ROOT / "elsp_cli", tmp_path / "elsp_cli")
    for name, before, added in *NAME_AND_DATA, CHECK, *WINDOW:
        text = (package / name).read_text(encoding="utf-8")
        assert text.count(f"\n{before}") == 1, (name, before)
        edited = text.replace(f"\n{before}", f"\n{added}\n{before}")
        (package / name).write_text(edited, encoding="utf-8")
    ran = subprocess.run(
        [sys.executable, "-c", SOLVE], cwd=tmp_path, capture_output=True, text=True, check=False
    )
    assert ran.returncode == 0, ran.stderr
    limited, same_by_lot, far_off, plain, declined = json.loads(ran.stdout)
    assert limited == pytest.approx(same_by_lot, rel=1e-3)
    assert limited > 1.02 * plain
    assert far_off == pytest.approx(plain, rel=1e-3)
    assert "max_run" in declined
