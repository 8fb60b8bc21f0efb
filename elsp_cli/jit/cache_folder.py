"""Where compiled code is kept. Importing this does not import numba."""

import atexit
import contextlib
import functools
import os
import secrets
import shutil
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path


@functools.cache
def cache_root() -> Path:
    """The first usable folder of: the user's choices, the package, the user's cache, /tmp."""
    chosen = os.environ.get("ELSP_CACHE_DIR"), os.environ.get("NUMBA_CACHE_DIR")
    in_package = Path(__file__).parents[1] / "__pycache__" / "kernels"
    home_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
    for folder in (*chosen, in_package, Path(home_cache, "elsp")):
        if folder and not str(folder).startswith("~") and _is_writable(Path(folder)):
            return Path(folder).absolute()
    user = os.getuid() if hasattr(os, "getuid") else 0
    shared = Path(tempfile.gettempdir(), f"elsp-{user}")
    # The cache holds code that will be run, so another user's folder is never trusted.
    if _is_writable(shared) and shared.lstat().st_uid == user:
        return shared
    private = tempfile.mkdtemp(prefix="elsp-")
    atexit.register(shutil.rmtree, private, ignore_errors=True)
    return Path(private)


def _is_writable(folder: Path) -> bool:
    with contextlib.suppress(OSError):
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        # Not TemporaryFile: on Windows it takes a refusal for a clash of names, and tries on.
        probe = folder / f".{secrets.token_hex(8)}"
        probe.touch(exist_ok=False)
        probe.unlink()
        return True
    return False


@contextlib.contextmanager
def numba_cache_of(source: str) -> Iterator[None]:
    """A kernel with `cache=True` that is defined within is kept under this digest of its source.

    numba watches only a kernel's own file, and would serve old code once a helper is edited.
    """
    before = os.environ.get("NUMBA_CACHE_DIR", "")
    _choose_for_numba(str(cache_root() / "plugins" / source))
    try:
        yield
    finally:
        _choose_for_numba(before)


def _choose_for_numba(folder: str) -> None:
    os.environ["NUMBA_CACHE_DIR"] = folder
    if not folder:
        del os.environ["NUMBA_CACHE_DIR"]
    if config := sys.modules.get("numba.core.config"):
        vars(config)["CACHE_DIR"] = folder
