"""What the limits, safety stock and production costs mean to a solver or a bound.

All tables here have one row a machine. Stock above the safety stock behaves like a plain product's,
except that the safety stock's own spoilage adds to the demand.
"""

from typing import NamedTuple

import numpy as np

from elsp_cli.jit.arrays import Flags, Floats
from elsp_cli.model.features import Feature
from elsp_cli.model.instance import Instance


class SpanWindows(NamedTuple):
    """How long a lot may last if it starts as stock falls to the safety stock."""

    shortest: Floats
    longest: Floats


def gross_demand(instance: Instance) -> Floats:
    return instance.demand_rate + instance.deterioration_rate * instance.safety_stock


def fixed_cost(instance: Instance) -> Floats:
    """The cost per unit time that no timing changes: the safety stock, and making the demand."""
    unit_cost = instance.holding_cost + instance.deterioration_rate * instance.deterioration_cost
    return unit_cost * instance.safety_stock + instance.production_cost.T * gross_demand(instance)


def production_cost_depends_on_machine(instance: Instance) -> bool:
    if Feature.PRODUCTION_COST not in instance.features:
        return False
    costs = np.where(instance.allowed, instance.production_cost, np.nan)
    return bool((np.nanmin(costs, axis=1) < np.nanmax(costs, axis=1)).any())


def may_need_no_setup_time(instance: Instance) -> Flags:
    """For each product: on some machine, or after some other product."""
    instant = (instance.setup_time == 0).any(axis=1)
    if instance.changeover_time is not None:
        instant |= (instance.changeover_time == 0).any(axis=(0, 2))
    return instant


def span_windows(instance: Instance) -> SpanWindows:
    """`shortest` is above `longest`, or `longest` is zero, where no lot keeps the limits."""
    spans = longest_spans(instance)
    shortest = _span_of_run(instance, (instance.min_lot / instance.production_rate).T)
    return SpanWindows(shortest, np.minimum.reduce(list(spans.values())))


def longest_spans(instance: Instance) -> dict[str, Floats]:
    """The longest span that each upper limit allows, by the limit's name."""
    decay = instance.deterioration_rate
    freshest = instance.demand_rate * _grown(instance.shelf_life, decay)
    return {
        "max_lot": _span_of_run(instance, (instance.max_lot / instance.production_rate).T),
        "max_stock": _span_of_peak(instance, instance.max_stock),
        "shelf_life": _span_of_peak(instance, freshest),
    }


def _span_of_peak(instance: Instance, peak: Floats) -> Floats:
    growth = np.maximum(instance.production_rate.T - gross_demand(instance), 1e-300)
    with np.errstate(over="ignore"):
        run_without_decay = np.maximum(peak - instance.safety_stock, 0.0) / growth
    return _span_of_run(instance, _time_to_grow(run_without_decay, -instance.deterioration_rate))


def _span_of_run(instance: Instance, run: Floats) -> Floats:
    """The inverse of `lots.run_time`."""
    decay, load = instance.deterioration_rate, gross_demand(instance) / instance.production_rate.T
    with np.errstate(all="ignore"):
        return _time_to_grow(_grown(run, decay) / load, decay)


def _grown(time: Floats, rate: Floats) -> Floats:
    """(e^(rate·time) − 1)/rate, which is `time` at a rate of zero."""
    with np.errstate(all="ignore"):
        return np.where(rate == 0, time, np.expm1(rate * time) / rate)


def _time_to_grow(amount: Floats, rate: Floats) -> Floats:
    """The inverse of `_grown`; infinite where a negative rate levels off below the amount."""
    with np.errstate(all="ignore"):
        return np.where(rate == 0, amount, np.log1p(np.maximum(rate * amount, -1.0)) / rate)
