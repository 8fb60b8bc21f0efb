"""Machine code on disk: one checksummed file for each kernel and signature.

numba's own cache keeps an index that a torn write breaks for good, and a full disk stops the solve.
Here a failed load is a miss, and a failed save costs only the next run's time. That
also holds if a later numba changes the internals used here, which is why they are imported late.
"""

import functools
import hashlib
import logging
import pickle
import sys
from pathlib import Path
from types import FunctionType
from typing import Any

import numba
import numpy as np

from elsp_cli.jit.cache_folder import cache_root
from elsp_cli.jit.fingerprint import fingerprint
from elsp_cli.support.replacing import replacing

log = logging.getLogger(__name__)
_CHECKSUM_BYTES = 32


class KernelCache:
    """What a numba dispatcher asks of its cache."""

    def __init__(self, function: FunctionType) -> None:
        self._function = function

    @property
    def cache_path(self) -> str:
        return str(cache_root())

    def load_overload(self, signature: Any, target_context: Any) -> Any:
        try:
            from numba.core.compiler import CompileResult
            from numba.core.runtime import rtsys

            # Loading needs only the allocator. numba's own cache imports the whole compiler here.
            rtsys.initialize(target_context)
            stored = self._path(signature, target_context.codegen()).read_bytes()
            checksum, payload = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
            if hashlib.sha256(payload).digest() != checksum:
                return None
            return CompileResult._rebuild(target_context, *pickle.loads(payload))
        except Exception:
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        try:
            from numba.core import serialize

            if compiled.library.has_dynamic_globals:  # it holds addresses of this process
                return
            payload = serialize.dumps(compiled._reduce())
            with replacing(self._path(signature, compiled.codegen), sync=False) as file:
                file.write(hashlib.sha256(payload).digest() + payload)
        except OSError as error:
            _warn_once(error.strerror, "ELSP_CACHE_DIR chooses another folder")
        except Exception as error:
            cause = f"{type(error).__name__} from numba {numba.__version__}"
            _warn_once(cause, "Upgrade elsp, or install an earlier numba")

    def flush(self) -> None:
        """Nothing goes stale: a changed kernel has another file."""

    def _path(self, signature: Any, codegen: Any) -> Path:
        versions = numba.__version__, np.__version__, sys.version_info[:2]
        switches = numba.config.BOUNDSCHECK, int(numba.config.OPT)
        key = fingerprint(self._function), signature, codegen.magic_tuple(), versions, switches
        digest = hashlib.sha256(repr(key).encode()).hexdigest()[:24]
        return cache_root() / f"{self._function.__name__}-{digest}.kernel"


@functools.cache
def _warn_once(cause: str, advice: str) -> None:
    log.warning(
        "Compiled code cannot be kept in %s (%s), so the next run will compile it again. %s.",
        cache_root(),
        cause,
        advice,
    )
