"""Decorators that compile a function with numba and keep the machine code on disk."""

import atexit
import functools
import hashlib
import logging
import os
import re
import shutil
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event

F = TypeVar("F", bound=Callable[..., Any])

_PACKAGE = Path(__file__).parents[1]
_OWN_IMPORT = re.compile(r"^from elsp_cli\.([\w.]+) import", re.MULTILINE)
log = logging.getLogger(__name__)


def kernel(function: F) -> F:
    """For code that makes no arrays. Without reference counting, passing arrays costs nothing."""
    return _compile(function, _nrt=False)


def allocating_kernel(function: F) -> F:
    """For code that makes arrays."""
    return _compile(function, _nrt=True)


def _compile(function: F, **options: Any) -> F:
    # numba notices edits to a kernel's own file only, so the folder's name covers its imports too.
    module = function.__module__.removeprefix("elsp_cli.")
    previous = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(_cache_root() / _digest(module))
    try:
        # No fast math: results, and so the paths of searches, must not depend on the processor.
        options = {"fastmath": False, "no_cfunc_wrapper": True, **options}
        return cast(F, numba.njit(cache=True, nogil=True, error_model="numpy", **options)(function))
    finally:
        numba.config.CACHE_DIR = previous


@functools.cache
def _digest(module: str) -> str:
    source = _PACKAGE.joinpath(*module.split(".")).with_suffix(".py").read_text(encoding="utf-8")
    imports = "".join(_digest(name) for name in _OWN_IMPORT.findall(source))
    return hashlib.sha256((source + imports).encode()).hexdigest()[:16]


@functools.cache
def _cache_root() -> Path:
    """The first usable folder of: the user's choice, the package, the user's cache, /tmp."""
    chosen = os.environ.get("ELSP_CACHE_DIR") or os.environ.get("NUMBA_CACHE_DIR")
    home_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
    user = os.getuid() if hasattr(os, "getuid") else 0
    for folder in (chosen, _PACKAGE / "__pycache__" / "kernels", Path(home_cache, "elsp")):
        if folder and not str(folder).startswith("~") and _is_writable(Path(folder)):
            return Path(folder).absolute()
    shared = Path(tempfile.gettempdir(), f"elsp-{user}")
    # The cache holds code that will be run, so another user's folder is never trusted.
    if _is_writable(shared) and shared.lstat().st_uid == user:
        return shared
    private = tempfile.mkdtemp(prefix="elsp-")
    atexit.register(shutil.rmtree, private, ignore_errors=True)
    return Path(private)


def _is_writable(folder: Path) -> bool:
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True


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
