"""Changeovers as a list of pairs, and the precedence of its rows."""

import itertools
import math
import random

import numpy as np
import pandas as pd
import pytest

from elsp_cli import InputError, Instance, read_instance
from elsp_cli.files.writing import write_instance
from tests.files.samples import CALENDAR, HEADER, as_csv, assert_same_numbers, planner

FAMILY = {"a": "light", "b": "light", "c": "dark", "d": ""}
PLANT = f"family,{HEADER}\n" + "".join(f"{f},{p},1,50,0.5,70,0.1\n" for p, f in FAMILY.items())
PAIRS = "from,to,setup_time,setup_cost,machine\n"


@pytest.fixture
def with_pairs(read, tmp_path):
    def with_pairs(text, plant=PLANT, **flags):
        (tmp_path / "pairs.csv").write_text(text, encoding="utf-8")
        return read(plant, **{"changeovers": "pairs.csv"} | flags)

    return with_pairs


@pytest.mark.parametrize("seed", range(10))
def test_the_most_specific_row_wins(with_pairs, seed):
    draw = random.Random(seed)
    names = [*FAMILY, "light", "dark"]
    keys = draw.sample(list(itertools.product(names, names, ("", "1", "2"))), 30)
    rules = {key: draw.choice([(number, 9.0 * number), None]) for number, key in enumerate(keys)}
    text = "".join(
        f"{source},{target},{'{},{}'.format(*setup) if setup else 'forbidden,'},{machine}\n"
        for (source, target, machine), setup in rules.items()
    )
    instance = with_pairs(PAIRS + text, machines=2)
    for (i, source), (j, target), machine in itertools.product(
        *[list(enumerate(FAMILY))] * 2, (0, 1)
    ):
        order = itertools.product(
            (source, FAMILY[source]), (target, FAMILY[target]), (str(machine + 1), "")
        )
        expected = next((rules[key] for key in order if key in rules and i != j), (0.5, 70))
        time, cost = instance.changeovers(machine)
        assert (time[i, j], cost[i, j]) == (expected or (math.inf, math.inf))


def test_without_a_setup_column_a_product_s_own_is_the_dearest_into_it(with_pairs):
    rows = (
        "From SKU;To SKU;Minutes;Cost\nlid;tray;48;5\ntub;tray;96;3\ntray;lid;24;7\nlid;tub;12;1\n"
    )
    instance = with_pairs(rows, as_csv(planner(without="Change")), **CALENDAR)
    assert instance.setup_time.ravel() == pytest.approx([0.05, 0.2, 0.025])
    assert instance.setup_cost.ravel().tolist() == [7, 5, 1]
    with pytest.raises(InputError, match="'tub' has no setup_time"):
        with_pairs(rows.rpartition("lid;tub")[0], as_csv(planner(without="Change")), **CALENDAR)


def test_a_product_that_nothing_may_precede_is_left_for_the_solver_to_name(with_pairs):
    rows = "from,to,Hours,Cost\nlid,tray,1,5\ntray,lid,1,7\nlid,tub,x,\ntray,tub,x,\n"
    instance = with_pairs(rows, as_csv(planner(without="Change")), **CALENDAR)
    assert np.isinf(instance.changeovers(0).time[:2, 2]).all()


def test_hourly_costs_and_cleanups_are_added_to_changeovers(with_pairs):
    plant = as_csv(planner({"Cleanup (h)": [1, 0, 0]}))
    rows = "Von;Nach;Rüstzeit (Std);Erlaubt\nlid;tray;2,5;ja\ntub;lid;;nein\n"
    time, cost = with_pairs(rows, plant, setup_cost_per_hour=10, **CALENDAR).changeovers(0)
    assert 8 * time == pytest.approx(np.array([[1.8, 3.5, 2.6], [0.8, 1, 1.6], [np.inf, 1, 1.6]]))
    assert cost[0].tolist() == pytest.approx([138, 235, 286])


