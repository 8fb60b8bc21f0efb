"""A scratch folder in which `elsp` runs as a process, with the faulty plug-in installed."""

import contextlib
import csv
import shutil
import subprocess
import time
from pathlib import Path

import psutil

from tests.cli.invoking import PROCESS, environment

PATIENCE = 180  # a busy machine may also have to compile


class Lab:
    def __init__(self, folder):
        self.folder, self.out = folder, folder / "results" / "sweep"
        self.site, self.marks = folder / "site", folder / "marks"
        self.marks.mkdir()
        (info := self.site / "faulty-1.dist-info").mkdir(parents=True)
        (info / "METADATA").write_text("Metadata-Version: 2.1\nName: faulty\nVersion: 1\n")
        (info / "entry_points.txt").write_text("[elsp.solvers]\nfaulty = faulty_plugin:FAULTY\n")
        shutil.copy(Path(__file__).with_name("faulty_plugin.py"), self.site)
        self._started = []

    def configure(self, text):
        (self.folder / "sweep.yaml").write_text(text, encoding="utf-8")

    def edit_plugin(self, old, new):
        path = self.site / "faulty_plugin.py"
        assert old in path.read_text()
        path.write_text(path.read_text().replace(old, new))

    def spawn(self, command, variables=None, **popen):
        popen = {
            "cwd": self.folder,
            "env": environment(self.site, FAULTY_MARKS=str(self.marks)) | (variables or {}),
            "stdout": subprocess.PIPE,
            "stderr": subprocess.PIPE,
        } | popen
        self._started.append(subprocess.Popen(list(map(str, command)), text=True, **popen))
        return self._started[-1]

    def start(self, *flags, **popen):
        if not {"--jobs", "--scheduler"} & set(flags):
            flags += "--jobs", 1  # each worker takes a second to start
        return self.spawn([*PROCESS, "run", "sweep.yaml", *flags], **popen)

    def run(self, *flags, **popen):
        return finish(self.start(*flags, **popen))

    def elsp(self, *arguments, **popen):
        return finish(self.spawn([*PROCESS, *arguments], **popen))

    def stored(self):
        journal = self.out / "journal.jsonl"
        return max(journal.read_bytes().count(b"\n") - 1, 0) if journal.exists() else 0

    def hung_workers(self):
        """Waits for a solve to reach its fault."""
        wait_until(lambda: list(self.marks.iterdir()))
        return [psutil.Process(int(mark.stem)) for mark in self.marks.iterdir()]

    def close(self):
        for process in self._started:
            with process:
                process.kill()


def finish(process):
    stdout, stderr = process.communicate(timeout=PATIENCE)
    assert "Traceback" not in stderr, stderr
    return subprocess.CompletedProcess(process.args, process.returncode, stdout, stderr)


def wait_until(condition, seconds=PATIENCE):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.01)


def gone(process):
    with contextlib.suppress(psutil.NoSuchProcess):
        return process.status() == psutil.STATUS_ZOMBIE
    return True


def rows(folder, table="runs.csv"):
    with (folder / table).open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def untimed(folder):
    return [row | {"seconds": None} for row in rows(folder)]
