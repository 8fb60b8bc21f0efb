"""Quick proofs that no schedule exists. Each gives the conflict in words, or an empty text.

docs/proofs.md lists them.
"""

import math
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from elsp_cli.bounds import limited_capacity
from elsp_cli.bounds.lot_ranges import LotTables, longest_pauses, lot_tables, with_margin
from elsp_cli.jit.arrays import Flags, Floats
from elsp_cli.model.features import Feature
from elsp_cli.model.instance import Instance
from elsp_cli.model.limits import longest_spans, span_windows
from elsp_cli.model.lots import BARRED, product_table
from elsp_cli.model.tolerances import MARGIN

VALID_UNDER = limited_capacity.VALID_UNDER

_MOST_NAMED = 6


def first_conflict(instance: Instance) -> str:
    tables = lot_tables(instance)
    return (
        _product_without_lots(instance, tables)
        or _forbidden_order(instance)
        or _forbidden_on_own_machine(instance, tables)
        or _run_outlasts_stock(instance, tables)
    )


def listed(names: Sequence[str], places: Iterable[int]) -> str:
    """The first few of the names at these places."""
    return in_words([repr(names[place]) for place in places])


def in_words(items: Sequence[str]) -> str:
    if len(items) > _MOST_NAMED:
        items = [*items[: _MOST_NAMED - 1], f"{len(items) - _MOST_NAMED + 1} more"]
    return " and ".join(filter(None, (", ".join(items[:-1]), *items[-1:])))


def tightest_limits(instance: Instance) -> tuple[NDArray[np.str_], Floats]:
    """Machines × products: the name of the limit that caps the span, and that span."""
    spans = longest_spans(instance)
    cap = np.full_like(spans["max_lot"], instance.cycle or instance.max_cycle or math.inf)
    spans["cycle" if instance.cycle else "max_cycle"] = cap
    stacked = np.stack(list(spans.values()))
    return np.array(list(spans))[stacked.argmin(axis=0)], stacked.min(axis=0)


def _product_without_lots(instance: Instance, tables: LotTables) -> str:
    """A product whose own limits rule it out on each machine that is fast enough for it."""
    fast_enough = product_table(instance)["load"][: len(tables.products)] < BARRED
    for product in np.flatnonzero(~tables.usable.any(axis=0))[:1]:
        machines = np.flatnonzero(fast_enough[:, product])
        if not len(machines):
            return (
                f"product {instance.products[product]!r}: no machine keeps up with its demand "
                "and with what spoils of its safety_stock"
            )
        causes = [_why_no_lot(instance, tables, machine, product) for machine in machines[:3]]
        if len(machines) == len(causes) > 1 and len(set(causes)) == 1:
            return f"product {instance.products[product]!r}: {causes[0]}"
        if len(tables.products) > 1:
            causes = [
                f"on machine {instance.machines[machine]!r}, {cause}"
                for machine, cause in zip(machines, causes, strict=False)
            ]
        if len(machines) > len(causes):
            causes.append("its other machines fail too")
        return f"product {instance.products[product]!r}: {'; '.join(causes)}"
    return ""


def _why_no_lot(instance: Instance, tables: LotTables, machine: int, product: int) -> str:
    limit, longest = (table[machine, product] for table in tightest_limits(instance))
    shortest = span_windows(instance).shortest[machine, product]
    record, limits = tables.products[machine, product], tables.ranges[machine, product]
    if longest == 0:
        return f"its safety_stock alone would wait in stock as long as {limit} allows, or longer"
    if shortest > longest:
        return f"a lot of min_lot lasts {shortest:.4g}, but {limit} allows only {longest:.4g}"
    if limits["shortest"] > limits["longest"] * (1 + MARGIN) and not record["decay"]:
        return (
            f"no whole number of lots fits the cycle of {instance.cycle:g}: min_lot makes each "
            f"last at least {shortest:.4g}, and {limit} at most {longest:.4g}"
        )
    return (
        f"{limit} lets a lot last only {limits['longest']:.4g}, "
        f"too short for its run and a setup of {record['setup_time']:.4g}"
    )


