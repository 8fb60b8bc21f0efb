"""Writing a file so that readers, and a power cut, see the old one or the new one whole."""

import contextlib
import os
import secrets
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any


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
        draft.replace(path)
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()
    if sync:
        sync_folder(path.parent)


def sync_folder(folder: Path) -> None:
    """Put a folder's list of names on disk, where the system has a way to."""
    with contextlib.suppress(OSError):  # Windows and some network disks have none
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
