import json

import jsonschema
import pytest
import yaml

from elsp_cli.experiments.config.schema import config_schema
from elsp_cli.experiments.design.runs import read_design
from elsp_cli.model.errors import InputError
from tests.cli.invoking import elsp
from tests.instances import ROOT

BASE = "methods: [cc]\nproducts: 5\n"
BUNDLED = sorted((ROOT / "configs").rglob("*.yaml"))
SCHEMA = ROOT / "configs" / "schema.json"
LAUGHS = "a0: &a0 [x, x]\n" + "".join(
    f"a{n}: &a{n} [{', '.join([f'*a{n - 1}'] * 9)}]\n" for n in range(1, 12)
)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (BASE + "replicatons: 3", "line 3: unknown key 'replicatons'; did you mean 'replications'"),
        ("method: [cc]\nproducts: 5", "unknown key 'method'; did you mean 'methods'"),
        (
            BASE + "ranges: {setup_cots: 1}",
            "ranges: unknown key 'setup_cots'; did you mean 'setup_c",
        ),
        (BASE + "setup_cost: [1, 2]", "belongs under `ranges`"),
        ("products: 5\nmethods:\n- cc\n- tvl", "line 4: methods: unknown method 'tvl'; did you"),
        (
            "products: 5\nmethods: [{method: tvls, idel: no}]",
            "no option 'idel'; did you mean 'idle'",
        ),
        ("products: 5\nmethods: [{method: ebp, gamma: -1}]", "option 'gamma' of 'ebp'"),
        ("products: 5\nmethods: [{label: x}]", "line 2: methods: the key 'method' is missing"),
        ("products: 5\nmethods: [cc, cc]", "'cc' is listed twice; give each a `label`"),
        ("products: 5\nmethods: cc, ebp", "a list needs brackets: [cc, ebp]"),
        ("products: 5\nmethods: []", "methods: is empty"),
        ("products: 5", "the key 'methods' is missing"),
        ("methods: [cc]", "there are no instances"),
        (BASE + "products: 6", "line 3: key 'products' is repeated from line 2"),
        (BASE + "ranges: {setup_cost: [4, 2]}", "ranges.setup_cost: the range [4, 2] is reversed"),
        (BASE + "cases: {X: {setup_time: [-1, 2]}}", "cases.X.setup_time: must be greater than or"),
        (BASE + "ranges: {deterioration_rate: -0.1}", "deterioration_rate: must be greater"),
        (BASE + "ranges: {setup_cost: [0, .inf]}", "expected a finite number, not inf"),
        (BASE + "ranges: {setup_cost: [.nan, 1]}", "expected a finite number, not nan"),
        (BASE + "ranges: {setup_cost: [1, 2, 3]}", "expected a range"),
        (BASE + "ranges: {production_rate: 0}", "must be above 0"),
        (BASE + "replications: true", "expected a number, not true"),
        (BASE + "replications: 2.5", "expected a whole number, not 2.5"),
        (BASE + "seed: 1:30", "expected a whole number, not '1:30'"),
        (BASE + "timeout: soon", "timeout: expected seconds or a time"),
        (BASE + "utilization: [0.5, 0.6]", "write [[0.5, 0.6]] for one band"),
        (BASE + "utilization: [[1.0, 1.1]]", "1.1 overloads the machines"),
        (BASE + "utilization: [[0.5, 0.6], [0.5, 0.6]]", "[0.5, 0.6] is listed twice"),
        (BASE + "machines: 9", "cannot draw 5 product(s) on 9 machine(s)"),
        (BASE + "cases: [b2]", "no case 'b2'; did you mean 'B2'"),
        (BASE + "speed_spread: 1", "speed_spread: must be less than 1"),
        (BASE + "scale: production", "line 3: scale: unknown value 'production'; did you mean"),
        (BASE + "changeovers: shades", "use `changeover_kind`"),
        (BASE + "changeover_kind: family", "did you mean 'families'"),
        (BASE + "families: 3", "`families` has no effect without `changeover_kind: families`"),
        (BASE + "limits: max_lot", "`limits` has no effect without `limit_tightness`"),
        (BASE + "limit_tightness: 1", "limit_tightness: must be less than 1"),
        (BASE + "limit_tightness: 0\nranges: {setup_cost: 0}", "needs a setup cost"),
        (BASE + "cycle_factor: 2\ncycle: 30", "remove `cycle`"),
        (BASE + "cycle: [10, 30]\nmax_cycle: 20", "`cycle`, 30, is above `max_cycle`, 20"),
        (BASE + "cycle: 4w", "is in days, not '4w'"),
        ("methods: cc\nproducts: 1001\nchangeover_kind: random", "the limit is 1,000"),
        ("methods: cc\ninstances: a.csv\nutilization: 0.5", "put it in a file's entry"),
        (BASE + "hours_per_day: 8", "applies only to the files"),
        ("methods: cc\ninstances: a.csv\ncases: [A]", "`cases` does not apply to `instances`"),
        ("methods: cc\ninstances: a.csv", "no file matches 'a.csv'"),
        ("methods: cc\ninstances: [*.csv]", "in quotes"),
        (BASE + "name: ../up", "cannot be a path"),
        (BASE + "name: ..", "cannot be a path"),
        (BASE + "name: /etc", "cannot be a path"),
        (BASE + "name: 'a\\b'", "cannot be a path"),
        (BASE + 'name: "a\\0"', "control character"),
        pytest.param(BASE + "name: " + "漢" * 90, "too long", id="long name"),
        (BASE + "seed: !!python/object/apply:os.getpid []", "takes no tags"),
        ("products: 5\nmethods: ['os:getpid']", "unknown method"),
        (BASE + "ranges:\n\tsetup_cost: 1", "line 4: not valid YAML: a tab"),
        (BASE + "---\nseed: 1", "single document"),
        ("- cc", "`key: value`"),
        ("", "empty"),
        (BASE + "replications: 1e9", "the limit is 1,000,000"),
        pytest.param(LAUGHS, "limit of 20,000 values", id="aliases"),
        ("a: &a [*a]", "limit of 20 levels"),
        pytest.param("a: " + "[" * 50_000, "limit of 20 levels", id="deep"),
        pytest.param(BASE + "#" * 300_000, "larger than the limit", id="large"),
    ],
)
def test_a_bad_config_is_refused_with_file_place_and_cause(plan_of, text, words):
    with pytest.raises(InputError, match=r"sweep\.yaml: ") as refusal:
        plan_of(text)
    assert words in str(refusal.value)


