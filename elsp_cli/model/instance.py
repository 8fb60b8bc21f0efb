"""The data of one problem."""

import math
from collections.abc import Sequence
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from elsp_cli.jit.arrays import Flags, Floats
from elsp_cli.model.arguments import check_count, checked_duration, distinct_names
from elsp_cli.model.changeovers import Changeovers, checked_matrix, filled_in
from elsp_cli.model.errors import InputError
from elsp_cli.model.features import Feature
from elsp_cli.model.fields import FIELDS, LARGEST, SMALLEST, Field

MAX_PRODUCTS = 10_000
MAX_MACHINES = 200
_OTHER_KEYWORDS = (
    "products",
    "machines",
    "allowed",
    "family",
    "changeover_time",
    "changeover_cost",
    "cycle",
    "max_cycle",
    "warnings",
)


class Instance:
    """Products and the machines that can make them, all in one time unit.

    In the literature's symbols: `demand_rate` d, `production_rate` p, `setup_time` s,
    `setup_cost` a, `holding_cost` h, `deterioration_rate` θ and `deterioration_cost` ξ.

    `machines` is a count or a list of names. Give p, s, a, `min_lot`, `max_lot` and
    `production_cost` one value a product where machines are identical, else a products × machines
    table, with `allowed` false for barred pairs. As attributes, these are always such tables.
    Infinity is no limit. All arrays are read-only.

    `changeover_time` and `changeover_cost` are matrices from × to, or from × to × machines. NaN
    stands for the incoming product's own setup, and infinity for a forbidden pair. `family` only
    labels the products. `cycle` fixes every machine's cycle, and `max_cycle` caps it. `warnings`
    say what the source held that the model leaves out; every result repeats them.

    `features` is the set of ways in which this departs from the plain problem on one machine.

    >>> Instance(["bolt", "nut"], demand_rate=[48, 20], production_rate=[200, 100],
    ...          setup_time=0.5, setup_cost=[800, 500], holding_cost=0.06).utilization
    0.44
    """

    demand_rate: Floats
    production_rate: Floats
    setup_time: Floats
    setup_cost: Floats
    holding_cost: Floats
    deterioration_rate: Floats
    deterioration_cost: Floats
    min_lot: Floats
    max_lot: Floats
    max_stock: Floats
    shelf_life: Floats
    safety_stock: Floats
    production_cost: Floats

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
        min_lot: ArrayLike = 0.0,
        max_lot: ArrayLike = math.inf,
        max_stock: ArrayLike = math.inf,
        shelf_life: ArrayLike = math.inf,
        safety_stock: ArrayLike = 0.0,
        production_cost: ArrayLike = 0.0,
        family: Sequence[str] | None = None,
        changeover_time: ArrayLike | None = None,
        changeover_cost: ArrayLike | None = None,
        cycle: float | None = None,
        max_cycle: float | None = None,
        warnings: Sequence[str] = (),
    ) -> None:
        given = dict(locals())
        count = int(machines) if isinstance(machines, int | np.integer) else len(machines)
        check_count("products", len(products), MAX_PRODUCTS)
        check_count("machines", count, MAX_MACHINES)
        self.products = distinct_names("product", products)
        self.machines = distinct_names(
            "machine", range(1, count + 1) if isinstance(machines, int | np.integer) else machines
        )
        self.allowed: Flags = self._shaped("allowed", allowed, by_machine=True) != 0
        self.allowed.flags.writeable = False
        self._has_barred = np.count_nonzero(self.allowed) < self.allowed.size
        for index in np.flatnonzero(~self.allowed.any(axis=1)) if self._has_barred else ():
            raise InputError(f"product {self.products[index]!r}: no machine may make it")
        self._features = {Feature.PARALLEL_MACHINES} if count > 1 else set()
        for field in FIELDS:
            setattr(self, field.name, self._numbers(field, given[field.name]))
        self._check_limits()
        self.family = ("",) * len(products) if family is None else tuple(map(str, family))
        if len(self.family) != len(products):
            raise InputError(f"family: expected {len(products)} names, one for each product")
        self.changeover_time = checked_matrix(
            "changeover_time", changeover_time, self.products, count
        )
        self.changeover_cost = checked_matrix(
            "changeover_cost", changeover_cost, self.products, count
        )
        self.cycle, self.max_cycle = (
            checked_duration("cycle", cycle),
            checked_duration("max_cycle", max_cycle),
        )
        if self.cycle and self.max_cycle and self.cycle > self.max_cycle:
            raise InputError(f"cycle is {self.cycle:g}, above max_cycle, {self.max_cycle:g}")
        self.warnings = tuple(warnings)
        self._last_changeovers: tuple[int, Changeovers] | None = None
        present = {
            Feature.CYCLE: self.cycle is not None,
            Feature.MAX_CYCLE: self.max_cycle is not None,
            Feature.CHANGEOVERS: self._setups_depend_on_sequence(),
        }
        self.features = frozenset(self._features.union(filter(present.get, present)))

    def replace(self, **changes: Any) -> "Instance":
        """A copy with some of the constructor's arguments changed, checked like a new instance.

        A table that is the same on all machines carries over to another number of machines.
        """
        kept = {name: getattr(self, name) for name in _OTHER_KEYWORDS}
        kept |= {field.name: getattr(self, field.name) for field in FIELDS}
        if "allowed" in changes and self._has_barred:
            opened = (self._shaped("allowed", changes["allowed"], True) != 0) & ~self.allowed
            if opened.any() and not {"production_rate", "setup_time", "setup_cost"} <= {*changes}:
                raise InputError(
                    "to allow a barred pair, give production_rate, setup_time and setup_cost too"
                )
        for name in ("allowed", *(field.name for field in FIELDS if field.by_machine)):
            if (kept[name] == kept[name][:, :1]).all():
                kept[name] = kept[name][:, 0]
        return Instance(**(kept | changes))

    def changeovers(self, machine: int) -> Changeovers:
        """The setup between each pair of products, on the machine at this place in `machines`."""
        known = self._last_changeovers  # only one is kept, as each may take 16 MB
        if known is None or known[0] != machine:
            own = Changeovers(self.setup_time[:, machine], self.setup_cost[:, machine])
            given = self.changeover_time, self.changeover_cost
            known = machine, filled_in(given, own, machine, self.allowed[:, machine])
            self._last_changeovers = known
        return known[1]

    @cached_property
    def identical_machines(self) -> bool:
        if len(self.machines) == 1:
            return True
        tables = [getattr(self, field.name) for field in FIELDS if field.by_machine]
        matrices = [m for m in (self.changeover_time, self.changeover_cost) if m is not None]
        return (
            not self._has_barred
            and all((table == table[:, :1]).all() for table in tables)
            and all(np.array_equal(m[..., 1:], m[..., :-1], equal_nan=True) for m in matrices)
        )

    @property
    def deteriorates(self) -> bool:
        return Feature.DETERIORATION in self._features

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

    def _setups_depend_on_sequence(self) -> bool:
        if self.changeover_time is None and self.changeover_cost is None:
            return False
        return any(
            (matrix != matrix.diagonal()).any()
            for machine in range(1 if self.identical_machines else len(self.machines))
            for matrix in self.changeovers(machine)
        )

    def _shape(self, by_machine: bool) -> tuple[int, ...]:
        return (len(self.products), len(self.machines)) if by_machine else (len(self.products),)

    def _shaped(self, field: str, values: ArrayLike, by_machine: bool) -> Floats:
        shaped = np.empty(self._shape(by_machine))
        try:
            given = np.asarray(values, dtype=float)
            shaped[:] = given[:, None] if by_machine and given.ndim == 1 else given
        except (TypeError, ValueError) as error:
            raise InputError(f"{field}: expected numbers of shape {shaped.shape}") from error
        return shaped

    def _numbers(self, field: Field, values: ArrayLike) -> Floats:
        if isinstance(values, float) and values == field.default:
            return _constant(self._shape(field.by_machine), values)
        numbers = self._shaped(field.name, values, field.by_machine)
        if field.by_machine and self._has_barred:
            # Never read, but keeps whole-table arithmetic finite.
            numbers[~self.allowed] = 1.0 if field.default is None else field.default
        self._check_range(field, numbers)
        if field.feature and np.count_nonzero(numbers != field.default):
            self._features.add(field.feature)
        numbers.setflags(write=False)
        return numbers

    def _check_range(self, field: Field, numbers: Floats) -> None:
        valid = (numbers >= SMALLEST) & (numbers <= LARGEST)
        if np.count_nonzero(valid) == numbers.size:
            return
        if not field.positive:
            valid |= numbers == 0
        if field.default == math.inf:
            valid |= numbers == math.inf
        if not valid.all():
            place = tuple(np.argwhere(~valid)[0])
            raise InputError(
                f"product {self.products[place[0]]!r}: {field.name} is {numbers[place]:g}, but "
                f"must be {'' if field.positive else 'zero or '}between {SMALLEST:g} and "
                f"{LARGEST:g}"
            )

    def _check_limits(self) -> None:
        if Feature.MIN_LOT in self._features:
            for row, column in np.argwhere(self.min_lot > self.max_lot)[:1]:
                raise InputError(
                    f"product {self.products[row]!r}: min_lot, {self.min_lot[row, column]:g}, "
                    f"is above max_lot, {self.max_lot[row, column]:g}"
                )
        if Feature.SAFETY_STOCK in self._features:
            for row in np.flatnonzero(self.safety_stock >= self.max_stock)[:1]:
                raise InputError(
                    f"product {self.products[row]!r}: safety_stock, {self.safety_stock[row]:g}, "
                    f"must be below max_stock, {self.max_stock[row]:g}"
                )


@lru_cache(maxsize=8)
def _constant(shape: tuple[int, ...], value: float) -> Floats:
    """Shared, since most instances leave most optional fields at their defaults."""
    numbers = np.full(shape, value)
    numbers.setflags(write=False)
    return numbers
