"""Demand as a gamma process, drawn so that different wheels meet the same demands.

Each product's demand in each period comes from a stream of its own. A wheel that asks for part of a
period gets a beta-distributed share of what is left of it, so the process is exact at any moment.
"""

import math

from elsp_cli.jit.arrays import Record
from elsp_cli.jit.compiling import kernel
from elsp_cli.jit.randomness import Stream, uniform


@kernel
def gamma(random: Stream, shape: float) -> float:
    """Marsaglia and Tsang's (2000) method, on normals from the polar method."""
    if shape <= 0:
        return 0.0
    factor = 1.0
    if shape < 1:
        factor = math.exp(math.log(1 - uniform(random)) / shape)
        shape += 1
    mode = shape - 1 / 3
    while True:
        x, y = 2 * uniform(random) - 1, 2 * uniform(random) - 1
        square = x * x + y * y
        if 0 < square < 1:
            normal = x * math.sqrt(-2 * math.log(square) / square)
            cube, chance = (1 + normal / math.sqrt(9 * mode)) ** 3, uniform(random)
            if cube > 0 and (
                chance < 1 - 0.0331 * normal**4
                or math.log(chance) < normal**2 / 2 + mode * (1 - cube + math.log(cube))
            ):
                return factor * mode * cube


@kernel
def any_demand(product: Record, span: float, random: Stream) -> float:
    """A draw of the demand in this much time, apart from the shared demands."""
    return product.scale * gamma(random, product.shape * span)


@kernel
def next_demand(product: Record, span: float, own: Stream, random: Stream) -> float:
    """The shared demand in the next `span` of time. `own` is the product's stream."""
    demand = 0.0
    while span >= product.time_left:
        span -= product.time_left
        demand += product.demand_left
        product.time_left = product.period
        product.demand_left = any_demand(product, product.period, own)
    part = any_demand(product, span, random)
    whole = part + any_demand(product, product.time_left - span, random)
    if whole == 0:  # demand so lumpy that it all falls on one side
        part, whole = 1.0 if uniform(random) * product.time_left < span else 0.0, 1.0
    share = part / whole
    demand += share * product.demand_left
    product.demand_left *= 1 - share
    product.time_left -= span
    return demand
