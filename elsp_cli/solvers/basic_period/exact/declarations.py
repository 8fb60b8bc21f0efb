"""The exact basic-period method and its options, whose docstrings `elsp methods` prints."""

from elsp_cli.model.features import YAO_FEATURES
from elsp_cli.solvers.declaring import builtin_method
from elsp_cli.solvers.options import BudgetOptions

METHODS = (
    builtin_method(
        "ebp-exact",
        "The cheapest power-of-two basic-period schedule, proved by branch and bound.",
        "basic_period.exact.search.ebp_exact",
        BudgetOptions,
        supports=YAO_FEATURES,
        tightens_bound=True,
        warm_up="warm_up_steps.basic_period_search",
    ),
)
