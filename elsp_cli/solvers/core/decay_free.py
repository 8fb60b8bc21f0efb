"""Products without decay that behave like given ones near their best cycles."""

from elsp_cli.jit.arrays import Floats, Records
from elsp_cli.jit.compiling import kernel
from elsp_cli.model.lots import area_slopes, best_cycle, spoilage_time, stock_area


@kernel
def remove_decay(products: Records, price: float, longest: float, cycles: Floats) -> float:
    """Expand each lot's cost and run time about the product's best cycle, in place.

    Fills in `cycles`, and returns the cost per unit time that the expansion leaves out. The run
    time's curvature is charged to the cost, at `price`.
    """
    constant = 0.0
    for index in range(len(products)):
        product = products[index]
        cycle = cycles[index] = min(best_cycle(product, price), longest)
        if product.decay > 0:
            slope, bend = area_slopes(product, cycle)
            intercept, lost = stock_area(product, cycle) - slope * cycle, spoilage_time(product)
            holding = (product.holding + price * lost) * bend
            constant += product.holding * slope - holding * cycle
            extra = product.holding * intercept + holding * cycle**2 / 2
            product.setup_cost = max(product.setup_cost + extra, 0.1 * product.setup_cost)
            product.setup_time += lost * intercept
            product.load += lost * slope
            product.holding, product.decay = holding, 0.0
    return constant
