"""The same table, saved and laid out in the ways that people and spreadsheets do."""

import pytest

from elsp_cli import InputError, read_instance
from tests.files.samples import BOLT, HEADER, NUT, PLAIN, assert_same_numbers
from tests.instances import load, path_of

LAYOUTS = {
    "semicolons and decimal commas": PLAIN.replace(",", ";").replace(".", ","),
    "tabs": PLAIN.replace(",", "\t"),
    "bars": PLAIN.replace(",", "|"),
    "spaces after commas": PLAIN.replace(",", ", "),
    "Windows line ends": PLAIN.replace("\n", "\r\n"),
    "old Mac line ends": PLAIN.replace("\n", "\r"),
    "titles": f"Plan; week 3, draft\n\nExported,2024-01-01\n{PLAIN}",
    "separator hint": f"sep=,\n{PLAIN}",
    "blank rows": f"{HEADER}\n\n{BOLT}\n,,,,,\n   \n{NUT}\n\n",
    "empty rows to the end of the sheet": PLAIN + ",,,,,\r\n" * 1_000_000,
    "other columns": f"Notes,{HEADER},Planner\nnew,{BOLT},A\n,{NUT},B\n",
    "reversed columns": "\n".join(",".join(row.split(",")[::-1]) for row in PLAIN.split()),
    "capitals": f"{HEADER.upper()}\n{BOLT}\n{NUT}",
    "header repeated": f"{HEADER}\n{BOLT}\n{HEADER}\n{NUT}",
    "heading and footnote": f"{HEADER}\nFasteners\n{BOLT}\n{NUT}\nSource: ERP\n",
    "total": f"{PLAIN}Total,68,,,1300,\n",
    "total of every column": f"{PLAIN}Total,68,300,0.75,1300,0.1\n",
    "row of units": f"{HEADER}\n,per day,per day,days,$,$/unit/day\n{BOLT}\n{NUT}",
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layout_changes_nothing(read, layout):
    instance = read(LAYOUTS[layout])
    assert instance.products == ("bolt", "nut")
    assert instance.holding_cost.tolist() == [0.06, 0.04]
    assert_same_numbers(instance, read(PLAIN))


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        *(("Tür 側板", each) for each in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32")),
        ("Tür à 5 €", "cp1252"),
        ("Болт оцинкованный", "cp1251"),
        ("镀锌螺栓", "gbk"),
        ("볼트 너트", "cp949"),
        ("ボルトとナット", "cp932"),
    ],
)
def test_encoding_is_recognised(read, name, encoding):
    assert read(PLAIN.replace("bolt", name).encode(encoding)).products[0] == name


def test_a_guessed_code_page_is_announced_and_can_be_overruled(read, caplog):
    content = PLAIN.replace("bolt", "Šroub č").encode("cp1250")
    read(content)
    assert "--encoding" in caplog.text
    assert read(content, encoding="cp1250").products[0] == "Šroub č"


def test_bomberger_as_typed_has_bombergers_numbers_and_its_own_names():
    typed = read_instance(
        path_of("bomberger_as_typed"), hours_per_day=8, days_per_year=240, holding_rate=0.1
    )
    assert_same_numbers(typed, load("bomberger"), rtol=1e-9)
    assert typed.products == (
        *("007", "NA", "2.5 mm  Bracket  Blue", "Hinge, left", "=cover"),
        *("Tür & <Rahmen>", "側板", "1E5", 'Clip "B"', "Washer"),
    )


def test_a_product_may_be_called_total(read):
    assert read(f"{PLAIN}Total,5,100,1,10,0.1").products[-1] == "Total"


def test_a_product_with_no_demand_is_left_out_with_a_notice(read, caplog):
    assert read(f"{PLAIN}rivet,0,,,,").products == ("bolt", "nut")
    assert "no demand: 'rivet'" in caplog.text


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "the file is empty"),
        (HEADER, "no products below the header in row 1"),
        ("a,b\n1,2", "no header row"),
        (PLAIN.replace("setup_cost", "fee"), "missing column setup_cost.*\n.*--column setup_cost="),
        (f"{PLAIN}{BOLT}", "row 4: product 'bolt' is repeated.*row 2"),
        (PLAIN.replace("nut", ""), "row 3: the product has no name"),
        (PLAIN.replace("800", "1,800"), "row 2 has 7 cells"),
        (PLAIN.replace("nut", '"nut'), "row 3: a quotation mark"),
        (PLAIN.replace(",200,", ",0,"), "row 2.*'production_rate': must be above zero"),
        (f"{HEADER},Demand\n{BOLT},3", "both 'demand_rate' and 'Demand'"),
        (f"{HEADER}\nbolt,0,1,1,1,1", "no product has any demand"),
        (f"{HEADER},decay rate\n{BOLT},-0.1", "'-0.1' is negative"),
        (PLAIN.replace("bolt", "üüü").encode().replace(b"nut", b"n\xfct"), "line 3 is not utf-8"),
    ],
)
def test_bad_file_is_refused_with_its_name_the_place_and_the_cause(read, content, message):
    with pytest.raises(InputError, match=f"plant.csv: .*{message}"):
        read(content)


def test_the_largest_instance_is_read(read):
    rows = "".join(f"p{n},1,1e6,0.1,5,0.1\n" for n in range(10_000))
    assert len(read(f"{HEADER}\n{rows}").products) == 10_000


@pytest.mark.parametrize(
    ("rows", "width", "limit"),
    [(10_001, 1, "10,000"), (30_000, 1, "10,000"), (200_001, 1, "200,000"), (300, 70_000, "20 MB")],
)
def test_a_file_past_a_limit_is_refused(read, rows, width, limit):
    body = "".join(f"{n:0{width}},1,2,1,1,1\n" for n in range(rows))
    with pytest.raises(InputError, match=f"limit .*{limit}"):
        read(f"{HEADER}\n{body}")
