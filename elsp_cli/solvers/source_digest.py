"""A digest of a plug-in's code, so that a sweep can tell when it has been edited.

Code in a file counts by the source of its whole package, and of the user's other modules that the
package imports. Code from a notebook or a script has no such file: it counts by its bytecode and
the values that it refers to, but not by where in the notebook it stands.
"""

import ast
import contextlib
import dis
import hashlib
import sys
import types
from collections.abc import Collection, Iterable, Iterator
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from pydantic import BaseModel

_CODE_FILES = ".py", ".so", ".pyd", ".dll", ".dylib"
_LIBRARY_FOLDERS = {"site-packages", "dist-packages"}
_PLAIN = str, bytes, int, float, complex, type(None), type(...)


def package_digest(module: str, distributed: Collection[str]) -> str:
    """`distributed` names the top-level modules that were installed together with `module`."""
    return _digest(_sources([module], distributed))


def object_digest(*things: object) -> str:
    """For functions and classes, wherever they were defined."""
    walk = _Walk()
    return _digest([walk.describe(things), *_sources(walk.modules)])


def _digest(parts: Iterable[str]) -> str:
    return hashlib.sha256("\n".join(parts).encode(errors="backslashreplace")).hexdigest()[:24]


def _sources(modules: Iterable[str], distributed: Collection[str] = ()) -> list[str]:
    waiting, seen, found = list(modules), {"elsp_cli", "__main__"}, []
    while waiting:
        package = waiting.pop().partition(".")[0]
        if package in seen or package in sys.stdlib_module_names:
            continue
        seen.add(package)
        for root in _locations(package):
            if _LIBRARY_FOLDERS & set(root.parts) and package not in distributed:
                continue
            for path in root.rglob("*") if root.is_dir() else [root]:
                with contextlib.suppress(OSError):
                    if path.suffix in _CODE_FILES:
                        code = path.read_bytes().replace(b"\r\n", b"\n")
                        name = path.relative_to(root.parent).as_posix()
                        found.append(f"{name} {hashlib.sha256(code).hexdigest()}")
                        waiting += _imported(code) if path.suffix == ".py" else []
    return sorted(found)


def _locations(package: str) -> list[Path]:
    try:
        spec = find_spec(package)
    except (ImportError, ValueError):
        return []
    if spec and spec.submodule_search_locations:
        return list(map(Path, spec.submodule_search_locations))
    return [Path(spec.origin)] if spec and spec.origin and spec.has_location else []


def _imported(source: bytes) -> Iterator[str]:
    with contextlib.suppress(SyntaxError, ValueError):
        for node in ast.walk(ast.parse(source)):
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
                yield node.module


class _Walk:
    """Describes objects alike in every process, which a pickle of them does not."""

    def __init__(self) -> None:
        self.modules: set[str] = set()
        # Each object is kept with its description, so that its id is not used again.
        self._described: dict[int, tuple[object, str]] = {}

    def describe(self, thing: object) -> str:
        if isinstance(thing, _PLAIN):
            return repr(thing)
        if id(thing) not in self._described:
            self._described[id(thing)] = thing, "itself"
            self._described[id(thing)] = thing, _digest(map(self.describe, self._parts(thing)))
        return self._described[id(thing)][1]

    def _parts(self, thing: Any) -> Iterable[object]:
        if type(thing) in (list, tuple):
            return thing
        if type(thing) is dict:
            return thing.items()
        if isinstance(thing, set | frozenset):
            return sorted(map(self.describe, thing))
        if isinstance(thing, types.ModuleType):
            self.modules.add(thing.__name__)
            return [thing.__name__]
        if isinstance(thing, types.CodeType):
            self.modules.update(_operands(thing, "IMPORT_NAME"))
            return thing.co_code, thing.co_consts, thing.co_names, thing.co_varnames
        if callable(thing) and _is_importable(thing):
            self.modules.add(thing.__module__)
            return thing.__module__, thing.__qualname__
        if isinstance(thing, types.FunctionType):
            return _function_parts(thing)
        if isinstance(thing, type):
            return _class_parts(thing)
        if isinstance(thing, property):
            return [thing.fget]
        if callable(thing) and "__wrapped__" in getattr(thing, "__dict__", ()):
            return [thing.__wrapped__]  # compiled by numba, or cached
        if isinstance(thing, staticmethod | classmethod):
            return [thing.__func__]
        with contextlib.suppress(Exception):
            return [list(x) if isinstance(x, Iterator) else x for x in thing.__reduce_ex__(4)]
        return [type(thing)]


def _is_importable(thing: Any) -> bool:
    """Whether another process can import it by name."""
    home = getattr(thing, "__module__", None)
    if home == "__main__" or home not in sys.modules:
        return False
    found: object = sys.modules[home]
    for name in getattr(thing, "__qualname__", "<none>").split("."):
        found = getattr(found, name, None)
    return found is thing


def _function_parts(function: types.FunctionType) -> Iterator[object]:
    yield from (function.__code__, function.__defaults__, function.__kwdefaults__)
    for cell in function.__closure__ or ():
        with contextlib.suppress(ValueError):  # not yet assigned
            yield cell.cell_contents
    for name in sorted(_operands(function.__code__, "LOAD_GLOBAL", "LOAD_NAME")):
        yield function.__globals__.get(name)


def _class_parts(kind: type) -> Iterator[object]:
    yield from kind.__bases__
    for name, member in sorted(vars(kind).items()):
        # Python and pydantic add attributes of their own, some of them only on first use.
        added = name.startswith(("__", "_abc_")) or hasattr(BaseModel, name)
        if not added or isinstance(member, types.FunctionType):
            yield name, member


def _operands(code: types.CodeType, *operations: str) -> set[str]:
    names = {each.argval for each in dis.get_instructions(code) if each.opname in operations}
    inner = (each for each in code.co_consts if isinstance(each, types.CodeType))
    return names.union(*(_operands(each, *operations) for each in inner))
