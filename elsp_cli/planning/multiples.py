"""The steps in which lots are made."""

import numpy as np

from elsp_cli.jit.arrays import Floats
from elsp_cli.model.errors import InputError
from elsp_cli.model.instance import Instance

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
