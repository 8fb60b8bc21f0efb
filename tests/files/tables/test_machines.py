"""Files with a machine column, and files that we write ourselves."""

import pytest

from elsp_cli import InputError, Instance, read_instance
from elsp_cli.files.writing import mapping_of_written, write_instance
from tests.files.samples import CALENDAR, HEADER, as_csv, assert_same_numbers, planner
from tests.instances import draw, load, path_of

PAIRS = f"""machine,{HEADER}
M10,bolt,48,200,0.5,800,0.06
M2,bolt,48,300,0.4,700,0.06
M2,nut,20,100,0.25,500,0.04
"""


def test_a_pair_without_a_row_is_barred(read):
    instance = read(PAIRS)
    assert instance.machines == ("M2", "M10")
    assert instance.allowed.tolist() == [[True, True], [True, False]]
    assert instance.production_rate[0].tolist() == [300, 200]


@pytest.mark.parametrize("name", ["n15_m3_u85_nonidentical", "bomberger_deteriorating"])
def test_reader_agrees_with_a_plain_reading(name):
    assert_same_numbers(read_instance(path_of(name)), load(name))


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("M10,nut,21,100,1,1,0.04", "row 5: the demand_rate of 'nut' differs from row 4"),
        ("M2,nut,20,100,1,1,0.04", "row 5: product 'nut' is repeated for machine 'M2'"),
        ("M2,rivet,5,0,1,1,1", "row 5: no machine may make 'rivet'"),
        (",rivet,5,10,1,1,1", "row 5.*no machine may make 'rivet'"),
        ("M10,NUT,20,100,1,1,0.04", "row 5: product 'NUT' is nearly 'nut' of row 4"),
        ("M10,nut.,20,100,1,1,0.04", "row 5: product 'nut.' is nearly 'nut' of row 4"),
        ("m 10,nut,20,100,1,1,0.04", "row 5: machine 'm 10' is nearly 'M10' of row 2"),
    ],
)
def test_contradictory_row_is_refused(read, row, message):
    with pytest.raises(InputError, match=message):
        read(PAIRS + row)


def test_names_that_look_the_same_are_one_product_or_machine(read):
    text = PAIRS.replace("M2", "line 2", 1).replace("M2", "line\N{NO-BREAK SPACE}2")
    instance = read(text.replace("bolt", "Öse", 1).replace("bolt", "O\N{COMBINING DIAERESIS}se"))
    assert (instance.products, instance.machines) == (("Öse", "nut"), ("M10", "line 2"))


def test_products_with_like_names_and_different_demands_are_two(read):
    assert read(PAIRS + "M10,NUT,7,100,1,1,0.04").products == ("bolt", "nut", "NUT")


def test_machines_must_agree_with_the_machine_column(read):
    assert len(read(PAIRS, machines=2).machines) == 2
    with pytest.raises(InputError, match="--machines 3 contradicts"):
        read(PAIRS, machines=3)


@pytest.mark.parametrize("kind", [{}, {"decay": 0.01}, {"machines": 3, "unequal": True}])
def test_written_file_reads_back_exactly(tmp_path, kind):
    instance = draw(1, 8, **kind)
    write_instance(instance, tmp_path / "out.csv")
    assert_same_numbers(read_instance(tmp_path / "out.csv"), instance, rtol=0)


def test_written_names_are_no_formulas_and_read_back(tmp_path):
    names = "=cover", "'=x", "-5", "@a", "007", 'a "b", c', "two\nlines"
    numbers = dict.fromkeys(HEADER.split(",")[1:], 1.0)
    write_instance(Instance(names, **numbers), tmp_path / "out.csv")
    assert "\n'=cover," in (tmp_path / "out.csv").read_text()
    assert read_instance(tmp_path / "out.csv").products == names


def test_written_machines_read_back_whole_by_their_mapping(tmp_path):
    numbers = dict.fromkeys(HEADER.split(",")[1:], 1.0)
    instance = Instance(["a", "Total"], machines=["L1/L2", "any", "z;1"], **numbers)
    paths = write_instance(instance, tmp_path / "out.csv")
    again = read_instance(paths[0], mapping=mapping_of_written(paths))
    assert (again.products, again.machines) == (instance.products, instance.machines)


@pytest.mark.parametrize(
    ("header", "machines"),
    [
        ("Rate L{} (per hour)", ("L1", "L2")),
        ("Line {} speed (units/h)", ("Line 1", "Line 2")),
        ("Run rate (M{}, per hour)", ("M1", "M2")),
        ("rate_line{}_per_hour", ("line1", "line2")),
        ("Units per hour on Line {}", ("Line 1", "Line 2")),
    ],
)
def test_each_line_may_have_a_column_of_rates(read, header, machines):
    rates = {header.format(1): [200, 240, ""], header.format(2): ["-", 100, 180]}
    instance = read(as_csv(planner(rates, without="Run")), **CALENDAR)
    assert (instance.machines, instance.warnings) == (machines, ())
    assert (instance.production_rate * instance.allowed).tolist() == [
        [1600, 0],
        [1920, 800],
        [0, 1440],
    ]
