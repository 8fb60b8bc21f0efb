import json
import shutil

import pytest

from elsp_cli.experiments.design.identity import instance_digest
from elsp_cli.experiments.design.stored import stored_instance, stored_method
from elsp_cli.experiments.tables.manifest import plan_of as manifest_plan
from elsp_cli.model.errors import InputError
from tests.instances import ROOT

DRAWN = "A_n4_m1_u0.6-0.6"


@pytest.fixture
def design(plan_of, tmp_path):
    for folder in tmp_path, tmp_path / "north", tmp_path / "south":
        folder.mkdir(exist_ok=True)
        shutil.copy(ROOT / "data" / "mallya.csv", folder / "line.csv")
    shutil.move(tmp_path / "line.csv", tmp_path / "mallya.csv")
    shutil.copy(ROOT / "data" / "bomberger.csv", tmp_path)
    return plan_of(
        "instances: [mallya.csv, '*/line.csv', bomberger.csv,"
        " {path: bomberger.csv, machines: 2}]\n"
        "products: 4\nutilization: 0.6\nreplications: 2\n"
        "methods: [cc, {method: ebp, policy: [general-integer], gamma: [0, 5]}]"
    )


@pytest.fixture
def manifest(design, tmp_path):
    return json.loads(json.dumps(manifest_plan(design, tmp_path)))


@pytest.fixture
def find(manifest, tmp_path):
    return lambda *row: stored_instance(manifest, tmp_path, *row)


def test_every_row_leads_back_to_its_instance_and_method(design, manifest, find):
    assert len(design) == 36
    for run in design:
        cell, replication = find(run.instance, run.replication)
        assert cell.identify(replication) == run.cell.identify(run.replication)
        assert instance_digest(cell.instance(replication)) == instance_digest(
            run.cell.instance(run.replication)
        )
        assert stored_method(manifest, run.method.label).key_ending() == run.method.key_ending()


def test_a_row_needs_no_file_but_its_own(find, tmp_path):
    (tmp_path / "mallya.csv").unlink()
    (tmp_path / "north" / "line.csv").write_text("damaged")
    assert find(f"{DRAWN}_r2")[1] == 2
    assert find("bomberger_m2")[0].machines == 2
    with pytest.raises(InputError, match=r"no file matches 'mallya\.csv'.*--config"):
        find("mallya")


@pytest.mark.parametrize(
    ("row", "words"),
    [
        (("malya",), "did you mean 'mallya'"),
        (("mallya", 3), "choose from 1 to 2"),
        ((f"{DRAWN}_r3",), "choose from 1 to 2"),
        ((f"{DRAWN}_r2", 1), "is replication 2, not 1"),
    ],
)
def test_a_row_that_does_not_exist_gets_the_nearest(find, row, words):
    with pytest.raises(InputError, match=words):
        find(*row)


def test_a_released_folder_finds_its_config_beside_it():
    folder = ROOT / "tests" / "experiments" / "format_1"
    manifest = json.loads((folder / "manifest.json").read_bytes())
    cell, _ = stored_instance(manifest, folder, "cheese")
    assert cell.digest == manifest["instance_digests"]["cheese"]
