"""A small table that tests vary one thing of."""

import numpy as np

from tests.instances import BY_MACHINE, BY_PRODUCT

HEADER = "product,demand_rate,production_rate,setup_time,setup_cost,holding_cost"
BOLT, NUT = "bolt,48,200,0.5,800,0.06", "nut,20,100,0.25,500,0.04"
PLAIN = f"{HEADER}\n{BOLT}\n{NUT}\n"
CALENDAR = {"hours_per_day": 8, "days_per_year": 260}


def assert_same_numbers(instance, expected, rtol=1e-12):
    for field in (*BY_MACHINE, *BY_PRODUCT, "allowed"):
        np.testing.assert_allclose(getattr(instance, field), getattr(expected, field), rtol=rtol)
