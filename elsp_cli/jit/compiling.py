"""Decorators that compile a function with numba and keep the machine code on disk."""

import logging
from collections.abc import Callable
from types import FunctionType
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from elsp_cli.jit.cache import KernelCache

F = TypeVar("F", bound=Callable[..., Any])

log = logging.getLogger(__name__)


def kernel(function: F) -> F:
    """For code that makes no arrays. Without reference counting, passing arrays costs nothing."""
    return _compile(function, _nrt=False)


def inlined_kernel(function: F) -> F:
    """For a small step of an inner loop: its callers take in its code, which saves the call."""
    return _compile(function, _nrt=False, forceinline=True)


def allocating_kernel(function: F) -> F:
    """For code that makes arrays."""
    return _compile(function, _nrt=True)


def _compile(function: F, **options: Any) -> F:
    # No fast math: results, and so the paths of searches, must not depend on the processor.
    options = {"fastmath": False, "no_cfunc_wrapper": True, **options}
    dispatcher = numba.njit(nogil=True, error_model="numpy", **options)(function)
    dispatcher._cache = KernelCache(cast(FunctionType, function))
    return cast(F, dispatcher)


class _Announcer(event.Listener):
    """Explains the wait, once, when a kernel of ours is not in the cache."""

    announced = False

    def on_start(self, started: Any) -> None:
        if not self.announced and started.data["dispatcher"].__module__.startswith("elsp_cli."):
            self.announced = True
            log.info("Compiling the solvers. This takes up to a minute and is done only once.")

    def on_end(self, ended: Any) -> None:
        pass


event.register("numba:compile", _Announcer())
