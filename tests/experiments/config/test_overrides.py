import shutil

import pytest

from elsp_cli.experiments.config.cases import YAO_CASES
from elsp_cli.experiments.design.runs import read_design
from elsp_cli.model.errors import InputError
from tests.instances import ROOT

CONFIG = """products: 5
cases: [A, B2]
instances: mallya.csv
methods: [cc, {method: ebp, label: v1.5}]
"""


@pytest.fixture
def overridden(tmp_path):
    (tmp_path / "sweep.yaml").write_text(CONFIG)
    shutil.copy(ROOT / "data" / "mallya.csv", tmp_path)
    return lambda *overrides: read_design(tmp_path / "sweep.yaml", overrides=overrides)


def test_set_reaches_keys_sections_and_named_entries(overridden):
    design = overridden(
        "replications=3",
        "name=007",
        "products=[4, 6]",
        "ranges.holding-cost=1e-3",
        "cases.B2.setup_time=[1, 2]",
        "methods.v1.5.gamma=[1, 2]",
        "instances.mallya.machines=2",
    )
    config, cases = design.config, design.config.resolved_cases()
    assert (design.name, config.replications, config.products) == ("007", 3, [4, 6])
    assert (cases["B2"].setup_time, cases["B2"].setup_cost) == ((1, 2), (200, 400))
    assert (cases["A"].setup_time, cases["A"].holding_cost) == ((0.06, 0.5), (1e-3, 1e-3))
    assert YAO_CASES["B2"]["setup_time"] == (0.06, 0.5)
    assert [method.label for method in design.methods] == ["cc", "v1.5:gamma=1", "v1.5:gamma=2"]
    assert design.cells[0].machines == 2


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("replicatons=3", "unknown key 'replicatons'; did you mean 'replications'"),
        ("ranges.setup_cots=3", "did you mean 'setup_cost'"),
        ("rangs.setup_cost=3", "did you mean 'ranges'"),
        ("methods.v1.gamma=3", "no entry 'v1'; did you mean 'v1.5'"),
        ("methods.v1.5.gama=3", "did you mean 'gamma'"),
        ("methods.gamma=3", "write methods.NAME.KEY=VALUE"),
        ("gamma=3", "--set methods.LABEL.gamma=VALUE"),
        ("cases.B1.setup_time=3", "no entry 'B1'"),
        ("products=many", "expected a whole number"),
        ("products.x=1", "has no keys of its own"),
        ("products=[1", "not valid YAML"),
        ("replications", "expected KEY=VALUE"),
    ],
)
def test_a_bad_override_is_named_with_its_cause(overridden, text, words):
    with pytest.raises(InputError) as refusal:
        overridden("seed=1", text)
    assert f"sweep.yaml: --set {text}: " in str(refusal.value)
    assert words in str(refusal.value)


def test_a_bad_value_that_replaces_a_list_is_blamed_on_the_override(tmp_path):
    (path := tmp_path / "sweep.yaml").write_text("products: [3, 4]\nmethods: cc")
    with pytest.raises(InputError, match="--set products=0: "):
        read_design(path, overrides=["products=0"])
