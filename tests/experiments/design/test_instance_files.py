import shutil

import pytest

from elsp_cli.experiments.config.file_keys import FileEntry
from elsp_cli.experiments.config.keys import Config
from elsp_cli.experiments.design.runs import read_design
from elsp_cli.files.options import READING_OPTIONS
from elsp_cli.model.errors import InputError
from tests.instances import load, path_of

AS_TYPED = f"methods: cc\ninstances: [{{path: '{path_of('bomberger_as_typed')}', %s}}]\n"


def test_a_planners_file_is_read_with_the_settings_of_solve(plan_of):
    text = (
        AS_TYPED % "hours_per_day: 8" + "hours_per_day: 24\ndays_per_year: 240\nholding_rate: 0.1"
    )
    (cell,) = plan_of(text).cells
    for field in "demand_rate", "setup_time", "holding_cost":
        assert getattr(cell.source, field) == pytest.approx(getattr(load("bomberger"), field))


def test_a_missing_setting_is_named_as_a_config_key(plan_of):
    with pytest.raises(
        InputError, match=r"(?s)sweep.yaml: .*typed.csv: .*`hours_per_day`"
    ) as error:
        plan_of(AS_TYPED % "days_per_year: 240, holding_rate: 0.1")
    assert "--" not in str(error.value).partition("as_typed.csv")[2]


def test_columns_name_unusual_headers(plan_of, tmp_path):
    (tmp_path / "a.csv").write_text(path_of("mallya").read_text().replace("demand_rate", "2024"))
    with pytest.raises(InputError, match=r"`columns: \{demand_rate"):
        plan_of("methods: cc\ninstances: a.csv")
    (cell,) = plan_of("methods: cc\ninstances: a.csv\ncolumns: {demand_rate: 2024}").cells
    assert (cell.source.demand_rate == load("mallya").demand_rate).all()


def test_globs_are_relative_to_the_config_and_names_stay_distinct(plan_of, tmp_path):
    for name in "x/a.csv", "y/a.csv", "y/b [1].csv", "y/~$a.csv":
        (tmp_path / name).parent.mkdir(exist_ok=True)
        shutil.copy(path_of("mallya"), tmp_path / name)
    design = plan_of("methods: cc\ninstances: ['y/b [1].csv', '**/*.csv']")
    assert [cell.name for cell in design.cells] == ["b [1]", "x/a.csv", "y/a.csv"]


def test_machines_apply_only_to_files_that_name_none(plan_of, caplog):
    caplog.set_level("INFO", "elsp_cli.experiments")
    plain, named = path_of("mallya"), path_of("n15_m3_u65_nonidentical")
    design = plan_of(f"methods: cc\nmachines: [1, 2]\ninstances: ['{plain}', '{named}']")
    assert [(cell.name, cell.machines) for cell in design.cells] == [
        ("mallya_m1", 1),
        ("mallya_m2", 2),
        (named.stem, 3),
    ]
    assert f"{named} names its own machines" in caplog.text
    with pytest.raises(InputError, match="contradicts"):
        plan_of(f"methods: cc\ninstances: [{{path: '{named}', machines: 2}}]")


def test_replications_of_a_file_have_different_seeds_which_methods_share(plan_of):
    design = plan_of(f"methods: [cc, ebp]\nreplications: 2\ninstances: '{path_of('mallya')}'")
    first, same, second, also = (run.seed for run in design)
    assert first == same != second == also


def test_a_file_is_scaled_to_each_utilisation(plan_of):
    entry = f"{{path: '{path_of('bomberger')}', utilization: [0.3, 0.95]}}"
    light, heavy = plan_of(f"methods: cc\ninstances: [{entry}]").cells
    assert [(cell.name, cell.case, cell.band) for cell in (light, heavy)] == [
        ("bomberger_u0.3", "bomberger", (0.3, 0.3)),
        ("bomberger_u0.95", "bomberger", (0.95, 0.95)),
    ]
    assert heavy.source.demand_rate == pytest.approx(load("bomberger_95").demand_rate, rel=1e-4)
    assert light.source.utilization == pytest.approx(0.3)
    assert (light.source.production_rate == load("bomberger").production_rate).all()


def test_lists_of_holding_rates_and_cycles_make_a_grid_read_with_one_notice(plan_of, caplog):
    caplog.set_level("INFO", "elsp_cli.files")
    lists = "holding_rate: [0.1, 20%], cycle: [null, 13w], max_cycle: 100, name: b"
    design = plan_of(AS_TYPED % lists + "hours_per_day: 8\ndays_per_year: 240")
    assert [(cell.name, cell.source.cycle, cell.source.max_cycle) for cell in design.cells] == [
        ("b_h0.1", None, 100),
        ("b_h0.1_cycle13w", pytest.approx(60), 100),
        ("b_h0.2", None, 100),
        ("b_h0.2_cycle13w", pytest.approx(60), 100),
    ]
    assert design.cells[2].source.holding_cost == pytest.approx(2 * load("bomberger").holding_cost)
    assert len(caplog.messages) == len(set(caplog.messages)) > 0
    again = read_design(design.resolved_config())
    assert [(run.instance, run.key) for run in again] == [(run.instance, run.key) for run in design]


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ("holding_rate: [0.1, 0.2]", "has no unit cost"),
        ("utilization: [0.5, 1]", "instances.utilization: must be less than 1"),
        ("cycle: [5, 5]", "listed twice"),
        ("cycle: -5", "instances.cycle: must be greater than 0"),
        ("default: {setup_cost: 5}", "did you mean 'defaults'"),
        pytest.param(
            f"cycle: {[*range(1, 1101)]}, max_cycle: {[*range(2000, 3000)]}",
            "1,100,000 runs; the limit is 1,000,000",
            id="too many runs",
        ),
    ],
)
def test_a_bad_grid_is_refused(plan_of, keys, words):
    with pytest.raises(InputError, match=words):
        plan_of(f"methods: cc\ninstances: [{{path: '{path_of('mallya')}', {keys}}}]")


def test_every_reading_option_is_a_key():
    names = {option.name for option in READING_OPTIONS}
    assert names <= set(FileEntry.model_fields) & set(Config.model_fields)


def test_changeovers_are_found_from_the_config_and_count_in_the_key(plan_of, tmp_path, caplog):
    (tmp_path / "data").mkdir()
    shutil.copy(path_of("mallya"), tmp_path / "data" / "line.csv")
    first, second = load("mallya").products[:2]

    def cell(entry, cost):
        rows = f"from,to,setup_time,setup_cost\n{first},{second},0.1,{cost}\n"
        (tmp_path / "data" / "line.changeovers.csv").write_text(rows)
        (only,) = plan_of(f"methods: cc\ninstances: [{entry}]").cells
        return only

    named = "{path: data/line.csv, changeovers: data/line.changeovers.csv}"
    assert cell(named, 7).source.changeovers(0).cost[0, 1] == 7
    assert cell(named, 7).digest == cell("data/*.csv", 7).digest != cell(named, 8).digest
    assert "is not used" not in caplog.text
    assert not cell("data/line.csv", 7).source.features
    assert "line.changeovers.csv is not used" in caplog.text


def test_an_entry_may_take_back_a_setting_of_the_top_level(plan_of):
    entries = f"['{path_of('mallya')}', {{path: '{path_of('bomberger')}', cycle: null}}]"
    design = plan_of(f"methods: cc\ncycle: 50\ninstances: {entries}")
    for each in design, read_design(design.resolved_config()):
        assert [cell.source.cycle for cell in each.cells] == [50, None]
