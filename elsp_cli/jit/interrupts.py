"""Ctrl-C while a kernel compiles, in a program that has no signal handler of its own."""

import contextlib
import signal
import threading
from collections.abc import Iterator
from types import FrameType


@contextlib.contextmanager
def ctrl_c_deferred() -> Iterator[None]:
    """Raise the KeyboardInterrupt of a first Ctrl-C when the block ends, and a second's at once.

    The compiler runs many finalisers and callbacks from C. Python only prints what those raise,
    so a Ctrl-C that arrived in one would be lost.
    """
    in_main_thread = threading.current_thread() is threading.main_thread()
    if not in_main_thread or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return
    pressed = False

    def remember(_number: int, _frame: FrameType | None) -> None:
        nonlocal pressed
        pressed = True
        signal.signal(signal.SIGINT, signal.default_int_handler)

    signal.signal(signal.SIGINT, remember)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        if pressed:
            raise KeyboardInterrupt
