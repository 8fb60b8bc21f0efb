"""What the wheel holds. .ci/check-wheel installs it into a new environment."""

import subprocess
import sys
import zipfile

from tests.cli.invoking import PROCESS, environment
from tests.instances import ROOT


def files_in(folder, *names):
    paths = (path for name in names for path in (folder / name).rglob("[!.]*"))
    kept = (path for path in paths if path.is_file() and "__pycache__" not in path.parts)
    return {path.relative_to(folder): path.read_bytes() for path in kept}


def test_the_wheel_has_the_whole_package_and_lays_out_the_configs_and_data(tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path]
    subprocess.run(build, cwd=ROOT, check=True)
    site = tmp_path / "site"
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(site)
    assert files_in(site, "elsp_cli").keys() >= files_in(ROOT, "elsp_cli").keys()
    assert list(site.glob("*.dist-info/licenses/LICENSE"))

    only_the_wheel = environment(PYTHONPATH=str(site))
    subprocess.run([*PROCESS, "init", "study"], cwd=tmp_path, env=only_the_wheel, check=True)
    assert files_in(tmp_path, "study") == {
        "study" / path: content for path, content in files_in(ROOT, "configs", "data").items()
    }