def _forbidden_order(instance: Instance) -> str:
    """Products share a cycle only if allowed changeovers lead from each to the other."""
    if Feature.CHANGEOVERS not in instance.features:
        return ""
    may_follow = _allowed_changeovers(instance)
    if (may_follow | np.eye(len(may_follow), dtype=bool)).all():
        return ""
    from scipy.sparse.csgraph import connected_components

    count, group = connected_components(may_follow, connection="strong")
    least_load = np.bincount(group, instance.load.min(axis=1))
    needed = int(np.maximum(np.ceil(least_load - MARGIN), 1).sum())
    if count == 1 or needed <= len(instance.machines):
        return ""
    causes = [
        f"no other product may {verb} {listed(instance.products, np.flatnonzero(lacking))}"
        for verb, lacking in (
            ("precede", ~may_follow.any(axis=0)),
            ("follow", ~may_follow.any(axis=1)),
        )
        if lacking.any()
    ]
    if not causes:
        smallest = np.flatnonzero(group == np.bincount(group).argmin())
        names = listed(instance.products, smallest)
        causes = [f"no allowed changeovers lead both from {names} to the others and back"]
    if len(instance.machines) > 1:
        causes.append(
            f"the groups that cannot share a cycle need {needed} machines, "
            f"and there are {len(instance.machines)}"
        )
    return f"forbidden changeovers: {'; '.join(causes)}"


def _forbidden_on_own_machine(instance: Instance, tables: LotTables) -> str:
    """The same, for the products that only one of the non-identical machines can make."""
    if Feature.CHANGEOVERS not in instance.features or instance.identical_machines:
        return ""
    from scipy.sparse.csgraph import connected_components

    for machine, tied in enumerate(tables.tied):
        if len(tied) > 1:
            usable = tables.usable[machine]
            may_follow = np.isfinite(instance.changeovers(machine).time) & np.outer(usable, usable)
            _, group = connected_components(may_follow, connection="strong")
            for apart in tied[group[tied] != group[tied[0]]][:1]:
                return (
                    f"forbidden changeovers: {listed(instance.products, (tied[0], apart))} can be "
                    f"made only on machine {instance.machines[machine]!r}, where no allowed "
                    "changeovers lead both from one to the other and back"
                )
    return ""


def _allowed_changeovers(instance: Instance) -> Flags:
    """Between two different products, on any machine."""
    count = len(instance.products)
    may_follow = np.zeros((count, count), dtype=bool)
    for machine in range(1 if instance.identical_machines else len(instance.machines)):
        allowed = instance.allowed[:, machine]
        may_follow |= np.isfinite(instance.changeovers(machine).time) & np.outer(allowed, allowed)
    np.fill_diagonal(may_follow, False)
    return may_follow


def _run_outlasts_stock(instance: Instance, tables: LotTables) -> str:
    """Of two products that must share a machine, each lives on stock while the other runs."""
    if instance.features.isdisjoint({Feature.MAX_STOCK, Feature.SHELF_LIFE}):
        return ""
    if len(instance.products) == 1 or (instance.identical_machines and len(instance.machines) > 1):
        return ""
    pauses = longest_pauses(with_margin(instance))
    for machine, tied in enumerate(tables.tied):
        if len(tied) < 2:
            continue
        setup = tables.products["setup_time"][machine, tied]
        if Feature.CHANGEOVERS in instance.features:
            time = instance.changeovers(machine).time.copy()
            np.fill_diagonal(time, math.inf)
            setup = time[tables.usable[machine]].min(axis=0)[tied]
        run = tables.ranges["shortest_run"][machine, tied]
        longest, second = np.argsort(-(setup + run), kind="stable")[:2]
        blocker = np.where(np.arange(len(tied)) == longest, second, longest)
        wait = (setup + run)[blocker] + setup
        for limit, pause in pauses.items():
            for victim in np.flatnonzero(wait > pause[tied] * (1 + MARGIN))[:1]:
                other = instance.products[tied[blocker[victim]]]
                what = "a run of min_lot" if run[blocker[victim]] else "any run"
                return (
                    f"product {instance.products[tied[victim]]!r}: {limit} lets its stock last "
                    f"{pause[tied[victim]]:.4g}, but {what} of {other!r}, with the setups to it "
                    f"and back, takes at least {wait[victim]:.4g}"
                )
    return ""
