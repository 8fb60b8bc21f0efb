import shutil

import pytest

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