def test_one_bad_config_stops_the_command_before_any_work(lab):
    lab.configure(BASE)
    (lab.folder / "bad.yaml").write_text(BASE + "sede: 1")
    done = elsp("run", "sweep.yaml", "bad.yaml")
    assert done.exit_code == 2
    assert "bad.yaml: line 3" in done.stderr
    assert elsp("run", "sweep.yaml", "sweep.yaml").exit_code == 2
    assert not (lab.folder / "results").exists()


def test_scalars_mean_what_they_look_like(plan_of):
    design = plan_of(
        "name: 1.10\nseed: 010\ntimeout: 1h30m\ncases: {007: {holding_cost: 1e-4}, no: }\n"
        "methods: [{method: tvls, idle: no, label: 1E5}]"
    )
    assert (design.name, design.config.seed, design.config.timeout) == ("1.10", 10, 5400)
    assert list(design.config.cases) == ["007", "no"]
    assert design.config.cases["007"].holding_cost == (0.0001, 0.0001)
    assert (design.methods[0].label, design.methods[0].resolved) == ("1E5", {"idle": False})


def test_a_case_overrides_ranges_and_may_merge_another(plan_of):
    cases = plan_of(
        BASE + "ranges: {setup_cost: 1, setup_time: 2}\n"
        "cases: {X: &x {setup_cost: 3, holding_cost: 4}, Y: {<<: *x, holding_cost: 5}}"
    ).config.resolved_cases()
    assert [(c.setup_time[0], c.setup_cost[0], c.holding_cost[0]) for c in cases.values()] == [
        (2, 3, 4),
        (2, 3, 5),
    ]


def test_only_a_bare_name_is_the_reports_case(plan_of):
    design = plan_of(BASE + "ranges: {setup_cost: 1}\ncases: {A: {}, B2: }")
    assert [case.setup_cost for case in design.config.resolved_cases().values()] == [
        (1, 1),
        (200, 400),
    ]


def test_a_config_copied_from_a_web_page_is_read(plan_of):
    design = plan_of("name: a b\nproducts: [5, 6]\nmethods:\n  - cc".replace(" ", "\xa0"))
    assert (design.name, design.config.products, design.methods[0].name) == ("a\xa0b", [5, 6], "cc")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_config_saved_on_windows_is_read(plan_of, encoding):
    text = (BASE + "name: café").replace("\n", "\r\n")
    assert plan_of(text.encode(encoding)).name == "café"


@pytest.mark.parametrize("case", ["A", "B1", "B2", "C1", "C2", "D1", "D2", "D3", "D4"])
def test_each_case_config_is_the_full_grid_of_the_reports_case(plan_of, case):
    bundled = read_design(ROOT / "configs" / f"case_{case.lower()}.yaml")
    by_name = plan_of(f"seed: 2010\ncases: [{case}]\nproducts: [10, 20, 30]\nmethods: cc")
    assert len(bundled) == 960
    assert [method.label for method in bundled.methods] == ["cc", "ebp", "tvls", "tvls-no-idle"]
    assert [cell.digest for cell in bundled.cells] == [cell.digest for cell in by_name.cells]


def test_the_schema_is_current():
    assert json.loads(SCHEMA.read_text(encoding="utf-8")) == json.loads(config_schema()), (
        "run: python -m elsp_cli.experiments.config.schema configs/schema.json"
    )


@pytest.mark.parametrize("path", BUNDLED, ids=lambda path: path.stem)
def test_a_bundled_config_loads_and_fits_the_schema(path):
    assert len(read_design(path)) > 0
    jsonschema.validate(yaml.safe_load(path.read_bytes()), json.loads(SCHEMA.read_bytes()))


@pytest.mark.parametrize(
    "fault", ["sede: 1", "replications: 0", "ranges: {setup_cost: [-1, 2]}", "cases: [Z]"]
)
def test_the_schema_rejects_faults(fault):
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate(yaml.safe_load(BASE + fault), json.loads(SCHEMA.read_bytes()))
