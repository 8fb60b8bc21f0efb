"""The exact basic-period method and its options, whose docstrings `elsp methods` prints."""

from elsp_cli.model.features import YAO_FEATURES
from elsp_cli.solvers.basic_period.declarations import EbpSearchOptions
from elsp_cli.solvers.declaring import builtin_method
from elsp_cli.solvers.options import BudgetOptions

# The heuristic that supplies a good schedule when the proof is not quick.
HEURISTIC = "basic_period.search.ebp_search"
HEURISTIC_OPTIONS = EbpSearchOptions(policy="power-of-two")

METHODS = (
    builtin_method(
        "ebp-exact",
        "The cheapest power-of-two basic-period schedule, proved by branch and bound.",
        "basic_period.exact.search.ebp_exact",
        BudgetOptions,
        supports=YAO_FEATURES,
        tightens_bound=True,
        may_call={HEURISTIC: HEURISTIC_OPTIONS},
    ),
)
