"""Against a real scheduler and real workers, all on the loopback address."""

import contextlib
import json
import os
import shutil
import signal
import socket
import subprocess
import sys

import pytest
from distributed import Client

from elsp_cli import InputError, NoSchedule, Solver, run_config
from elsp_cli.experiments.execution import cluster_watch
from tests.cli.invoking import elsp, environment
from tests.experiments.lab import PATIENCE, finish, gone, rows, untimed, wait_until
from tests.instances import path_of

pytestmark = pytest.mark.end_to_end

DASK = sys.executable, "-m", "dask"
LOCAL = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"
SILENT = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
HANGS = (
    "products: [3, 4]\nutilization: 0.7\nmethods: [{method: faulty, fault: hang, on_products: 4}]"
)


class Cluster:
    def __init__(self, lab):
        self._lab, self.workers = lab, []
        self._home = lab.folder / "elsewhere"
        self._home.mkdir()
        card = self._home / "scheduler.json"
        self.scheduler = lab.spawn(
            [*DASK, "scheduler", *LOCAL, "--port", 0, "--scheduler-file", card],
            **SILENT,
        )
        wait_until(lambda: card.exists() and card.read_text().rstrip().endswith("}"))
        self.address = json.loads(card.read_text())["address"]

    def add_workers(self, count, threads=1, **variables):
        command = [*DASK, "worker", self.address, *LOCAL, "--nthreads", threads, "--no-nanny"]
        command += ["--local-directory", self._home]
        for _ in range(count):
            self.workers.append(self._lab.spawn(command, variables, cwd=self._home, **SILENT))
        with Client(self.address, timeout=PATIENCE, set_as_default=False) as client:
            client.wait_for_workers(len(self.workers), PATIENCE)


@pytest.fixture
def cluster(lab):
    return Cluster(lab)


def test_dask_gives_the_same_rows_although_a_worker_is_killed(lab, cluster):
    shutil.copy(path_of("bomberger"), lab.folder)
    lab.configure(
        "instances: bomberger.csv\nproducts: 6\nreplications: 12\n"
        "methods: [cc, ebp, {method: faulty, pause: 0.02}]"
    )
    assert lab.run("--out", "undisturbed").returncode == 0
    cluster.add_workers(2)
    sweep = lab.start("--scheduler", cluster.address)
    wait_until(lambda: lab.stored() > 12)
    (lab.folder / "bomberger.csv").unlink()  # workers read no file of ours
    cluster.workers[0].kill()
    assert finish(sweep).returncode == 0
    assert untimed(lab.out) == untimed(lab.folder / "undisturbed")


def test_dask_simulates_as_this_machine_does(lab, cluster):
    lab.configure("products: 3\nutilization: 0.6\nmethods: faulty\nsimulate: {demand_cv: 0.5}")
    assert lab.run("--out", "here").returncode == 0
    cluster.add_workers(1)
    assert lab.run("--scheduler", cluster.address).returncode == 0
    assert rows(lab.out, "simulated.csv") == rows(lab.folder / "here", "simulated.csv") != []


def test_a_solve_that_kills_dask_workers_takes_no_other_row_with_it(lab, cluster):
    lab.configure(
        "products: [3, 4, 5, 6]\nutilization: 0.7\nmethods:\n"
        "- {method: faulty, fault: kill-parent, on_products: 4, pause: 0.5}"
    )
    cluster.add_workers(1, threads=3)
    sweep = lab.start("--scheduler", cluster.address)
    cluster.workers.pop().wait(PATIENCE)
    cluster.add_workers(2, threads=3)
    assert finish(sweep).returncode == 1
    assert [(row["status"], row["message"]) for row in rows(lab.out)] == [
        ("ok", ""),
        ("error", "the solve kept killing its Dask worker"),
        ("ok", ""),
        ("ok", ""),
    ]


def test_no_stopped_process_of_the_cluster_hangs_a_sweep(lab, cluster, monkeypatch, caplog):
    monkeypatch.setattr(cluster_watch, "CONNECT_SECONDS", 2)
    monkeypatch.setattr(cluster_watch, "SILENT_WORKER_SECONDS", 2)
    cluster.add_workers(3)
    cluster.workers[0].send_signal(signal.SIGSTOP)
    worker_pids = {worker.pid for worker in cluster.workers}
    claimed = lab.folder / "stopped"

    def stopping(instance, options, context):
        # Which worker gets a solve is up to the scheduler, so the first to get one stops.
        if os.getppid() in worker_pids:
            with contextlib.suppress(FileExistsError):
                claimed.touch(exist_ok=False)
                os.kill(os.getppid(), signal.SIGSTOP)
        raise NoSchedule("none")

    solver = Solver(name="stopping", summary="", run=stopping)
    config = {"products": 3, "replications": 3, "methods": [solver]}
    results = run_config(config, scheduler=cluster.address, max_time=PATIENCE)
    assert list(results.runs.status) == ["no_schedule"] * 12
    assert caplog.text.count("does not answer, and is given no work") >= 2

    cluster.scheduler.send_signal(signal.SIGSTOP)
    assert not run_config(config, scheduler=cluster.address, out="cut", max_time=0.5).complete
    with pytest.raises(InputError, match="cannot reach"):
        run_config(config, scheduler=cluster.address)


def test_a_stopped_sweep_frees_the_cluster_and_a_lost_scheduler_ends_a_sweep(lab, cluster):
    lab.configure(HANGS)
    cluster.add_workers(1)
    sweep = lab.start("--scheduler", cluster.address)
    (solver,) = lab.hung_workers()
    sweep.send_signal(signal.SIGTERM)
    assert finish(sweep).returncode == 143
    wait_until(lambda: gone(solver), 60)

    (lab.marks / f"{solver.pid}.pid").unlink()
    sweep = lab.start("--scheduler", cluster.address)
    lab.hung_workers()
    cluster.scheduler.kill()
    done = finish(sweep)
    assert done.returncode == 1
    assert "no longer answers" in done.stderr


def test_a_worker_with_other_software_is_refused(lab, cluster):
    lab.configure("products: 3\nmethods: faulty")
    cluster.add_workers(1, FAULTY_REVISION="2")
    done = lab.run("--scheduler", cluster.address)
    assert done.returncode == 2
    assert "faulty revision 2 there but 1 here" in done.stderr

    (info := lab.folder / "other" / "scipy-0.1.dist-info").mkdir(parents=True)
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: scipy\nVersion: 0.1\n")
    cluster.add_workers(1, PYTHONPATH=environment(info.parent)["PYTHONPATH"])
    done = lab.run("--scheduler", cluster.address)
    assert (done.returncode, lab.stored()) == (2, 0)
    assert "scipy 0.1 there" in done.stderr


def test_an_unreachable_scheduler_is_refused(lab, monkeypatch):
    monkeypatch.setattr(cluster_watch, "CONNECT_SECONDS", 0.2)
    lab.configure("products: 3\nmethods: cc")
    with contextlib.closing(socket.create_server(("127.0.0.1", 0))) as released:
        address = f"tcp://127.0.0.1:{released.getsockname()[1]}"
    done = elsp("run", "sweep.yaml", "--scheduler", address)
    assert done.exit_code == 2
    assert f"cannot reach a Dask scheduler at '{address}'" in done.stderr
