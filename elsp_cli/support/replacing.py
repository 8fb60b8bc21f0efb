"""Writing a file so that readers, and a power cut, see the old one or the new one whole."""

import contextlib
import errno
import os
import secrets
import time
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any

# On Windows a virus scanner, or another command that reads the file, holds it for a moment.
_PAUSES_SECONDS = 0.05, 0.15, 0.4


class FileInUse(PermissionError):
    """Another program holds the file, as Excel does on Windows while it shows one."""

    def __init__(self, path: Path) -> None:
        super().__init__(errno.EACCES, "it is open in another program, or protected", str(path))


@contextlib.contextmanager
def replacing(path: Path, *, text: bool = False, sync: bool = True) -> Iterator[IO[Any]]:
    """A draft that takes the place of `path` if the block ends without an error.

    Text is UTF-8. With `sync`, the content and the new name are both on disk on return.
    """
    draft = path.with_name(f".{path.name[:50]}.{secrets.token_hex(4)}.part")
    try:
        with (
            draft.open("x", encoding="utf-8", errors="backslashreplace", newline="")
            if text
            else draft.open("xb")
        ) as file:
            yield file
            if sync:
                file.flush()
                os.fsync(file.fileno())
        _move(draft, path)
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()
    if sync:
        sync_folder(path.parent)


def is_in_use(path: Path) -> bool:
    """Whether `replacing` would fail with FileInUse now."""
    if not path.is_file():
        return False
    try:
        _move(path, path)  # changes nothing, but Windows refuses it as it would a replacement
        if os.access(path, os.W_OK):
            path.open("r+b").close()
    except OSError as error:
        return isinstance(error, PermissionError)
    return False


def _move(source: Path, target: Path) -> None:
    for pause in *_PAUSES_SECONDS, 0:
        with contextlib.suppress(PermissionError):
            source.replace(target)
            return
        time.sleep(pause)
    raise FileInUse(target)


def sync_folder(folder: Path) -> None:
    """Put a folder's list of names on disk, where the system has a way to."""
    with contextlib.suppress(OSError):  # Windows and some network disks have none
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
