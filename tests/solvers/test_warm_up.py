import subprocess
import sys

import pytest

from tests.instances import ROOT

SCRIPT = """
import sys
from elsp_cli.solvers.registry import get_solver
from elsp_cli.solvers.warm_up import prepare
from tests.instances import draw
from tests.solvers.methods import quickly

def kernels():
    modules = [module for name, module in sys.modules.items() if name.startswith("elsp_cli.")]
    things = [thing for module in modules for thing in vars(module).values()]
    return {(thing.__name__, len(thing.overloads)) for thing in things if hasattr(thing, "py_func")}

solver, late = get_solver(sys.argv[1]), set()
for instance in draw(0, 8), draw(0, 120), draw(0, 9, 3, 0.9), draw(0, 9, 3, 0.7, 0.003, True):
    prepare(solver, instance, solver.options(), True)
    before = kernels()
    quickly(instance, solver.name)
    late |= {kernel for kernel in kernels() - before if kernel[1]}
print(late)
"""


@pytest.mark.parametrize("method", ["best", "ga-one-stage", "carreno-dobson"])
def test_no_kernel_is_left_to_compile_inside_a_timed_solve(method):
    done = subprocess.run(
        [sys.executable, "-c", SCRIPT, method], cwd=ROOT, capture_output=True, text=True
    )
    assert done.stdout == "set()\n", done.stderr
