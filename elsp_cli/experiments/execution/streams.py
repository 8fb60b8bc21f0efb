"""Standard streams whose loss stops no sweep: a closed one, a broken pipe, or a full log."""

import io
import os
import sys
from typing import Any


def open_closed_streams() -> None:
    """Or the next file to be opened would take the stream's number, and receive its text."""
    for number, name, mode in (0, "stdin", "r"), (1, "stdout", "w"), (2, "stderr", "w"):
        try:
            os.fstat(number)
        except OSError:
            os.set_inheritable(os.open(os.devnull, os.O_RDWR), True)  # takes the lowest free number
        if getattr(sys, name) is None:
            setattr(sys, name, os.fdopen(os.open(os.devnull, os.O_RDWR), mode))


def drop_unwritable_output() -> None:
    for name in "stdout", "stderr":
        stream = getattr(sys, name)
        if stream is getattr(sys, f"__{name}__") and not _is_windows_console(stream):
            raw = _Dropping(stream.fileno(), "w", closefd=False)
            text = io.TextIOWrapper(raw, stream.encoding, "backslashreplace", write_through=True)
            setattr(sys, name, text)


def _is_windows_console(stream: Any) -> bool:
    """It takes text by calls of its own: as bytes, accents and the progress bar are garbled."""
    raw = getattr(stream.buffer, "raw", stream.buffer)
    return stream.isatty() and (sys.platform == "win32" or not isinstance(raw, io.FileIO))


class _Dropping(io.FileIO):
    def write(self, data: Any) -> int:
        written = 0
        try:
            while written < len(data):
                written += os.write(self.fileno(), data[written:])
        except OSError:
            pass
        return len(data)
