"""`best` has two searches: one for the plain problem, and one for changeovers and limits.

Each is imported only when it is needed, so that neither slows the other's start.
"""

from elsp_cli.model.features import Feature
from elsp_cli.model.instance import Instance
from elsp_cli.solvers.best.declarations import BestOptions
from elsp_cli.solvers.constrained.applicability import is_constrained
from elsp_cli.solvers.interface import Context, Solution
from elsp_cli.solvers.options import SearchOptions


def best(instance: Instance, options: BestOptions, context: Context) -> Solution:
    common = SearchOptions(**options.model_dump(exclude={"ignore_sequence"}))
    if options.ignore_sequence and Feature.CHANGEOVERS in instance.features:
        from elsp_cli.solvers.constrained.ignoring_sequence import ignoring_sequence

        return Solution(
            ignoring_sequence(instance, lambda simpler: _search(simpler, common, context).schedule)
        )
    return _search(instance, common, context)


def _search(instance: Instance, options: SearchOptions, context: Context) -> Solution:
    if is_constrained(instance):
        from elsp_cli.solvers.constrained.search import best_on_real_lines

        return best_on_real_lines(instance, options, context)
    from elsp_cli.solvers.best import search

    return search.best(instance, options, context)
