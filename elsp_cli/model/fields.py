"""The numbers that an instance holds for each product: the one list of them."""

import math
from typing import NamedTuple

from elsp_cli.model.features import Feature


class Field(NamedTuple):
    """A column of the plain file, a keyword of `Instance`, and an attribute of it.

    `default` is None for a required field. A value other than the default gives the instance the
    field's `feature`.
    """

    name: str
    by_machine: bool = False
    positive: bool = False
    default: float | None = None
    feature: Feature | None = None


FIELDS = (
    Field("demand_rate", positive=True),
    Field("production_rate", by_machine=True, positive=True),
    Field("setup_time", by_machine=True),
    Field("setup_cost", by_machine=True),
    Field("holding_cost"),
    Field("deterioration_rate", default=0.0, feature=Feature.DETERIORATION),
    Field("deterioration_cost", default=0.0),
    Field("min_lot", by_machine=True, default=0.0, feature=Feature.MIN_LOT),
    Field("max_lot", by_machine=True, positive=True, default=math.inf, feature=Feature.MAX_LOT),
    Field("max_stock", positive=True, default=math.inf, feature=Feature.MAX_STOCK),
    Field("shelf_life", positive=True, default=math.inf, feature=Feature.SHELF_LIFE),
    Field("safety_stock", default=0.0, feature=Feature.SAFETY_STOCK),
    Field("production_cost", by_machine=True, default=0.0, feature=Feature.PRODUCTION_COST),
)
# Products and ratios of numbers in this range stay far from overflow.
SMALLEST, LARGEST = 1e-30, 1e30
