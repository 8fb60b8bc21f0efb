"""A digest of everything that a kernel's machine code depends on.

numba notices edits to a kernel's own file only. This covers the kernel's code, the constants that
it reads and the kernels that it calls, wherever they are defined, and nothing else.
"""

import functools
import hashlib
from collections.abc import Iterator
from enum import EnumMeta
from types import CodeType, FunctionType, ModuleType

import numpy as np


@functools.cache
def fingerprint(function: FunctionType) -> str:
    return hashlib.sha256(repr(_function_parts(function, set())).encode()).hexdigest()


def _function_parts(function: FunctionType, seen: set[FunctionType]) -> object:
    name = function.__module__, function.__qualname__
    if function in seen:
        return name
    seen.add(function)
    names = sorted(set(_names_read(function.__code__)))
    values = [function.__globals__[name] for name in names if name in function.__globals__]
    for module in [value for value in values if _is_own_module(value)]:
        values += [vars(module)[name] for name in names if name in vars(module)]
    values += [cell.cell_contents for cell in function.__closure__ or ()]
    return name, _parts((function.__code__, function.__defaults__, *values), seen)


def _is_own_module(value: object) -> bool:
    return isinstance(value, ModuleType) and value.__name__.startswith("elsp_cli")


def _names_read(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names_read(constant)


def _parts(value: object, seen: set[FunctionType]) -> object:
    """A description whose repr holds no address, path or line number."""
    if hasattr(value, "py_func") and hasattr(value, "targetoptions"):
        return _function_parts(value.py_func, seen), sorted(value.targetoptions.items())
    if isinstance(value, CodeType):
        return value.co_code, value.co_names, value.co_varnames, _parts(value.co_consts, seen)
    if isinstance(value, tuple):
        return getattr(value, "_fields", ()), [_parts(item, seen) for item in value]
    if isinstance(value, np.ndarray):
        return value.dtype, value.shape, value.tobytes()
    if isinstance(value, EnumMeta):
        return repr(dict(value.__members__))
    if isinstance(value, type):
        return repr(value), getattr(value, "_fields", ()), getattr(value, "_field_defaults", ())
    return value.__name__ if isinstance(value, ModuleType | FunctionType) else repr(value)
