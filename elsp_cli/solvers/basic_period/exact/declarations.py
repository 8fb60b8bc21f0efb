"""The exact basic-period method, and the sizes that it declines."""

from typing import Annotated

from elsp_cli.model.features import YAO_FEATURES
from elsp_cli.model.instance import Instance
from elsp_cli.solvers.declaring import builtin_method
from elsp_cli.solvers.interface import Unsupported
from elsp_cli.solvers.options import ADDED_LATER, BudgetOptions, Policy

MAX_PRODUCTS, MAX_PRODUCTS_IN_PARALLEL, MAX_UNEQUAL_MACHINES = 50, 12, 6


class ExactOptions(BudgetOptions):
    policy: Annotated[Policy, ADDED_LATER] = "power-of-two"
    """Which multiples of the basic period a product's cycle may be; integers are never dearer."""


def check_size(instance: Instance) -> None:
    if cause := why_too_large(instance):
        raise Unsupported(f"{cause}; use ebp-search or best")


def why_too_large(instance: Instance) -> str | None:
    products, machines = len(instance.products), len(instance.machines)
    most = MAX_PRODUCTS if machines == 1 else MAX_PRODUCTS_IN_PARALLEL
    if products > most:
        where = "one machine" if machines == 1 else "several machines"
        return (
            f"{products:,} products are too many for ebp-exact, whose time grows exponentially: "
            f"the limit is {most} on {where}"
        )
    if machines > MAX_UNEQUAL_MACHINES and not instance.identical_machines:
        return (
            f"{machines} non-identical machines are too many for ebp-exact: "
            f"the limit is {MAX_UNEQUAL_MACHINES}"
        )
    return None


METHODS = (
    builtin_method(
        "ebp-exact",
        "The cheapest basic-period schedule, proved by branch and bound.",
        "basic_period.exact.search.ebp_exact",
        ExactOptions,
        revision=2,
        supports=YAO_FEATURES,
        tightens_bound=True,
        check_size=check_size,
        warm_up="warm_up_steps.basic_period_search",
    ),
)
