"""One run at a time in a results folder.

The system frees a lock when its process dies. On a disk that has no such locks, the holder keeps
renewing a lease instead, which lapses by itself.
"""

import contextlib
import errno
import threading
import time
from collections.abc import Callable, Iterator
from pathlib import Path

from filelock import BaseFileLock, FileLock, Timeout

from elsp_cli.experiments.errors import FolderBusy, SweepError
from elsp_cli.experiments.store.folder import remove_drafts
from elsp_cli.model.errors import InputError

_LOCK, _LEASE = ".lock", ".lease"
_NO_LOCKS = errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP
_LEASE_SECONDS = 10.0
# `is_held` takes the lock for an instant, which must not turn a run away.
_PATIENCE_SECONDS = 0.25


@contextlib.contextmanager
def holding(folder: Path) -> Iterator[Callable[[], bool]]:
    """Creates and locks the folder. Yields whether the lease is lost, as after a suspension."""
    lost = threading.Event()
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock = _acquired(folder, lost, lease_patience=1.2 * _LEASE_SECONDS)
    except Timeout:
        raise FolderBusy(f"another run holds {folder}; see `elsp status {folder}`") from None
    except OSError as error:
        kind = SweepError if error.errno in (errno.ENOSPC, errno.EDQUOT) else InputError
        raise kind(f"cannot write to {folder}: {error.strerror}") from error
    try:
        remove_drafts(folder)
        yield lost.is_set
    finally:
        lock.release()


def is_held(folder: Path) -> bool | None:
    """None where we may not write, and so cannot tell."""
    try:
        if (folder / _LOCK).exists() or (folder / _LEASE).exists():
            _acquired(folder, threading.Event(), lease_patience=0.1).release()
    except Timeout:
        with contextlib.suppress(OSError):
            return time.time() - (folder / _LEASE).stat().st_mtime < _LEASE_SECONDS
        return True
    except OSError:
        return None
    return False


def _acquired(folder: Path, lost: threading.Event, lease_patience: float) -> BaseFileLock:
    lock: BaseFileLock = FileLock(folder / _LOCK, fallback_to_soft=False)
    try:
        lock.acquire(timeout=_PATIENCE_SECONDS)
    except OSError as error:
        if error.errno not in _NO_LOCKS:
            raise
        from filelock import SoftFileLease  # late: few disks need it

        lock = SoftFileLease(
            folder / _LEASE, lease_duration=_LEASE_SECONDS, on_compromise=lambda _: lost.set()
        )
        lock.acquire(timeout=lease_patience)
    return lock
