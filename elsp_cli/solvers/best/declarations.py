"""The default method."""

from elsp_cli.model.features import YAO_FEATURES
from elsp_cli.solvers.declaring import builtin_method
from elsp_cli.solvers.options import SearchOptions

METHODS = (
    builtin_method(
        "best",
        "The cheapest schedule of any form found. The default.",
        "best.search.best",
        SearchOptions,
        supports=YAO_FEATURES,
        tightens_bound=True,
    ),
)
