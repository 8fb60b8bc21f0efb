"""What a simulation starts from, checked before any solving."""

import math

import numpy as np
from numpy.typing import ArrayLike

from elsp_cli.files.columns.remedies import Setting, Spelling, as_flag, quoted
from elsp_cli.jit.arrays import Floats
from elsp_cli.model.errors import InputError
from elsp_cli.model.features import CYCLE_LIMITS, LOT_LIMITS, Feature
from elsp_cli.model.fields import LARGEST
from elsp_cli.model.instance import Instance

# Raise it when the figures change, so that a resumed sweep simulates again.
SIMULATOR_REVISION = 1
# Listed, so that a new feature is declined until the simulation knows it.
_HONOURED = {Feature.PARALLEL_MACHINES, Feature.CHANGEOVERS, *LOT_LIMITS, *CYCLE_LIMITS}
_HONOURED |= {Feature.SAFETY_STOCK, Feature.PRODUCTION_COST}
_ROUNDING = 1e-7  # in multiples: 0.3 is three times 0.1, although floats say otherwise


def parse_fill_rate(given: str | float) -> float:
    """98%, 98 and 0.98 all give 0.98."""
    text = str(given).strip()
    try:
        number = float(text.removesuffix("%").replace(",", "."))
    except ValueError:
        number = math.nan
    share = round(number / 100 if text.endswith("%") or number > 1 else number, 12)
    if not 0.5 <= share <= 0.9999:
        raise InputError(f"the fill rate must be from 50% to 99.99%, as in 98%, not {text!r}")
    return share


class Uncertain:
    """An instance with random demand. The `smallest` and `largest` lots are products × machines."""

    def __init__(
        self,
        instance: Instance,
        demand_sd: ArrayLike | None,
        lot_multiple: ArrayLike | None = None,
        spelling: Spelling = as_flag,
    ) -> None:
        if declined := instance.features - _HONOURED:
            raise InputError(f"a simulation cannot honour {', '.join(sorted(declined))}")
        self.instance, names = instance, np.array(instance.products, object)
        self.demand_sd = self._column("demand_sd", math.nan if demand_sd is None else demand_sd)
        if (missing := np.isnan(self.demand_sd)).any():
            raise InputError(
                f"there is no demand_sd{'' if missing.all() else f' for {quoted(names[missing])}'}"
                ", the standard deviation of demand. Give it in a column, or give a default such "
                f"as {spelling(Setting('defaults', '60% [per day]', 'demand_sd'))}"
            )
        multiples = self._column("lot_multiple", 0 if lot_multiple is None else lot_multiple)
        self.lot_multiple = np.nan_to_num(multiples)
        given = self.lot_multiple[:, None] > 0
        step = np.where(given, self.lot_multiple[:, None], 1.0)
        least, most = instance.min_lot, instance.max_lot
        self.smallest = np.where(given, step * np.ceil(least / step - _ROUNDING), least)
        self.largest = np.where(given, step * np.floor(most / step + _ROUNDING), most)
        misfits = instance.allowed & (np.maximum(self.smallest, given * step) > self.largest)
        for name in names[misfits.any(axis=1)][:1]:
            raise InputError(f"product {name!r}: no multiple of lot_multiple fits its lot limits")

    def _column(self, field: str, values: ArrayLike) -> Floats:
        products = self.instance.products
        try:
            column = np.broadcast_to(np.asarray(values, float), len(products))
        except (TypeError, ValueError):
            raise InputError(f"{field}: expected one number, or one for each product") from None
        for row in np.flatnonzero((column < 0) | (column > LARGEST))[:1]:
            raise InputError(
                f"product {products[row]!r}: {field} is {column[row]:g}, "
                f"but must be between 0 and {LARGEST:g}"
            )
        return column
