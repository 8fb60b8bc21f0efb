"""Sentences that say why an instance is proved to have no schedule."""

import math

import numpy as np

from elsp_cli.bounds.conflicts import first_conflict, in_words, listed, tightest_limits
from elsp_cli.bounds.limited_capacity import limited_pooled_bound
from elsp_cli.bounds.lot_ranges import LotTables, lot_tables
from elsp_cli.jit.arrays import Flags, Floats, Ints
from elsp_cli.model.features import CYCLE_LIMITS, YAO_FEATURES, Feature
from elsp_cli.model.instance import Instance
from elsp_cli.model.limits import may_need_no_setup_time
from elsp_cli.model.tolerances import MARGIN, NO_SPARE

# The sets of machines that are tried for an overload of their own, smallest first.
_MOST_GROUPS = 300


def infeasibility_reason(instance: Instance) -> str:
    """For an instance that is proved infeasible. It names the products and limits in conflict."""
    if reason := overload(instance):
        return reason
    plain = instance.features <= YAO_FEATURES and instance.identical_machines
    if not plain and (reason := _limits_in_conflict(instance)):
        return reason
    summary = f"utilisation is {instance.utilization:.4g}"
    if instance.deteriorates:
        return (
            f"overloaded: {summary} before spoilage; "
            "no cycle leaves time both for setups and for replacing what decays"
        )
    return f"overloaded: {summary}, but every way of sharing out the products overloads a machine"


def overload(instance: Instance) -> str:
    """Names the machines or the product for which the demand alone is too much, if any."""
    least = instance.load.min(axis=1)
    spoils = (instance.deterioration_rate > 0) & (least < 1 - NO_SPARE)
    needs_spare = spoils | ~may_need_no_setup_time(instance)
    rule = "be below 1 to leave time for setups" + (" and spoilage" if spoils.any() else "")
    rule = rule if needs_spare.any() else "not be above 1"
    if causes := _overloaded_machines(instance, least, needs_spare):
        return f"overloaded: {causes}. It must {rule}"
    summary = f"utilisation is {instance.utilization:.4g}"
    if instance.machines != tuple(str(place + 1) for place in range(len(instance.machines))):
        summary += f" on {listed(instance.machines, range(len(instance.machines)))}"
    if _is_too_much(instance.utilization, needs_spare.any()):
        return f"overloaded: {summary}, and must {rule}"
    for product in np.flatnonzero(_is_too_much(least, needs_spare))[:1]:
        name = instance.products[product]
        return f"overloaded: {summary}, but {name!r} alone takes {least[product]:.4g} of a machine"
    return ""


def _is_too_much(utilization: Floats | float, needs_spare: Flags | np.bool_) -> Flags:
    return utilization > np.where(needs_spare, 1 - NO_SPARE, 1 + MARGIN)


def _overloaded_machines(instance: Instance, least: Floats, needs_spare: Flags) -> str:
    """Some of the machines, overloaded by the products that no other machine may make."""
    groups = np.unique(instance.allowed, axis=0)
    groups = groups[np.argsort(groups.sum(axis=1), kind="stable")[:_MOST_GROUPS]]
    tied = (~groups).astype(float) @ instance.allowed.T == 0
    utilization = np.where(tied, least, 0.0).sum(axis=1) / groups.sum(axis=1)
    causes = []
    named = np.zeros(len(instance.machines), dtype=bool)
    for place in np.flatnonzero(_is_too_much(utilization, (tied & needs_spare).any(axis=1))):
        group = groups[place]
        if not group.all() and not (group & named).any():
            named |= group
            machines = listed(instance.machines, np.flatnonzero(group))
            subject = f"machine {machines} has" if group.sum() == 1 else f"machines {machines} have"
            products = listed(instance.products, np.flatnonzero(tied[place]))
            causes.append(
                f"{subject} a utilisation of {utilization[place]:.4g} from {products}, "
                "which no other machine may make"
            )
    return "; ".join(causes)


def _limits_in_conflict(instance: Instance) -> str:
    tables = lot_tables(instance)
    if reason := first_conflict(instance) or _setups_do_not_fit(instance, tables):
        return reason
    limits = _limits_on(instance, tables, np.arange(len(instance.products)))
    if not limits and Feature.CHANGEOVERS not in instance.features:
        return ""
    lots = "the lots" if len(instance.machines) == 1 else "the lots, however they are shared out,"
    needs = "the setups and for replacing what decays" if instance.deteriorates else "the setups"
    within = f"under {limits}" if limits else f"at a utilisation of {instance.utilization:.4g}"
    return f"no allowed order of {lots} leaves time for {needs} {within}"


def _setups_do_not_fit(instance: Instance, tables: LotTables) -> str:
    """Even the fewest lots that the limits allow, each with its least setup, take too long."""
    machines = len(instance.machines) if instance.identical_machines else 1
    for machine, tied in enumerate(tables.tied):
        products, ranges = tables.products[machine, tied], tables.ranges[machine, tied]
        bound, _ = limited_pooled_bound(products, ranges, tables.cycle, float(machines))
        if bound < math.inf:
            continue
        setups = (products["setup_time"] / ranges["longest"]).sum() / machines
        load = products["load"].sum() / machines
        where = "" if instance.identical_machines else f" on machine {instance.machines[machine]!r}"
        if load < 1 and (limits := _limits_on(instance, tables, tied)):
            if setups + load < 1:
                return (
                    f"setups and replacing what decays do not fit{where}: under {limits} they take "
                    f"more than the {1 - load:.2%} of the time that production leaves"
                )
            return (
                f"setups do not fit{where}: under {limits} they take at least {setups:.2%} of the "
                f"time, and production leaves {1 - load:.2%}"
            )
        if where:
            decay = " before spoilage" if instance.deteriorates else ""
            return (
                f"overloaded: {listed(instance.products, tied)} can be made only{where}, "
                f"whose utilisation is then {load:.4g}{decay}"
            )
    return ""


def _limits_on(instance: Instance, tables: LotTables, products: Ints) -> str:
    """The limits on these products, starting with those that force the most setup time."""
    machine = tables.products["load"][:, products].argmin(axis=0)
    ranges = tables.ranges[machine, products]
    with np.errstate(all="ignore"):
        forced = tables.products["setup_time"][machine, products] / ranges["longest"]
    tightest = tightest_limits(instance)[0][machine, products]
    by_limit: dict[str, list[int]] = {}
    for place in np.argsort(-forced, kind="stable"):
        if ranges["longest"][place] < math.inf:
            by_limit.setdefault(str(tightest[place]), []).append(products[place])
        if ranges["shortest_run"][place] > 0:
            by_limit.setdefault("min_lot", []).append(products[place])
    return in_words(
        [
            f"the {limit} of {getattr(instance, limit):g}"
            if limit in CYCLE_LIMITS
            else f"the {limit} of {listed(instance.products, limited)}"
            for limit, limited in by_limit.items()
        ]
    )
