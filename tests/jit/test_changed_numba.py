"""A numba whose internals have changed costs time, never the answer."""

import gc
import sys

import pytest
from numba.core import compiler

from elsp_cli.jit import cache, callees
from elsp_cli.jit.compiling import Kernel


def changed(*_):
    raise AttributeError("gone from this numba")


@pytest.fixture(autouse=True)
def as_in_a_new_process(monkeypatch):
    monkeypatch.setattr(Kernel, "plain_calls", False)
    cache._warn_once.cache_clear()


@pytest.mark.parametrize(
    "change",
    [
        lambda patch: patch.setitem(sys.modules, callees.__name__, None),
        lambda patch: patch.setattr(callees, "_translate", changed),
        lambda patch: patch.setattr(
            callees._UnoptimisedLibrary, "_get_module_for_linking", changed
        ),
    ],
    ids=["importing", "translating", "linking"],
)
def test_callees_are_compiled_plainly_and_still_kept(fresh_kernels, monkeypatch, change):
    change(monkeypatch)
    module = fresh_kernels()
    assert module.caller(2) == 30
    assert module.callee.signatures
    assert gc.isenabled()
    again = fresh_kernels()
    assert again.caller(2) == 30
    assert not again.caller.stats.cache_misses


@pytest.mark.parametrize("method", ["_reduce", "_rebuild"])
def test_code_that_cannot_be_saved_or_loaded_is_compiled(
    fresh_kernels, monkeypatch, caplog, method
):
    monkeypatch.delattr(compiler.CompileResult, method)
    for _ in range(2):
        module = fresh_kernels()
        assert module.caller(2) == 30
        assert module.caller.stats.cache_misses
    assert caplog.text.count("install an earlier numba") == (1 if method == "_reduce" else 0)
