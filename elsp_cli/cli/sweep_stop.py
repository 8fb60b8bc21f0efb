"""What ends a sweep early: a signal, or `--max-time`."""

import math
import os
import signal
import threading
import time
from types import FrameType
from typing import Self

OUT_OF_TIME = 3
# Results are stored within a moment of the signal. What may take longer is rewriting very large
# tables, or a cluster that does not answer, and the next run makes up for both.
_PATIENCE_SECONDS = 1.6


class SweepStop:
    """Calling it says whether to stop."""

    def __init__(self) -> None:
        self.max_seconds = math.inf
        self.signal: signal.Signals | None = None
        self._began = time.monotonic()
        self._timer = threading.Timer(_PATIENCE_SECONDS, self._leave)
        self._timer.daemon = True

    def __enter__(self) -> Self:
        stops = [signal.SIGINT, signal.SIGTERM]
        if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:
            stops.append(signal.SIGHUP)  # unless under nohup
        self._previous = {number: signal.signal(number, self._receive) for number in stops}
        return self

    def __exit__(self, *_: object) -> None:
        if self.signal is None:
            for number, handler in self._previous.items():
                signal.signal(number, handler)

    def __call__(self) -> bool:
        return self.signal is not None or time.monotonic() - self._began >= self.max_seconds

    @property
    def exit_code(self) -> int:
        return 128 + self.signal if self.signal else OUT_OF_TIME

    @property
    def cause(self) -> str:
        return self.signal.name if self.signal else "--max-time"

    def _receive(self, number: int, _frame: FrameType | None) -> None:
        if self.signal is None:
            self.signal = signal.Signals(number)
            self._timer.start()

    def _leave(self) -> None:
        try:
            os.write(
                2, b"Stopped. Results are stored; the next run brings the tables up to date.\n"
            )
        finally:
            os._exit(self.exit_code)
