import contextlib
import os
import pty
import re
import shlex
import sys
import termios

import pytest

from elsp_cli import read_results
from tests.cli.invoking import PROCESS, elsp
from tests.experiments.lab import finish, rows
from tests.instances import ROOT, path_of

pytestmark = pytest.mark.end_to_end

CONFIG = "products: 5\nutilization: 0.7\nreplications: 3\nmethods: [{method: cc, label: żółw}]"


def test_under_cron_there_are_only_a_few_timestamped_lines(lab):
    lab.configure(CONFIG)
    bare = {"PYTHONPATH": str(ROOT), "HOME": os.devnull}
    bare |= {name: os.environ[name] for name in os.environ.keys() & {"ELSP_CACHE_DIR"}}
    command = [*PROCESS, "run", lab.folder / "sweep.yaml", "--out", lab.out]
    done = finish(lab.spawn(command, env=bare, cwd="/"))
    assert done.returncode == 0
    assert re.fullmatch(r"(\d{4}-\d\d-\d\d \d\d:\d\d:\d\d [ -~]+\n){2,4}", done.stderr)
    assert re.search(r"żółw +\d+\.\d\d% .* 3 ok", done.stdout)
    assert len(rows(lab.out)) == 3


def test_a_terminal_gets_a_bar(lab):
    lab.configure(CONFIG)
    screen, terminal = pty.openpty()
    termios.tcsetwinsize(terminal, (24, 80))
    sweep = lab.start(stderr=terminal)
    os.close(terminal)
    shown = b""
    with contextlib.suppress(OSError), os.fdopen(screen, "rb", buffering=0) as output:
        while chunk := output.read(4096):
            shown += chunk
    assert sweep.wait() == 0
    assert b"| 0/3 [" in shown


@pytest.mark.parametrize("streams", ["2>&1 | true", "<&- >&- 2>&-"])
def test_lost_output_stops_no_sweep(lab, streams):
    lab.configure("products: 3\nutilization: 0.7\nmethods: [{method: faulty, fault: chat}]")
    (lab.folder / "b.yaml").write_text("products: 3\nutilization: 0.7\nmethods: cc")
    command = f"{shlex.join(PROCESS)} run sweep.yaml b.yaml -j 1 {streams}"
    assert finish(lab.spawn(["bash", "-o", "pipefail", "-c", command])).returncode == 0
    for folder in lab.out, lab.out.with_name("b"):
        assert [row["status"] for row in rows(folder)] == ["ok"]
    assert lab.stored() == 1


def test_what_the_model_leaves_out_is_told_even_when_quiet(lab):
    header, *products = path_of("mallya").read_text().splitlines()
    lines = [f"{header},allergen", *(f"{product},nuts" for product in products)]
    (lab.folder / "plant.csv").write_text("\n".join(lines))
    lab.configure("instances: plant.csv\nmethods: cc")
    done = elsp("run", "sweep.yaml", "--quiet", "--jobs", 1)
    assert (done.exit_code, done.stderr.count("column 'allergen'")) == (0, 1)
    assert "allergen" in rows(lab.out)[0]["message"]
    assert "allergen" in read_results(lab.out).warnings["plant"][0]


@pytest.mark.parametrize(
    ("code", "new_rows", "requeued"), [(3, "row\\n", True), (3, "", False), (0, "row\\n", False)]
)
def test_the_slurm_recipe_requeues_only_after_progress(lab, code, new_rows, requeued):
    manual = (ROOT / "docs" / "sweeps.md").read_text(encoding="utf-8")
    recipe = re.search(r"(?s)```bash\n(.*?)```", manual)[1].replace("/srv/elsp/.venv/bin/", "")
    table = "results/big/runs.csv"
    stand_ins = f"""
        elsp() {{ mkdir -p results/big; [ -f {table} ] || echo header > {table}
                 printf '{new_rows}' >> {table}; return {code}; }}
        scontrol() {{ echo requeued; }}
    """
    for _ in "first job", "later job":
        done = finish(lab.spawn(["bash", "-c", stand_ins + recipe]))
        assert (done.returncode, "requeued" in done.stdout) == (code, requeued)


def test_the_closing_table_has_the_proven_gap_and_counts_a_file_once(lab):
    lab.configure(
        f"instances: {path_of('bomberger')}\nproducts: 5\nmachines: 2\nutilization: 0.7\n"
        "replications: 3\nmethods: carreno"
    )
    said = elsp("run", "sweep.yaml", "--jobs", 1).stdout
    runs = read_results(lab.out).runs
    runs["proven"] = 100 * (runs.cost / runs.proven_bound - 1)
    means = runs.groupby("instance")[["proven", "gap_bound_pct"]].mean().mean()
    assert re.search(rf"carreno +{means.proven:.2f}% +{means.gap_bound_pct:.2f}%", said)


def test_the_first_declined_run_says_why(lab):
    lab.configure("products: 6\nmachines: 2\nmethods: cc")
    done = elsp("run", "sweep.yaml", "--jobs", 1)
    assert (done.exit_code, done.stderr.count("carreno-jpsa")) == (0, 1)
    assert "4 unsupported" in done.stdout


def test_several_configs_get_a_folder_each(lab):
    lab.configure(CONFIG)
    (lab.folder / "other.yaml").write_text("name: named\n" + CONFIG, encoding="utf-8")
    said = elsp("run", "sweep.yaml", "other.yaml", "--out", "both", "--dry-run").stdout
    assert re.findall(r"to do in (.*)", said) == ["both/sweep", "both/named"]
    assert not (lab.folder / "both").exists()


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--max-time", "soon"], "--max-time: expected"),
        (["--max-time", "0"], "above 0"),
        (["--set", "replicatons=2"], "did you mean 'replications'"),
        (["--method", "żółv"], "did you mean 'żółw'"),
        (["--set", "replications=999999", "--set", "products=[5,6]"], "the limit is"),
        (["--jobs", "0"], "--jobs must be"),
        (["--out", "sweep.yaml/x"], "cannot write to"),
    ],
)
def test_a_bad_flag_is_refused(lab, flags, words):
    lab.configure(CONFIG)
    done = elsp("run", "sweep.yaml", *flags)
    assert done.exit_code == 2
    assert words in done.stderr
    assert not lab.out.exists()


def test_without_dask_the_message_says_how_to_install_it(lab, monkeypatch):
    lab.configure(CONFIG)
    monkeypatch.setitem(sys.modules, "distributed", None)
    monkeypatch.delitem(sys.modules, "elsp_cli.experiments.execution.cluster", raising=False)
    done = elsp("run", "sweep.yaml", "--scheduler", "unused")
    assert done.exit_code == 2
    assert "pip install '.[cluster]'" in done.stderr
