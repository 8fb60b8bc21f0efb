"""How long a search may go on: counted work, the clock, or the user's patience."""

import math
import time
from collections.abc import Iterator
from dataclasses import replace

from elsp_cli.solvers.interface import Context
from elsp_cli.solvers.options import BudgetOptions

# The rest of a time limit is for building the timeline and replaying it.
_SEARCH_SHARE = 0.96
# Searches count work in about nanoseconds. Each formula follows its step's loops, with round
# constants that are not fitted to any processor. `python -m benchmarks work` times them all.
# Kernels cannot be interrupted, so they run in steps, each charged for the Python around it.
_STEP, _STEP_OVERHEAD = 4e6, 2e4


class Budget:
    """An allowance of work and of seconds, either of which may be infinite."""

    def __init__(
        self, work: float, seconds: float, context: Context, parent: "Budget | None" = None
    ) -> None:
        self.work, self.seconds = work, seconds
        self._context, self._parent = context, parent
        self._began = time.perf_counter()
        self._spent = 0.0

    @classmethod
    def of(cls, options: BudgetOptions, default_work: float, context: Context) -> "Budget":
        """A time limit without an effort is used in full."""
        if options.time_limit is None:
            return cls(default_work * (options.effort or 1.0), math.inf, context)
        seconds = _SEARCH_SHARE * options.time_limit - (time.perf_counter() - context.began)
        return cls(default_work * (options.effort or math.inf), seconds, context)

    @property
    def size(self) -> float:
        """The whole allowance as work."""
        return min(self.work, self.seconds * 1e9)

    @property
    def cut_short(self) -> bool:
        """Whether the clock or the user has ended the search, whatever work is left."""
        return self._elapsed() >= self.seconds or self._context.should_stop()

    @property
    def used(self) -> float:
        """From 0 to 1."""
        if self.cut_short or self._spent >= self.work:
            return 1.0
        return min(1.0, max(self._spent / self.work, self._elapsed() / self.seconds))

    @property
    def over(self) -> bool:
        return self.used >= 1

    def spend(self, work: float) -> None:
        self._spent += work
        if self._parent:
            self._parent.spend(work)
        else:
            self._context.progress(self.used)

    def part(self, share: float, most_work: float = math.inf) -> "Budget":
        """A share of what is left."""
        work = min(share * (self.work - self._spent), most_work)
        return Budget(work, share * (self.seconds - self._elapsed()), self._context, self)

    def piece(self, work: float, most_share: float = 1.0) -> "Budget":
        """About `work`; all of `most_share` of what is left, if the rest would be too little."""
        whole = self.part(most_share)
        if whole.size > 1.5 * work:
            whole.work = work
        return whole

    def extra(self, budgets: float) -> "Budget":
        """This many times the work, on top of it and in no progress report; none by the clock."""
        work = budgets * self.work if self.seconds == math.inf else 0.0
        return Budget(work, math.inf, replace(self._context, progress=Context.progress))

    def cooling(self, hot: float, cold: float) -> Iterator[tuple[float, float]]:
        """Falling temperatures until the budget is over, each with the work to do at it."""
        step = min(_STEP, max(self.size / 16, 8e4))
        while (used := self.used) < 1:
            yield hot * (cold / hot) ** used, float(step)
            self.spend(_STEP_OVERHEAD)

    def _elapsed(self) -> float:
        return time.perf_counter() - self._began if self.seconds < math.inf else 0.0
