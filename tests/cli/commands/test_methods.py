import re

import pytest

from elsp_cli.model.features import Feature
from elsp_cli.solvers.builtin import BUILTIN
from tests.cli.invoking import elsp


@pytest.mark.parametrize("solver", BUILTIN, ids=lambda solver: solver.name)
def test_a_method_is_listed_with_just_the_features_that_it_supports(solver):
    text = elsp("methods", solver.name).stdout
    words = re.findall(r"\w+", re.search(r"Supports:(.*(?:\n {12}.*)*)", text)[1])
    assert set(Feature) - set(words) == set(solver.lacks(Feature))
