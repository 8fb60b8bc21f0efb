import importlib.util
import itertools
import sys

import pytest

from elsp_cli.jit.cache_folder import cache_root

SOURCE = """
from elsp_cli.jit.compiling import kernel

FACTOR = {factor}

@kernel
def callee(x, extra=1):
    return x {operator} extra

@kernel
def caller(x):
    return FACTOR * callee(x) + callee(0, extra=0)
"""


@pytest.fixture
def cache_folder(tmp_path, monkeypatch):
    """An empty cache, in place of the real one."""
    monkeypatch.setenv("ELSP_CACHE_DIR", str(tmp_path / "kernels"))
    cache_root.cache_clear()
    yield tmp_path / "kernels"
    cache_root.cache_clear()


@pytest.fixture
def fresh_kernels(tmp_path, cache_folder, monkeypatch):
    """Imports a module of two kernels anew, as another run of the program would."""
    numbers = itertools.count()

    def imported(factor=10, operator="+"):
        path = tmp_path / f"version_{next(numbers)}.py"
        path.write_text(SOURCE.format(factor=factor, operator=operator))
        spec = importlib.util.spec_from_file_location("two_kernels", path)
        module = importlib.util.module_from_spec(spec)
        monkeypatch.setitem(sys.modules, "two_kernels", module)
        spec.loader.exec_module(module)
        return module

    return imported
