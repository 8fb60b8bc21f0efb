"""Decorators that compile a function with numba and keep the machine code on disk."""

import functools
import gc
import logging
from collections.abc import Callable
from types import FunctionType
from typing import Any, TypeVar, cast

from numba.core import event
from numba.core.registry import CPUDispatcher

from elsp_cli.jit.cache import KernelCache
from elsp_cli.jit.interrupts import ctrl_c_deferred

F = TypeVar("F", bound=Callable[..., Any])

_NOTICE = "Compiling the solvers: up to a minute for each method or feature on its first use."
log = logging.getLogger(__name__)


class Kernel(CPUDispatcher):
    """A compiled function that costs less to compile when another kernel calls it.

    The saving relies on numba's internals. If they fail, kernels call each other in numba's way.
    """

    plain_calls = False

    def compile(self, signature: Any) -> Any:
        with ctrl_c_deferred():
            if not Kernel.plain_calls:
                try:
                    return super().compile(signature)
                except Exception:
                    Kernel.plain_calls = True
            return super().compile(signature)

    @property
    def _numba_type_(self) -> Any:
        return super()._numba_type_ if Kernel.plain_calls else self._callee_type

    @functools.cached_property
    def _callee_type(self) -> Any:
        from elsp_cli.jit.callees import callee_type  # late, since the import can fail too

        return callee_type(self)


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
    options |= {"fastmath": False, "no_cfunc_wrapper": True, "boundscheck": None}
    options |= {"nopython": True, "nogil": True, "error_model": "numpy"}
    dispatcher = Kernel(function, targetoptions=options)
    dispatcher._cache = KernelCache(cast(FunctionType, function))
    return cast(F, dispatcher)


class _WhileCompiling(event.Listener):
    """Acts when a kernel of ours is not in the cache."""

    announced = collecting = False

    def on_start(self, started: Any) -> None:
        if isinstance(started.data["dispatcher"], Kernel):
            if not self.announced:
                self.announced = True
                log.info(_NOTICE)
            # The compiler makes so many objects that collecting them takes 6% of its time.
            if gc.isenabled():
                self.collecting = True
                gc.disable()

    def on_end(self, ended: Any) -> None:
        if isinstance(ended.data["dispatcher"], Kernel) and self.collecting:
            self.collecting = False
            gc.enable()


event.register("numba:compile", _WhileCompiling())
