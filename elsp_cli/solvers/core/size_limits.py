"""Limits of single methods, within those of an instance."""

from elsp_cli.model.instance import Instance
from elsp_cli.solvers.interface import Unsupported

DEFAULT_MAX_LOTS = 20_000
# Timing Dobson's sequence with idle time takes half a minute here, and grows with the cube.
MAX_DOBSON_PRODUCTS = 1000


def check_dobson_size(instance: Instance) -> None:
    products, machines = len(instance.products), len(instance.machines)
    if products > MAX_DOBSON_PRODUCTS * machines:
        raise Unsupported(
            f"{products:,} products on {machines} machine(s) are too many for Dobson's method "
            f"with idle time: the limit is {MAX_DOBSON_PRODUCTS:,} a machine; use best"
        )


def lot_limit(instance: Instance, max_lots: int | None) -> int:
    products, machines = len(instance.products), len(instance.machines)
    if max_lots is not None and max_lots * machines < products:
        raise Unsupported(
            f"max_lots is {max_lots}, but {products} products on {machines} machine(s) "
            f"need at least {-(-products // machines)} lots in some cycle"
        )
    return max_lots or DEFAULT_MAX_LOTS
