import numpy as np
import pytest
from pydantic import Field, field_validator

from elsp_cli import Options, Solver
from elsp_cli.experiments.design.runs import read_design
from elsp_cli.model.errors import InputError

CELL = {"products": 4, "utilization": 0.6}


def weights():
    """Not importable, or each design would read all the tests for the digest of its source."""

    class Weights(Options):
        weights: list[float] = Field(default=[1.0])
        pair: tuple[int, int] | None = None
        rule: str = "first"

        @field_validator("rule", mode="before")
        @classmethod
        def _lowered(cls, rule):
            return rule.lower()

    return Weights


MINE = Solver(name="mine", summary="", run=lambda *_: None, options=weights())


def design(*methods, **keywords):
    return read_design(CELL | {"methods": methods}, **keywords)


def labels(made):
    return [method.label for method in made.methods]


def test_lists_of_options_make_a_grid_with_the_keys_of_single_methods():
    grid = design({"method": "ebp", "gamma": [0, 5], "policy": ["power-of-two", "general-integer"]})
    assert labels(grid) == [
        "ebp:gamma=0:policy=power-of-two",
        "ebp:gamma=0:policy=general-integer",
        "ebp:gamma=5:policy=power-of-two",
        "ebp:gamma=5:policy=general-integer",
    ]
    assert grid.varied_options == ["gamma", "policy"]
    (single,) = design({"method": "ebp", "gamma": 5, "policy": "power-of-two"})
    assert [run.key == single.key for run in grid] == [False, False, True, False]


def test_an_options_column_is_filled_by_every_method_that_has_the_option():
    made = design({"method": "tvls", "idle": [False]}, "tvls", "cc")
    assert [method.option_cell("idle") for method in made.methods] == ["false", "true", ""]


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"weights": [1, 2], "pair": [3, 4]}, ["mine"]),
        ({"weights": []}, ["mine"]),
        ({"pair": [[1, 2], None]}, ["mine:pair=[1,2]", "mine:pair=null"]),
        ({"weights": [[1], [2]]}, ["mine:weights=[1.0]", "mine:weights=[2.0]"]),
        ({"weights": [1, 2], "rule": ["A", "B"]}, ["mine:rule=a", "mine:rule=b"]),
    ],
)
def test_a_list_that_the_option_takes_is_one_value(options, expected):
    made = design({"method": MINE, **options})
    assert labels(made) == expected
    again = read_design(made.resolved_config(), solvers=[MINE])
    assert [(run.key, run.method.label) for run in again] == [
        (run.key, run.method.label) for run in made
    ]


@pytest.mark.parametrize(
    ("entry", "words"),
    [
        ({"method": "ebp", "gamma": []}, "'gamma' of 'ebp' is an empty list"),
        ({"method": "ebp", "gamma": [1, -1]}, "option 'gamma' of 'ebp'.*not -1"),
        ({"method": "ebp", "gamma": [1, 1]}, "'ebp:gamma=1' is listed twice"),
        ({"method": "ebp", "gama": [1, 2]}, "did you mean 'gamma'"),
        ({"method": MINE, "weights": [1, "x"]}, "valid number.*not 'x'"),
        (
            {"method": "best", "effort": range(1, 2000), "max_lots": range(1, 2000)},
            "3,996,001 runs; the limit is 1,000,000",
        ),
        (Solver(name="cc", summary="", run=MINE.run), "'cc' is a built-in method"),
    ],
)
def test_a_bad_entry_is_refused(entry, words):
    with pytest.raises(InputError, match=f"^the config: .*{words}"):
        design(entry)


def test_a_dict_may_hold_arrays_and_solvers_and_is_left_as_it_was():
    config = CELL | {"methods": [{"method": "ebp", "gamma": np.arange(2)}]}
    made = read_design(config, solvers=[MINE], overrides=["methods.ebp.label=e"])
    assert labels(made) == ["e:gamma=0", "e:gamma=1", "mine"]
    assert [method.solver for method in made.methods] == [None, None, MINE]
    assert (made.name, made.path) == ("sweep", None)
    assert [set(entry) for entry in config["methods"]] == [{"method", "gamma"}]


def test_labels_choose_methods_or_whole_grids():
    methods = "cc", {"method": "ebp", "gamma": [0, 5]}, "tvls"
    made = design(*methods, labels=["tvls", "ebp"])
    assert labels(made.only_chosen()) == ["ebp:gamma=0", "ebp:gamma=5", "tvls"]
    assert len(made) == 4
    assert design(*methods, labels=["ebp:gamma=5"]).chosen == ["ebp:gamma=5"]
    with pytest.raises(InputError, match="no method is labelled 'tvl'; did you mean 'tvls'"):
        design(*methods, labels=["tvl"])
