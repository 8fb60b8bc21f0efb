"""The steps in which lots are made."""

from collections.abc import Sequence
from typing import NoReturn

import numpy as np

from elsp_cli.jit.arrays import Flags, Floats
from elsp_cli.model.errors import InputError
from elsp_cli.model.features import Feature
from elsp_cli.model.instance import Instance
from elsp_cli.model.limits import span_windows

# In multiples: 0.3 is three times 0.1, although floats say otherwise.
ROUNDING = 1e-7
# Without a multiple, lots are whole units, unless a lot would have fewer steps than this.
_FEWEST_STEPS = 20
# A lot of the wheel may pass a limit by this share, as the wheel's own replay allows.
_WHEEL_TOLERANCE = 1e-5


def default_multiple(lot: Floats) -> Floats:
    """One unit, or for lots of only a few units a tenth, a hundredth and so on."""
    return 10.0 ** np.floor(np.log10(np.clip(lot / _FEWEST_STEPS, 1e-12, 1.0)))


def whole_limits(least: Floats, most: Floats, multiple: Floats) -> tuple[Floats, Floats]:
    """The smallest and the largest lot, of one multiple or more, within the limits."""
    return (
        multiple * np.maximum(1, np.ceil(least / multiple - ROUNDING)),
        multiple * np.floor(most / multiple + ROUNDING),
    )


def fitting_multiple(smallest: Floats, largest: Floats, least: Floats, most: Floats) -> Floats:
    """The coarsest default that leaves these lots between whole lots within the limits."""
    smallest, largest = smallest * (1 + _WHEEL_TOLERANCE), largest * (1 - _WHEEL_TOLERANCE)
    multiple = default_multiple(largest)
    for _ in range(6):
        low, high = whole_limits(least, most, multiple)
        misfit = (low > high) | ((low > smallest) & (least > 0)) | (high < largest)
        multiple = np.where(misfit, multiple / 10, multiple)
    return multiple


def has_room_for_a_lot(instance: Instance) -> Flags:
    """For each product, whether some machine can make a lot that keeps all its limits."""
    shortest, longest = span_windows(instance)
    fits = instance.allowed.T & (shortest <= longest * (1 + ROUNDING)) & (longest > 0)
    return np.asarray(fits.any(axis=0))


def in_whole_lots(instance: Instance, lot_multiple: Floats) -> Instance:
    """With lot limits that are multiples. A machine on which none fits may not make the product."""
    given = lot_multiple[:, None] > 0
    multiple = np.where(given, lot_multiple[:, None], 1.0)
    least, most = whole_limits(instance.min_lot, instance.max_lot, multiple)
    rounded = given & (least <= most)
    return instance.replace(
        allowed=instance.allowed & (rounded | ~given),
        min_lot=np.where(rounded, least, instance.min_lot),
        max_lot=np.where(rounded, most, instance.max_lot),
    )


def must_expire(instance: Instance, lot_multiple: Floats) -> Flags:
    """For each product, whether even its least lot outlasts its shelf life."""
    whole = in_whole_lots(instance, lot_multiple)
    return has_room_for_a_lot(whole.replace(shelf_life=np.inf)) & ~has_room_for_a_lot(whole)


def check_multiples(instance: Instance, lot_multiple: Floats, units: Sequence[str]) -> None:
    def refuse(row: int, why: str) -> NoReturn:
        multiple = f"{lot_multiple[row]:g} {units[row]}".strip()
        raise InputError(
            f"product {instance.products[row]!r}: no multiple of lot_multiple, {multiple}, {why}"
        )

    for row in np.flatnonzero(lot_multiple).tolist():
        columns = np.flatnonzero(instance.allowed[row])
        limits = instance.min_lot[row, columns], instance.max_lot[row, columns]
        least, most = whole_limits(*limits, lot_multiple[row])
        if (least > most).all():
            refuse(row, f"fits between min_lot, {limits[0][0]:g}, and max_lot, {limits[1][0]:g}")
    if lot_multiple.any() and Feature.MAX_STOCK in instance.features:
        lasting = instance.replace(shelf_life=np.inf)  # what would expire is listed, not refused
        whole = in_whole_lots(lasting, lot_multiple)
        for row in np.flatnonzero(
            has_room_for_a_lot(lasting) & ~has_room_for_a_lot(whole)
        ).tolist():
            smallest = whole.min_lot[row, whole.allowed[row]].min()
            refuse(row, f"fits: the smallest lot, {smallest:g}, is too much for its max_stock")
