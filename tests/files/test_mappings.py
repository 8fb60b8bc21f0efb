"""`elsp describe`, and reading by a mapping."""

import json
from pathlib import Path

import jsonschema
import pytest
import yaml

from elsp_cli import InputError, describe, read_instance, run_config
from elsp_cli.files.mapping.text import mapping_schema
from tests.cli.invoking import elsp, solved
from tests.files.samples import CALENDAR, as_csv, as_workbook, assert_same_numbers, planner
from tests.instances import ROOT

SCHEMA = json.loads((ROOT / "configs/mapping.schema.json").read_bytes())
MAPPING = """\
format: 1
hours_per_day: 8
days_per_year: 260
tables:
  - holds: products
    columns:
      SKU: product
      Demand (per day): demand_rate [per day]
      Run rate (per hour): production_rate [per hour]
      Changeover time (min): setup_time [min]
      Changeover cost: setup_cost
      Holding cost (per day): {field: holding_cost, unit: per day}
"""


@pytest.fixture(autouse=True)
def in_a_folder_with_a_plant(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("plant.csv").write_text(as_csv(planner()))


def by_mapping(text, content=None, **options):
    Path("map.yaml").write_text(text, encoding="utf-8")
    content = content or as_csv(planner())
    Path("next").write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_instance("next", mapping="map.yaml", **options)


def test_the_schema_is_current_and_fits_what_is_described():
    assert json.loads(mapping_schema()) == SCHEMA, (
        "run: python -m elsp_cli.files.mapping.text configs/mapping.schema.json"
    )
    sauces = describe(ROOT / "data/planner/sauce_plant.xlsx", **CALENDAR)
    for text in MAPPING, sauces:
        jsonschema.validate(yaml.safe_load(text), SCHEMA)
    for fault in ("holds:", "hold:"), ("setup_cost", "setup_cots"), ("format: 1", "format: 2"):
        with pytest.raises(jsonschema.ValidationError):
            jsonschema.validate(yaml.safe_load(MAPPING.replace(*fault)), SCHEMA)


def test_a_mapping_serves_as_a_file_as_data_and_in_a_config():
    expected = read_instance("plant.csv", **CALENDAR)
    assert_same_numbers(by_mapping(MAPPING), expected, rtol=0)
    assert_same_numbers(read_instance("plant.csv", mapping=yaml.safe_load(MAPPING)), expected)
    config = {"instances": "plant.csv", "mapping": "map.yaml", "methods": ["cc"]}
    (cost,) = run_config(config, out="results", jobs=1).runs["cost"]
    assert cost == pytest.approx(solved("plant.csv", "--mapping=map.yaml", "--method=cc")["cost"])


def test_options_replace_its_settings_but_not_its_columns():
    assert by_mapping(MAPPING, hours_per_day=16).production_rate[0, 0] == 3200
    with pytest.raises(InputError, match="cannot stand beside a mapping"):
        by_mapping(MAPPING, columns={"product": "A"})


def test_next_week_s_file_may_have_other_dates_products_and_order():
    def workbook(names, weeks):
        rows = [["Run rate/h", "SKU", *(f"Sales W{week}" for week in weeks)]]
        rows += [[200, name, *[500] * len(weeks)] for name in names]
        matrix = [["Minutes", *names], *([name, *[48] * len(names)] for name in names)]
        return {"Plan": [*rows, ["", "Total", 500 * len(names)]], "Changeovers": matrix}

    Path("plant.xlsx").write_bytes(as_workbook(workbook("ab", [1, 2])))
    costs = {"setup_cost": 1, "holding_cost": "2 [per week]"}
    text = describe("plant.xlsx", defaults=costs, **CALENDAR)
    sheets = workbook("cabd", [2, 3, 4])
    sheets["Plan"] = [row[1:2] + row[:1] + row[2:] for row in sheets["Plan"]]
    instance = by_mapping(text, as_workbook(sheets))
    assert instance.products == tuple("cabd")
    assert instance.demand_rate.tolist() == [100] * 4
    assert instance.changeovers(0).time[3, 0] == 0.1


def test_further_files_are_beside_the_file_unless_an_option_names_others():
    Path("week").mkdir()
    Path("week/plant.csv").write_text(as_csv(planner(without="Demand")))
    for name, quantity in ("week/demand.csv", 50), ("other.csv", 100):
        rows = (["lid", day, quantity] for day in ("2027-03-01", "2027-03-08"))
        Path(name).write_text(as_csv([["product", "date", "quantity"], *rows]))
    Path("map.yaml").write_text(describe("week/plant.csv", demand="week/demand.csv", **CALENDAR))
    for demand, rate in (None, 10), ("other.csv", 20):
        assert (
            read_instance("week/plant.csv", mapping="map.yaml", demand=demand).demand_rate == rate
        )
    with pytest.raises(InputError, match="but the mapping has 0"):
        read_instance("week/plant.csv", mapping="map.yaml", orders="other.csv")


@pytest.mark.parametrize(
    ("sheets", "message"),
    [
        ({"P": planner({"Area": [1, 2, 3]})}, "line 6: .*column 'Area', which is not listed"),
        ({"P": planner({"": [1, 2, 3]})}, "'column G', which is not listed"),
        ({"P": planner(), "Stops": [["May"]]}, "sheet 'Stops' is not in the mapping"),
    ],
)
def test_what_it_does_not_list_is_refused_by_name(sheets, message):
    with pytest.raises(InputError, match=message):
        by_mapping(MAPPING + "    sheet: P\n", as_workbook(sheets))


def test_a_new_list_of_machines_is_not_taken_for_one_machine():
    Path("plant.csv").write_text(as_csv(planner({"Line": ["L1", "L2", "L1/L2"]})))
    text = describe("plant.csv", **CALENDAR)
    with pytest.raises(InputError, match=r"'L2/L1', in row 4 of next, is not listed"):
        by_mapping(text, as_csv(planner({"Line": ["L1", "L2", "L2/L1"]})))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("hours_per_day", "hours_a_day", "line 2: unknown key 'hours_a_day'.*'hours_per_day'"),
        ("columns", "colums", "line 6: unknown key 'colums'.*'columns'"),
        ("unit:", "units:", "line 12: unknown key 'units'.*'unit'"),
        (": setup_cost", ": setup_cots", "line 11: unknown field 'setup_cots'.*'setup_cost'"),
        ("[per hour]", "[per huor]", "line 9: unknown unit 'per huor'.*'per hour'"),
        ("[min]", "[per day]", "line 10: unknown unit 'per day' for setup_time"),
        ("Changeover cost", "Changover cost", "line 11: there is no column.*'Changeover cost'"),
        (": setup_cost", ": setup_time", "line 11: both .* are setup_time"),
        (": setup_cost", ": '?'", "line 11: column 'Changeover cost' is still open"),
        ("products", "product", "line 5: holds: unknown value 'product'.*'products'"),
        ("format: 1", "format: 2", "line 1: it has format 2"),
        ("format: 1", "", "it is no mapping"),
        (": 8", ": 25", "line 2: hours_per_day: must be less than or equal to 24"),
        (": 8", ": !!python/name:os.system", "line 2: .*takes no tags"),
        (": 260", ": 260\ndefaults: {min_lots: 5}", "line 4: unknown field 'min_lots'.*'min_lot'"),
        (": 8", ": " + "[" * 30, "line 2: nested beyond the limit"),
        pytest.param(": 8", ": 8 #" + "x" * 250_000, "the file is larger", id="large"),
    ],
)
def test_a_bad_mapping_is_refused_with_its_line_and_the_nearest_match(old, new, message):
    with pytest.raises(InputError, match=rf"^map\.yaml: {message}"):
        by_mapping(MAPPING.replace(old, new))