def test_rows_about_a_product_without_demand_are_passed_over(with_pairs):
    instance = with_pairs(f"{PAIRS}e,a,9,9,\nodd,a,9,9,\n", f"{PLANT}odd,e,0,50,1,1,1\n")
    assert instance.changeovers(0).time.max() == 0.5


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (
            "a,b,1,1,\nligth,c,1,1,",
            "row 3, column 'from': 'ligth' is neither a product nor a family.*'light'",
        ),
        (
            "a,b,1,1,\nc,a,1,1,\na,b,1,2,",
            "row 4.* from 'a' to 'b' is listed twice.*setup_cost in row 2",
        ),
        ("a,b,1,1,\na,b,forbidden,,", "row 3.*listed twice"),
        ("a,b,-1,1,", "row 2, column 'setup_time': '-1' is negative"),
        ("a,b,soon,1,", "row 2.*'soon' is not a finite number"),
        ("a,,1,1,", "row 2, column 'to': '' is neither"),
        ("a,b,1,1,7", "row 2, column 'machine': '7' is not a machine"),
        ("a,b,1,1,,200", "row 2 has 6 cells"),
    ],
)
def test_a_bad_row_is_refused_with_its_file_and_cause(with_pairs, rows, message):
    with pytest.raises(InputError, match=rf"pairs\.csv: {message}"):
        with_pairs(PAIRS + rows)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("p,q,r\n1,2,3", "no changeovers found.*'p', 'q'"),
        ("from,to,fee\na,b,3", "no setup_time or setup_cost"),
        (PAIRS + "a,b,1,1,\n" * 1_000_200, "limit of 1,000,100 rows"),
    ],
    ids=["no header", "no numbers", "too long"],
)
def test_a_file_that_holds_no_usable_changeovers_is_refused(with_pairs, text, message):
    with pytest.raises(InputError, match=message):
        with_pairs(text)


def test_changeovers_among_too_many_products_are_refused(with_pairs):
    plant = HEADER + "".join(f"\np{n},1,9999,1,1,1" for n in range(1001))
    with pytest.raises(InputError, match="limit is 1,000"):
        with_pairs(f"{PAIRS}p1,p2,1,1,", plant)


def test_changeovers_may_be_a_data_frame(read):
    matrix = pd.DataFrame([[0, 3], [4, 0]], ["light", "dark"], ["light", "dark"])
    pairs = pd.DataFrame({"from": ["light"], "to": ["dark"], "setup_time": [3]})
    for frame in pairs, matrix.rename_axis("setup_time"):
        assert read(PLANT, changeovers=frame).changeovers(0).time[0, 2] == 3


@pytest.mark.parametrize("machines", [1, 2])
def test_written_files_read_back_with_every_field(tmp_path, machines):
    rng = np.random.default_rng(0)
    times = rng.uniform(0, 1, (3, 3, machines))
    times[0, 1], times[1, 2] = np.inf, np.nan
    instance = Instance(
        ["=a", "007", "7"],
        **dict.fromkeys(HEADER.split(",")[1:], rng.uniform(1, 2, 3)),
        **{"min_lot": [0, 1, 2], "max_lot": [5, np.inf, 6], "shelf_life": [np.inf, 3, 4]},
        **{"max_stock": 9.5, "safety_stock": [0, 0, 1], "family": ["x", "", "X"]},
        production_cost=rng.uniform(0, 1, (3, machines)),
        machines=machines,
        changeover_time=times,
    )
    table, changeovers = write_instance(instance, tmp_path / "out.csv")
    again = read_instance(table, changeovers=changeovers)
    assert (changeovers.name, again.family) == ("out.changeovers.csv", instance.family)
    assert_same_numbers(again, instance, rtol=0)
    for machine in range(machines):
        np.testing.assert_array_equal(again.changeovers(machine), instance.changeovers(machine))


def test_the_plain_form_takes_nothing_from_its_file_s_name(read, tmp_path):
    (tmp_path / "n8_m2_line_1_min.csv").write_text("from,to,setup_time\na,b,3\n")
    instance = read(PLANT, changeovers="n8_m2_line_1_min.csv", machines=2)
    assert [instance.changeovers(machine).time[0, 1] for machine in (0, 1)] == [3, 3]


def test_a_cost_that_is_not_known_forbids_nothing(with_pairs):
    time, cost = with_pairs(f"{PAIRS}a,b,3,n/a,").changeovers(0)
    assert (time[0, 1], cost[0, 1]) == (3, 70)
