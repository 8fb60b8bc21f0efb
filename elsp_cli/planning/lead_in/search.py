"""A small search over orders. Each is timed, rounded, and judged by faults, then by cost."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from elsp_cli.jit.arrays import Floats
from elsp_cli.model.errors import InputError
from elsp_cli.planning.lead_in import timing as weights
from elsp_cli.planning.lead_in.orders import EXTRA, Order, Orders
from elsp_cli.planning.lead_in.timing import Timing, time_order
from elsp_cli.planning.line import Line
from elsp_cli.planning.rounding import Rounded, followed_by_wheel, rounded

# Work is counted in lots timed, plus a fixed part for each programme, so that a plan does not
# depend on the computer. In timings of HiGHS on 20 to 300 lots, 1,000 took about 0.2 s.
_WORK_A_PROGRAMME = 15
_ORDERING_WORK, _ROUNDING_WORK, _POLISHING_WORK = 4000, 1500, 800
_ROUNDS, _ROUNDS_ALWAYS_TRIED, _CLEAR_GAIN = (1, 2, 3, 5, 8, 13, 21), 3, 0.95
# Rounding is looked into where it has multiplied the faults by this.
_ROUNDING_TO_BLAME = 1.2
_NO_FAULT = 1e-6  # days
# Each breach counts this share of a usual span more, so that a few beat many as large in all.
_BREACH = 0.01
# A multiple below this share of its lot is rounded up without a thought.
_FINE_MULTIPLE = 0.002
# Below this share of the usual span, a lot may not be worth its setup.
_SMALL_LOT = 0.25


@dataclass(frozen=True)
class LeadIn:
    """`late` and `over` give, for each rounded lot, the weighted days of its faults."""

    order: Order
    timing: Timing
    lots: Rounded
    late: Floats
    over: Floats
    cost: float

    @property
    def faults(self) -> float:
        total = self.late.sum() + self.over.sum() + weights.BEHIND_WHEEL * self.timing.behind
        return float(total) if total > _NO_FAULT else 0.0

    def beats(self, other: "LeadIn") -> bool:
        if math.isclose(self.faults, other.faults, rel_tol=1e-4):
            return self.cost < other.cost
        return self.faults < other.faults


def find_lead_in(line: Line, opening_cover: Floats, effort: float) -> LeadIn:
    return _Search(line, opening_cover).run(effort)


def _promise(lead_in: LeadIn) -> tuple[float, float]:
    """Faults that remain before rounding cannot be mended by rounding the later lots well."""
    return round(lead_in.timing.faults, 6), lead_in.faults


class _Search:
    def __init__(self, line: Line, opening_cover: Floats) -> None:
        self._line, self._cover = line, opening_cover
        self._orders = Orders(line, opening_cover)
        self._tried: set[Order] = set()
        self._work_left = 0.0
        self._cautious = False
        self._best: LeadIn | None = None

    @property
    def best(self) -> LeadIn:
        if self._best is None:
            raise InputError("the table's numbers are too far apart in size for a dated plan")
        return self._best

    def run(self, effort: float) -> LeadIn:
        self._work_left = effort * _ORDERING_WORK
        for order in self._orders.simple():
            self._improves([order], always=len(self._tried) < 2)
        self._add_rounds()
        if self.best.timing.faults > _NO_FAULT:
            self._try_caution()
        while self.best.faults and self._improves(self._repairs(self.best)):
            pass
        if self.best.faults > _ROUNDING_TO_BLAME * self.best.timing.faults:
            self._work_left = effort * _ROUNDING_WORK
            self._round_one_by_one(self.best)
        self._work_left = effort * _POLISHING_WORK
        while self._improves(self._without_small_lots(self.best)):
            pass
        return self.best

    def _add_rounds(self) -> None:
        """Ever more rounds of short lots, for as long as they clearly lessen the faults."""
        before = math.inf
        for rounds in _ROUNDS:
            if not self.best.faults or (self._work_left <= 0 and rounds > _ROUNDS_ALWAYS_TRIED):
                return
            tried = filter(None, map(self._consider, self._orders.with_rounds(rounds)))
            faults = min((each.faults for each in tried), default=math.inf)
            if faults > _CLEAR_GAIN * before and rounds >= _ROUNDS_ALWAYS_TRIED:
                return
            before = faults

    def _improves(self, orders: Iterable[Order], always: bool = False) -> bool:
        """Tries the orders until one is better, or the work is spent."""
        for order in orders:
            if self._work_left <= 0 and not always:
                break
            best_before = self._best
            if order not in self._tried:
                self._consider(order)
            if self._best is not best_before:
                return True
        return False

    def _try_caution(self) -> None:
        """Stays cautious only if that lessens the faults of the best order."""
        self._cautious, bold = True, self.best
        self._consider(bold.order)
        self._cautious = self.best is not bold

    def _round_one_by_one(self, lead_in: LeadIn) -> None:
        """Fixes each lot in turn at the better of its two roundings, and times the rest again."""
        line, order, fixed = self._line, lead_in.order, list[float]()
        for place, product in enumerate(order.products):
            if self._work_left <= 0 or not self.best.faults:
                return
            quantity, multiple = lead_in.timing.quantity[place], line.multiple[product]
            both = multiple * (np.floor(quantity / multiple) + np.arange(2))
            choices = np.unique(both.clip(line.min_lot[product], line.max_lot[product])).tolist()
            if multiple > _FINE_MULTIPLE * quantity:
                tried = [self._consider(order, [*fixed, choice]) for choice in choices]
                lead_in = min(filter(None, tried), key=_promise, default=lead_in)
                choices = [lead_in.timing.quantity[place]]
            fixed.append(choices[-1])

    def _consider(self, order: Order, fixed: Sequence[float] = ()) -> LeadIn | None:
        self._tried.add(order)
        self._work_left -= len(order.products) + _WORK_A_PROGRAMME
        timing = time_order(self._line, order, self._cover, fixed, self._cautious)
        if timing is None:
            return None
        candidate = self._judged(order, timing)
        if self._best is None or candidate.beats(self._best):
            self._best = candidate
        return candidate

    def _judged(self, order: Order, timing: Timing) -> LeadIn:
        line, wheel = self._line, self._line.wheel
        following = np.arange(order.rejoin, order.rejoin + len(wheel))
        intended = followed_by_wheel(line, timing.lots, following, timing.offset)
        lots = rounded(line, intended, self._cover)
        safety, cover = line.safety_cover[lots.order], lots.ran_out - lots.start
        late = weights.SHORT * (-cover).clip(0)
        late += weights.BELOW_SAFETY * (safety - cover).clip(0, safety)
        over = weights.OVER_LIMIT * (lots.runs_out - lots.end - line.max_cover[lots.order]).clip(0)
        a_breach = _BREACH * wheel.cycle * len(line.rows) / len(wheel)
        late, over = (np.where(days > _NO_FAULT, days + a_breach, 0) for days in (late, over))
        replaced = wheel.order[np.arange(order.entry, order.rejoin) % len(wheel)]
        setups = line.setups(timing.lots.order).cost.sum() - line.setups(replaced).cost.sum()
        return LeadIn(order, timing, lots, late, over, cost=timing.departure + setups)

    def _repairs(self, lead_in: LeadIn) -> Iterator[Order]:
        """Changes aimed at the worst faults, the likeliest first."""
        order, faults = lead_in.order, lead_in.late + lead_in.over
        worst = [lot for lot in np.argsort(-faults)[:6].tolist() if faults[lot] > _NO_FAULT / 10]
        late_half = lead_in.lots.source[faults > _NO_FAULT] > len(order.products) / 2
        if lead_in.timing.behind > _NO_FAULT or late_half.any():
            yield self._orders.longer(order)
        changes = [
            self._earlier(lead_in, lot) if lead_in.late[lot] else self._later(lead_in, lot)
            for lot in worst
            if lead_in.lots.source[lot] < len(order.products)
        ]
        for rank in range(max(map(len, changes), default=0)):
            yield from (self._orders.changed(order, own[rank]) for own in changes if own[rank:])
        yield from self._without_small_lots(lead_in)

    def _earlier(self, lead_in: LeadIn, lot: int) -> list[list[tuple[int, int]]]:
        """For a late lot: move it up, add one before it, or put off a lot that could wait."""
        lots, made = lead_in.order.lots, lead_in.lots
        place, product = made.source.item(lot), made.order.item(lot)
        due = made.ran_out[lot] - self._line.safety_cover[product]
        in_time = made.source.item(min(lot, int(np.searchsorted(made.end, due))))
        others = lots[:place] + lots[place + 1 :]
        changes = []
        for target in dict.fromkeys(max(0, each) for each in (in_time, in_time - 1, place - 1, 0)):
            changes.append([*others[:target], lots[place], *others[target:]])
            changes.append([*lots[:target], (product, EXTRA), *lots[target:]])
        for rank, other in enumerate(np.argsort((made.start - made.ran_out)[:lot])[:2]):
            source = made.source.item(other)
            put_off = [*lots[:source], *lots[source + 1 : place + 1], lots[source]]
            changes.insert(2 + 3 * rank, put_off + lots[place + 1 :])
        # A long run ahead of it can be cut short if its product gets a second lot afterwards.
        for other in np.argsort((made.start - made.end)[:lot])[:2]:
            second = made.order.item(other), EXTRA
            changes.insert(3, [*lots[: place + 1], second, *lots[place + 1 :]])
        return changes

    def _later(self, lead_in: LeadIn, lot: int) -> list[list[tuple[int, int]]]:
        """For a lot that overfills: drop it, put it off, or make part of it later."""
        lots, place = lead_in.order.lots, lead_in.lots.source.item(lot)
        others, second = lots[:place] + lots[place + 1 :], (lots[place][0], EXTRA)
        changes = [others]
        for target in (place + 1, place + 3, place + 8):
            changes.append([*others[:target], lots[place], *others[target:]])
            changes.append([*lots[: target + 1], second, *lots[target + 1 :]])
        return changes

    def _without_small_lots(self, lead_in: LeadIn) -> Iterator[Order]:
        order, wheel = lead_in.order, self._line.wheel
        usual = wheel.cycle / np.bincount(wheel.order)[lead_in.timing.lots.order]
        share = lead_in.timing.span / usual
        for place in np.argsort(share).tolist():
            if share[place] < _SMALL_LOT or order.turns[place] == EXTRA:
                yield self._orders.changed(order, order.lots[:place] + order.lots[place + 1 :])
