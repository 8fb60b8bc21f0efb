"""The ways in which an instance may depart from the plain one-machine problem."""

from enum import StrEnum


class Feature(StrEnum):
    """A method lists those that it honours, and a bound those under which it holds."""

    PARALLEL_MACHINES = "parallel_machines"
    DETERIORATION = "deterioration"
    CHANGEOVERS = "changeovers"
    MIN_LOT = "min_lot"
    MAX_LOT = "max_lot"
    MAX_STOCK = "max_stock"
    SHELF_LIFE = "shelf_life"
    SAFETY_STOCK = "safety_stock"
    PRODUCTION_COST = "production_cost"
    CYCLE = "cycle"
    MAX_CYCLE = "max_cycle"


# What the report covers. Everything else is a constraint or a cost of a real line.
YAO_FEATURES = frozenset({Feature.PARALLEL_MACHINES, Feature.DETERIORATION})
# To a solver these are one thing: a window on the time that a lot may last.
LOT_LIMITS = frozenset({Feature.MIN_LOT, Feature.MAX_LOT, Feature.MAX_STOCK, Feature.SHELF_LIFE})
CYCLE_LIMITS = frozenset({Feature.CYCLE, Feature.MAX_CYCLE})
