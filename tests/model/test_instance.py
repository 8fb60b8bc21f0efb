import doctest
import math

import pytest

from elsp_cli import InputError
from elsp_cli.model import instance
from tests.instances import changed, draw


def test_the_docstrings_example():
    assert doctest.testmod(instance) == (0, 1)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"setup_cost": -1}, "'P1': setup_cost is -1"),
        ({"holding_cost": [1, math.nan]}, "'P2': holding_cost is nan"),
        ({"deterioration_rate": -0.1}, "deterioration_rate is -0.1"),
        ({"production_rate": 0}, "production_rate is 0"),
        ({"demand_rate": [1, 2, 3]}, "demand_rate: expected numbers of shape"),
        ({"allowed": [True, False]}, "'P2': no machine may make it"),
        ({"machines": 201}, "201 machines; the limit is 200"),
    ],
)
def test_bad_data_is_named(changes, message):
    with pytest.raises(InputError, match=message):
        changed(draw(0, 2), **changes)
