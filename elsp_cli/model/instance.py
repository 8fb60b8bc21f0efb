"""The data of one problem."""

from collections import Counter
from collections.abc import Sequence
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from elsp_cli.jit.arrays import Flags, Floats
from elsp_cli.model.errors import InputError

MAX_PRODUCTS = 10_000
MAX_MACHINES = 200
# Products and ratios of numbers in this range stay far from overflow.
SMALLEST, LARGEST = 1e-30, 1e30


class Instance:
    """Products and the machines that can make them, all in one time unit.

    In the literature's symbols: `demand_rate` d, `production_rate` p, `setup_time` s,
    `setup_cost` a, `holding_cost` h, `deterioration_rate` θ and `deterioration_cost` ξ.

    `machines` is a count or a list of names. Give p, s and a one value a product where machines
    are identical, else a products × machines table, with `allowed` false for barred pairs.
    As attributes, those four are always such tables. All arrays are read-only.

    >>> Instance(["bolt", "nut"], demand_rate=[48, 20], production_rate=[200, 100],
    ...          setup_time=0.5, setup_cost=[800, 500], holding_cost=0.06).utilization
    0.44
    """

    def __init__(
        self,
        products: Sequence[str],
        *,
        demand_rate: ArrayLike,
        production_rate: ArrayLike,
        setup_time: ArrayLike,
        setup_cost: ArrayLike,
        holding_cost: ArrayLike,
        deterioration_rate: ArrayLike = 0.0,
        deterioration_cost: ArrayLike = 0.0,
        machines: int | Sequence[str] = 1,
        allowed: ArrayLike = True,
    ) -> None:
        count = int(machines) if isinstance(machines, int | np.integer) else len(machines)
        _check_count("products", len(products), MAX_PRODUCTS)
        _check_count("machines", count, MAX_MACHINES)
        self.products = _names("product", products)
        self.machines = _names(
            "machine", range(1, count + 1) if isinstance(machines, int | np.integer) else machines
        )
        self.allowed: Flags = self._shaped("allowed", allowed, by_machine=True) != 0
        self.allowed.flags.writeable = False
        self._has_barred = np.count_nonzero(self.allowed) < self.allowed.size
        for index in np.flatnonzero(~self.allowed.any(axis=1)) if self._has_barred else ():
            raise InputError(f"product {self.products[index]!r}: no machine may make it")
        self.demand_rate = self._numbers("demand_rate", demand_rate, positive=True)
        self.holding_cost = self._numbers("holding_cost", holding_cost)
        self.deterioration_rate = self._numbers("deterioration_rate", deterioration_rate)
        self.deterioration_cost = self._numbers("deterioration_cost", deterioration_cost)
        self.production_rate = self._numbers(
            "production_rate", production_rate, positive=True, by_machine=True
        )
        self.setup_time = self._numbers("setup_time", setup_time, by_machine=True)
        self.setup_cost = self._numbers("setup_cost", setup_cost, by_machine=True)

    @property
    def identical_machines(self) -> bool:
        tables = self.production_rate, self.setup_time, self.setup_cost
        return len(self.machines) == 1 or bool(
            not self._has_barred and all((table == table[:, :1]).all() for table in tables)
        )

    @property
    def deteriorates(self) -> bool:
        return bool(np.count_nonzero(self.deterioration_rate))

    @cached_property
    def load(self) -> Floats:
        """ρ = d/p for each product and machine; infinite for a barred pair."""
        load = np.where(self.allowed, self.demand_rate[:, None] / self.production_rate, np.inf)
        load.flags.writeable = False
        return load

    @property
    def utilization(self) -> float:
        """Σρ over the number of machines, with each product on its fastest machine."""
        return float(self.load.min(axis=1).sum()) / len(self.machines)

    def __repr__(self) -> str:
        return f"<Instance: {len(self.products)} products, {len(self.machines)} machine(s)>"

    def _shaped(self, field: str, values: ArrayLike, by_machine: bool) -> Floats:
        shaped = np.empty((len(self.products), len(self.machines))[: 1 + by_machine])
        try:
            given = np.asarray(values, dtype=float)
            shaped[:] = given[:, None] if by_machine and given.ndim == 1 else given
        except (TypeError, ValueError) as error:
            raise InputError(f"{field}: expected numbers of shape {shaped.shape}") from error
        return shaped

    def _numbers(
        self, field: str, values: ArrayLike, *, positive: bool = False, by_machine: bool = False
    ) -> Floats:
        numbers = self._shaped(field, values, by_machine)
        if by_machine and self._has_barred:
            numbers[~self.allowed] = 1.0  # never read, but keeps whole-table arithmetic finite
        valid = (numbers >= SMALLEST) & (numbers <= LARGEST)
        # NaN is neither valid nor zero, so it tells the two counts apart as well.
        if np.count_nonzero(valid) < (numbers.size if positive else np.count_nonzero(numbers)):
            valid |= (numbers == 0) & (not positive)
            place = tuple(np.argwhere(~valid)[0])
            raise InputError(
                f"product {self.products[place[0]]!r}: {field} is {numbers[place]:g}, but must be "
                f"{'' if positive else 'zero or '}between {SMALLEST:g} and {LARGEST:g}"
            )
        numbers.setflags(write=False)
        return numbers


def _check_count(kind: str, count: int, limit: int) -> None:
    if count < 1:
        raise InputError(f"the instance has no {kind}")
    if count > limit:
        raise InputError(f"the instance has {count:,} {kind}; the limit is {limit:,}")


def _names(kind: str, names: Sequence[object]) -> tuple[str, ...]:
    texts = tuple(map(str, names))
    if len(set(texts)) < len(texts):
        raise InputError(f"{kind} {Counter(texts).most_common(1)[0][0]!r} is listed twice")
    return texts
