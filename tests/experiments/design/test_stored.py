import json
import shutil

import pytest

from elsp_cli.experiments.design.identity import instance_digest
from elsp_cli.experiments.design.stored import stored_run
from elsp_cli.model.errors import InputError
from tests.instances import ROOT

DRAWN = "A_n4_m1_u0.6-0.6"


@pytest.fixture
def design(plan_of, tmp_path):
    shutil.copy(ROOT / "data" / "mallya.csv", tmp_path)
    return plan_of(
        "instances: mallya.csv\nproducts: 4\nutilization: 0.6\nreplications: 2\n"
        "methods: [cc, {method: ebp, policy: [general-integer], gamma: [0, 5]}]"
    )


@pytest.fixture
def find(design, tmp_path):
    (folder := tmp_path / "results" / "sweep").mkdir(parents=True)
    manifest = json.loads(json.dumps(design.manifest_entries(folder)))
    return lambda *row: stored_run(manifest, folder, *row)


def test_every_row_leads_back_to_its_run(design, find):
    assert len(design) == 12
    for run in design:
        found = find(run.instance, run.method.label, run.replication)
        assert found.key == run.key
        assert instance_digest(found.cell.instance(found.replication)) == instance_digest(
            run.cell.instance(run.replication)
        )


def test_a_generated_instance_needs_no_file(find, tmp_path):
    (tmp_path / "mallya.csv").unlink()
    assert find(f"{DRAWN}_r2", "cc").replication == 2
    with pytest.raises(InputError, match=r"no file matches 'mallya\.csv'"):
        find("mallya", "cc")


@pytest.mark.parametrize(
    ("row", "words"),
    [
        (("malya", "cc"), "did you mean 'mallya'"),
        (("mallya", "c"), "did you mean 'cc'"),
        (("mallya", "ebp"), "no method is labelled 'ebp'.*gamma=0"),
        (("mallya", "cc", 3), "choose from 1 to 2"),
        ((f"{DRAWN}_r3", "cc"), "choose from 1 to 2"),
        ((f"{DRAWN}_r2", "cc", 1), "is replication 2, not 1"),
    ],
)
def test_a_row_that_does_not_exist_gets_the_nearest(find, row, words):
    with pytest.raises(InputError, match=words):
        find(*row)


def test_a_released_folder_finds_its_config_beside_it():
    folder = ROOT / "tests" / "experiments" / "format_1"
    manifest = json.loads((folder / "manifest.json").read_bytes())
    run = stored_run(manifest, folder, "cheese", "cc")
    assert run.cell.digest == manifest["instance_digests"]["cheese"]
