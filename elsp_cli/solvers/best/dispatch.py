"""`best` has two strategies: one for the plain problem, and one for changeovers and limits.

Each is imported only when it is needed, so that neither slows the other's start.
"""

import contextlib

from elsp_cli.model.features import Feature
from elsp_cli.model.instance import Instance
from elsp_cli.model.schedule import Schedule
from elsp_cli.solvers.basic_period.declarations import EbpSearchOptions
from elsp_cli.solvers.best.declarations import BestOptions
from elsp_cli.solvers.constrained.applicability import is_constrained
from elsp_cli.solvers.constrained.relaxation import (
    is_nearly_plain,
    plain_relaxation,
    with_mean_setups,
)
from elsp_cli.solvers.interface import Context, NoSchedule, Solution, Unsupported
from elsp_cli.solvers.options import SearchOptions

# The most of a time limit for a first wheel: from the plain search, and from basic periods.
_PLAIN_SHARE, _BASIC_PERIOD_SHARE = 0.6, 0.25


def best(instance: Instance, options: BestOptions, context: Context) -> Solution:
    common = SearchOptions(**options.model_dump(exclude={"ignore_sequence"}))
    if options.ignore_sequence and Feature.CHANGEOVERS in instance.features:
        from elsp_cli.solvers.constrained.given_order import timed_orders

        found = _search(with_mean_setups(instance), common, context).schedule
        orders = {line.machine: [lot.product for lot in line.lots] for line in found.machines}
        return Solution(timed_orders(instance, orders))
    return _search(instance, common, context)


def simpler_instances(instance: Instance, options: BestOptions) -> list[Instance]:
    """Those that `best` solves on the way, and must be warmed up for as well."""
    simpler = []
    if options.ignore_sequence and Feature.CHANGEOVERS in instance.features:
        simpler.append(instance := with_mean_setups(instance))
    if is_constrained(instance) and is_nearly_plain(instance):
        simpler.append(plain_relaxation(instance))
    return simpler


def _search(instance: Instance, options: SearchOptions, context: Context) -> Solution:
    if not is_constrained(instance):
        from elsp_cli.solvers.best.plain.search import best_if_plain

        return best_if_plain(instance, options, context)
    from elsp_cli.solvers.best.real_lines.search import best_on_real_lines

    nearly_plain, known = is_nearly_plain(instance), []
    # These methods' wheels are retimed and kept, so that a limit that is far off costs nothing.
    with contextlib.suppress(NoSchedule, Unsupported):
        if Feature.CHANGEOVERS not in instance.features:
            known.append(_basic_periods(instance, _share(options, _BASIC_PERIOD_SHARE), context))
    with contextlib.suppress(NoSchedule, Unsupported):
        if nearly_plain:
            plain = _search(plain_relaxation(instance), _share(options, _PLAIN_SHARE), context)
            known.append(plain.schedule)
    return best_on_real_lines(instance, options, context, known, brief=nearly_plain)


def _basic_periods(instance: Instance, options: SearchOptions, context: Context) -> Schedule:
    from elsp_cli.solvers.basic_period.search import ebp_search

    return ebp_search(instance, EbpSearchOptions(**dict(options)), context).schedule


def _share(options: SearchOptions, share: float) -> SearchOptions:
    limit = options.time_limit and share * options.time_limit
    return options.model_copy(update={"time_limit": limit, "within": None})
