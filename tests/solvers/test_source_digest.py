import subprocess
import sys

import pytest

from elsp_cli.solvers.builtin import BUILTIN
from elsp_cli.solvers.registry import solver_origin
from elsp_cli.solvers.source_digest import object_digest, package_digest
from tests.cli.invoking import environment

NOTEBOOK = """
import dataclasses, functools, numpy as np, elsp_cli
WEIGHTS, NAMES, UNUSED = np.array([1.0, 2.0]), {"a", "b", "c"}, 1

@dataclasses.dataclass
class Rule:
    slack: float
    @property
    def twice(self):
        return 2 * self.slack

class Settings(elsp_cli.Options):
    depth: int = 3
    def deeper(self):
        return self.depth + 1

@functools.cache
def helper(n, base=4):
    return n and helper(n - 1) + base

def make(factor):
    def run(instance, options, context, rule):
        return [factor * WEIGHTS for _ in NAMES], helper(5), rule.twice
    return run

run = functools.partial(make(6), rule=Rule(0.5))
"""


def digest_of(cell):
    names = {"__name__": "__main__"}
    exec(cell, names)
    return object_digest(names["run"], names["Settings"])


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("2.0]", "2.5]"),
        ('"c"', '"d"'),
        ("2 * self", "3 * self"),
        ("depth + 1", "depth + 2"),
        ("base=4", "base=5"),
        ("+ base", "- base"),
        ("make(6)", "make(7)"),
        ("Rule(0.5)", "Rule(0.6)"),
    ],
)
def test_whatever_a_notebooks_solver_uses_is_in_its_digest(old, new):
    assert digest_of(NOTEBOOK.replace(old, new)) != digest_of(NOTEBOOK)


def test_the_digest_is_the_same_in_another_session_with_other_cells():
    moved = "\n\n# A remark\n" + NOTEBOOK.replace('"c"}, 1', '"c"}, 2')
    show = "from elsp_cli.solvers.source_digest import *; print(object_digest(run, Settings))"
    command = [sys.executable, "-c", moved + show]
    shown = subprocess.check_output(command, env=environment(PYTHONHASHSEED="7"), text=True)
    assert shown.strip() == digest_of(NOTEBOOK)


@pytest.mark.parametrize(
    ("edited", "counts"),
    [("mine/__init__.py", True), ("mine/deep/a.py", True), ("aid.py", True), ("other.py", False)],
)
def test_a_package_counts_with_the_modules_that_it_imports(tmp_path, monkeypatch, edited, counts):
    (tmp_path / "mine" / "deep").mkdir(parents=True)
    for name in "mine/__init__.py", "aid.py", "other.py":
        (tmp_path / name).write_text("import numpy")
    (tmp_path / "mine/deep/a.py").write_text("def f():\n    from aid import numpy")
    monkeypatch.syspath_prepend(tmp_path)
    before = package_digest("mine.deep.a", ())
    (tmp_path / edited).write_text("import math")
    assert (package_digest("mine.deep.a", ()) != before) == counts


def test_a_built_in_method_is_known_by_its_revision_alone():
    assert {len(solver_origin(solver)) for solver in BUILTIN} == {0}
