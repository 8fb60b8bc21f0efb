"""The basic-period search and its options, whose docstrings `elsp methods` prints."""

from typing import Annotated

from elsp_cli.model.features import Feature
from elsp_cli.solvers.declaring import builtin_method
from elsp_cli.solvers.options import ADDED_LATER, Policy, SearchOptions


class EbpSearchOptions(SearchOptions):
    policy: Policy = "general-integer"
    """Which multiples of the basic period a product's cycle may be; integers are never dearer."""
    exact_start: Annotated[bool, ADDED_LATER] = True
    """On nearly full machines, start from a brief exact search; false gives annealing alone."""


METHODS = (
    builtin_method(
        "ebp-search",
        "The cheapest basic-period schedule found by annealing.",
        "basic_period.search.ebp_search",
        EbpSearchOptions,
        revision=3,
        supports=frozenset(Feature) - {Feature.CHANGEOVERS},
        tightens_bound=True,
    ),
)
