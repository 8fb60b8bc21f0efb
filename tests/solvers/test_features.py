"""Every method honours every feature, alone and in any mix, or declines it."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from elsp_cli import InputError, Solver, solve
from elsp_cli.model.features import YAO_FEATURES, Feature
from elsp_cli.solvers.registry import get_solver
from tests.real_lines import real_line, simulated_cost
from tests.solvers.methods import METHODS, quickly


def check(instance, result):
    assert result.status == "ok", result.message
    assert result.cost == pytest.approx(simulated_cost(instance, result.schedule), rel=1e-3)
    assert result.lower_bound <= result.cost * (1 + 1e-7)


@pytest.mark.parametrize("feature", Feature)
@pytest.mark.parametrize("method", METHODS)
def test_a_feature_is_honoured_or_declined(method, feature):
    instance = real_line(0, {feature})
    assert instance.features == {feature}
    result = quickly(instance, method)
    if get_solver(method).lacks({feature}):
        assert result.status == "unsupported"
        assert "best" in result.message
    else:
        check(instance, result)


@settings(max_examples=40, deadline=None, derandomize=True, database=None)
@given(seed=st.integers(0, 999), features=st.sets(st.sampled_from(Feature), min_size=2))
def test_best_takes_any_mix_and_beats_the_methods_that_take_it_too(seed, features):
    instance = real_line(seed, features, products=5)
    best = quickly(instance, "best")
    check(instance, best)
    for method in "carreno", "ebp-search":
        result = quickly(instance, method)
        if result.status not in ("unsupported", "no_schedule"):
            check(instance, result)
            assert best.cost <= result.cost * 1.0003  # ties go to fewer lots


@pytest.mark.parametrize("feature", sorted(set(Feature) - YAO_FEATURES))
def test_a_plug_in_written_before_a_feature_declines_it(feature):
    old = Solver(
        name="old", summary="", run=pytest.fail, parallel_machines=True, deterioration=True
    )
    result = solve(real_line(0, {feature}), old)
    assert result.status == "unsupported"
    assert feature.value in result.message


def test_a_misspelt_feature_is_refused():
    with pytest.raises(InputError, match="did you mean 'shelf_life'"):
        Solver(name="new", summary="", run=pytest.fail, supports={"shelflife"})
