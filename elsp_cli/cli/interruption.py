"""Ctrl-C during `elsp solve`: keep the best schedule so far, or else leave at once."""

import os
import signal
import time
from types import FrameType
from typing import Self

# `timeout` and some terminals deliver one interruption twice.
_ECHO_SECONDS = 0.1


class Interruption:
    """Once `searching` is set, the first SIGINT or SIGTERM only asks the search to stop."""

    def __init__(self) -> None:
        self.searching = False
        self.exit_code = 0
        self._received_at = 0.0

    def __enter__(self) -> Self:
        stops = signal.SIGINT, signal.SIGTERM
        self._previous = {number: signal.signal(number, self._receive) for number in stops}
        return self

    def __exit__(self, *_: object) -> None:
        for number, handler in self._previous.items():
            signal.signal(number, handler)

    def requested(self) -> bool:
        return self.exit_code != 0

    def _receive(self, number: int, _frame: FrameType | None) -> None:
        if self.searching and not self.requested():
            self.exit_code, self._received_at = 128 + number, time.monotonic()
            os.write(2, b"\nStopping with the best schedule so far. Ctrl-C again aborts.\n")
        elif time.monotonic() - self._received_at > _ECHO_SECONDS:
            # Not KeyboardInterrupt: the compiler's callbacks would print it and carry on.
            os.write(2, b"\nAborted.\n")
            os._exit(128 + number)
