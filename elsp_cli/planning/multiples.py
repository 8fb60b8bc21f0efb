"""The steps in which lots are made."""

import numpy as np

from elsp_cli.jit.arrays import Flags, Floats
from elsp_cli.model.errors import InputError
from elsp_cli.model.features import LOT_LIMITS
from elsp_cli.model.instance import Instance
from elsp_cli.model.limits import span_windows

# In multiples: 0.3 is three times 0.1, although floats say otherwise.
ROUNDING = 1e-7
# Without a multiple, lots are whole units, unless a lot would have fewer steps than this.
_FEWEST_STEPS = 20


def default_multiple(lot: Floats) -> Floats:
    """One unit, or for lots of only a few units a tenth, a hundredth and so on."""
    return 10.0 ** np.floor(np.log10(np.clip(lot / _FEWEST_STEPS, 1e-12, 1.0)))


def whole_limits(least: Floats, most: Floats, multiple: Floats) -> tuple[Floats, Floats]:
    """The smallest and the largest lot, of one multiple or more, within the limits."""
    return (
        multiple * np.maximum(1, np.ceil(least / multiple - ROUNDING)),
        multiple * np.floor(most / multiple + ROUNDING),
    )


def share_lost_to_rounding(multiple: Floats, demand: Floats, rate: Floats, decay: Floats) -> float:
    """The most of a machine's time that goes to making again the extra stock that has spoiled."""
    extra_stock = multiple + demand * (multiple / rate).sum()
    return float((decay * extra_stock / rate).sum())


def check_multiples(instance: Instance, lot_multiple: Floats) -> None:
    for row in np.flatnonzero(lot_multiple):
        columns = np.flatnonzero(instance.allowed[row])
        limits = instance.min_lot[row, columns], instance.max_lot[row, columns]
        least, most = whole_limits(*limits, lot_multiple[row])
        if (least > most).all():
            raise InputError(
                f"product {instance.products[row]!r}: no multiple of lot_multiple, "
                f"{lot_multiple[row]:g}, fits between min_lot, {limits[0][0]:g}, "
                f"and max_lot, {limits[1][0]:g}"
            )
    if lot_multiple.any() and not instance.features.isdisjoint(LOT_LIMITS):
        _check_stock_limits(instance, lot_multiple)


def has_room_for_a_lot(instance: Instance) -> Flags:
    """For each product, whether some machine can make a lot that keeps all its limits."""
    shortest, longest = span_windows(instance)
    fits = instance.allowed.T & (shortest <= longest * (1 + ROUNDING)) & (longest > 0)
    return np.asarray(fits.any(axis=0))


def _check_stock_limits(instance: Instance, lot_multiple: Floats) -> None:
    given = lot_multiple[:, None] > 0
    multiple = np.where(given, lot_multiple[:, None], 1.0)
    least = np.where(given, whole_limits(instance.min_lot, instance.max_lot, multiple)[0], 0.0)
    fits = has_room_for_a_lot(instance.replace(min_lot=least, max_lot=np.inf))
    for row in np.flatnonzero(~fits & has_room_for_a_lot(instance))[:1]:
        raise InputError(
            f"product {instance.products[row]!r}: no multiple of lot_multiple, "
            f"{lot_multiple[row]:g}, fits its limits: the smallest lot, "
            f"{least[row, instance.allowed[row]].min():g}, "
            "is too much for its max_stock or shelf_life"
        )
