"""The default method."""

from typing import Annotated

from elsp_cli.model.features import Feature
from elsp_cli.solvers.declaring import builtin_method
from elsp_cli.solvers.options import ADDED_LATER, SearchOptions


class BestOptions(SearchOptions):
    ignore_sequence: Annotated[bool, ADDED_LATER] = False
    """Order the lots as if each setup were the mean changeover into its product, then time them."""


METHODS = (
    builtin_method(
        "best",
        "The cheapest schedule of any form found. The default.",
        "best.dispatch.best",
        BestOptions,
        revision=4,
        supports=frozenset(Feature),
        tightens_bound=True,
        warm_up="warm_up_steps.wheel_search",
        solved_on_the_way="best.dispatch.simpler_instances",
    ),
)