def test_an_open_question_is_marked_and_can_be_answered():
    rates = {"Rate (North)": [200, 240, ""], "Rate (South)": ["", 100, 180]}
    Path("plant.csv").write_text(as_csv(planner(rates, without="Run")))
    done = elsp("describe", "plant.csv", "--hours-per-day=8", "--out=map.yaml")
    text = Path("map.yaml").read_text()
    assert (done.exit_code, "could be production_rate" in done.stderr) == (2, True)
    assert "# QUESTION: plant.csv: both 'Rate (North)'" in text
    for line in "North", "South":
        answer = f"{{field: production_rate, unit: per hour, machine: {line}}}"
        text = text.replace('"?"', answer, 1)
    instance = by_mapping(text, Path("plant.csv").read_text())
    assert instance.machines == ("North", "South")
    assert instance.production_rate[instance.allowed].tolist() == [1600, 1920, 800, 1440]


def test_describe_leaves_its_input_alone():
    Path("plant.yaml").write_text(as_csv(planner()))
    assert elsp("describe", "plant.yaml", "--out=plant.yaml").exit_code == 2
    assert Path("plant.yaml").read_text() == as_csv(planner())


def test_each_line_may_have_a_sheet():
    south = planner({"Run rate (per hour)": [100, 100, "slow"]})
    further = (
        "    sheet: N\n    machines: [North]\n  - {holds: products, sheet: S, machines: [South]}"
    )
    instance = by_mapping(MAPPING + further, as_workbook({"N": planner()[:3], "S": south[:3]}))
    assert instance.production_rate.tolist() == [[1600, 800], [1920, 800]]
    with pytest.raises(InputError, match=r"sheet 'S': row 4 \('tub'\)"):
        by_mapping(MAPPING + further, as_workbook({"N": planner(), "S": south}))


def test_any_columns_may_be_from_and_to():
    Path("pairs.csv").write_text("after,before,wait\ntub,lid,2\n")
    pairs = "{after: to, before: from, wait: 'setup_time [hours]'}"
    instance = by_mapping(f"{MAPPING}  - {{holds: changeovers, file: pairs.csv, columns: {pairs}}}")
    assert instance.changeovers(0).time[[0, 2], [2, 0]].tolist() == [0.25, 0.1]


def test_the_order_of_a_date_may_be_stated():
    Path("demand.csv").write_text("SKU,Date,Qty\nlid,01/03/2027,260\nlid,01/04/2027,260\n")
    Path("plant.csv").write_text(as_csv(planner(without="Demand")))
    text = describe("plant.csv", demand="demand.csv", **CALENDAR)
    assert "is ambiguous" in text
    text = text.replace("file: demand.csv", "file: demand.csv\n    date_order: day-first")
    assert by_mapping(text, as_csv(planner(without="Demand"))).demand_rate == pytest.approx(12)


def test_any_header_survives_in_yaml():
    headers = (
        "a: b",
        "#1",
        "yes",
        "2027",
        "- x",
        "'q\"",
        "[a]",
        "*",
        "a,\xa0b",
        "Crew",
        "crew",
    )
    content = as_workbook({"007": planner({header: [1, 2, 3] for header in headers}), "~": [[1]]})
    Path("plant.xlsx").write_bytes(content)
    assert by_mapping(describe("plant.xlsx", **CALENDAR), content).warnings == ()
