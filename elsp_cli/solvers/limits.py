"""How long a searched wheel may grow."""

from elsp_cli.model.instance import Instance
from elsp_cli.solvers.interface import Unsupported

DEFAULT_MAX_LOTS = 20_000


def lot_limit(instance: Instance, max_lots: int | None) -> int:
    products, machines = len(instance.products), len(instance.machines)
    if max_lots is not None and max_lots * machines < products:
        raise Unsupported(
            f"max_lots is {max_lots}, but {products} products on {machines} machine(s) "
            f"need at least {-(-products // machines)} lots in some cycle"
        )
    return max_lots or DEFAULT_MAX_LOTS
