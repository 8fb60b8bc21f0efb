"""Times `elsp run` from outside: python -m benchmarks.sweeps

It takes about three minutes, and needs the `test` extra for psutil. Use a quiet machine.
"""

import contextlib
import os
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import psutil

from elsp_cli import read_results

CASE_B2 = Path(__file__).resolve().parents[1] / "configs" / "case_b2.yaml"
CC = "products: 10\nreplications: {}\nmethods: [cc]\n"  # four bands, so four runs a replication
SOLVER_BOUND = (
    "products: 30\nmachines: 3\nutilization: [[0.7, 0.8]]\nreplications: {}\n"
    "methods: [ga-one-stage]\n"
)
SOLVER_BOUND_SECONDS = 40
METHOD = (
    "Each figure is of the whole command, start-up included, with `--jobs 2` unless stated. "
    "CPU time sums the parent and its workers. Memory is the peak resident size, sampled 20 times "
    "a second. The compiler's cache starts empty. Every instance gets its `proven_bound`."
)
Row = tuple[str, str]


class Usage(NamedTuple):
    """`parent` and `worker` are the peak megabytes of the parent and of the largest worker."""

    seconds: float
    cpu_seconds: float
    parent: float
    worker: float

    def __str__(self) -> str:
        digits = 2 if self.seconds < 1 else 1
        return f"{self.seconds:.{digits}f} s ({self.cpu_seconds:.{digits}f} s of CPU)"


class Bench:
    """A scratch folder for configs, results and compiled code."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def config(self, name: str, text: str) -> Path:
        path = self.folder / f"{name}.yaml"
        path.write_text(text, encoding="utf-8")
        return path

    def results(self, config: Path) -> Path:
        return self.folder / "results" / config.stem

    def start(self, *arguments: object) -> psutil.Popen:
        return psutil.Popen(
            [sys.executable, "-m", "elsp_cli", *map(str, arguments)],
            env=os.environ | {"ELSP_CACHE_DIR": str(self.folder / "kernels")},
            stdout=subprocess.DEVNULL,
        )

    def start_sweep(self, config: Path, *flags: str, jobs: int = 2) -> psutil.Popen:
        return self.start("run", config, "-q", "-j", jobs, "--out", self.results(config), *flags)

    def sweep(self, config: Path, *flags: str, jobs: int = 2) -> Usage:
        return watch(self.start_sweep(config, *flags, jobs=jobs))


def watch(process: psutil.Popen) -> Usage:
    began, cpu_before = time.perf_counter(), children_cpu()
    family, peaks, ticks = [process], {}, 0
    while process.poll() is None:
        with contextlib.suppress(psutil.Error):
            if ticks % 50 == 49:  # finding children is slow enough to disturb the timing
                family = [process, *process.children()]
            for member in family if ticks % 5 == 0 else ():
                peaks[member.pid] = max(peaks.get(member.pid, 0), member.memory_info().rss / 1e6)
        ticks += 1
        time.sleep(0.01)
    seconds, cpu_seconds = time.perf_counter() - began, children_cpu() - cpu_before
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, process.args)
    return Usage(seconds, cpu_seconds, peaks.pop(process.pid, 0), max(peaks.values(), default=0))


def children_cpu() -> float:
    times = os.times()
    return times.children_user + times.children_system


def start_up(bench: Bench) -> Iterator[Row]:
    helps = sorted(watch(bench.start("--help")) for _ in range(5))
    yield "`elsp --help`, median of 5", str(helps[2])
    cold, warm = bench.sweep(CASE_B2), bench.sweep(CASE_B2, "--fresh")
    yield "Case B2 (960 runs), once compiled", str(warm)
    memory = f"{warm.parent:.0f} MB; {warm.worker:.0f} MB"
    yield "Case B2, memory of the parent; of a worker", memory
    extra = Usage(cold.seconds - warm.seconds, cold.cpu_seconds - warm.cpu_seconds, 0, 0)
    yield "First compilation: what case B2 takes extra the first time", str(extra)


def scale(bench: Bench) -> Iterator[Row]:
    small = bench.config("small", CC.format(2_500))
    few, many = bench.sweep(small), bench.sweep(bench.config("large", CC.format(25_000)))
    yield "10,000 `cc` runs of 10 products", str(few)
    yield "100,000 such runs", str(many)
    growth = f"{many.seconds / few.seconds:.1f} times"
    yield "Growth in time between the two", growth
    memory = f"{few.parent:.0f} MB; {many.parent:.0f} MB"
    yield "The parent's memory at each size", memory
    yield "The finished 10,000 runs, run again", str(bench.sweep(small))
    kept = bench.config("kept", CC.format(2_500) + "keep_schedules: true\n")
    yield "10,000 such runs with `keep_schedules`", str(bench.sweep(kept))
    yield (
        "`elsp verify` on those 10,000 schedules",
        str(watch(bench.start("verify", bench.results(kept)))),
    )
    seconds = time_to_stop(bench, bench.config("large", CC.format(30_000)))
    yield "From SIGTERM to exit, with 100,000 runs stored", f"{seconds:.1f} s"


def time_to_stop(bench: Bench, config: Path) -> float:
    journal = bench.results(config) / "journal.jsonl"
    size = journal.stat().st_size
    process = bench.start_sweep(config)
    while journal.stat().st_size == size:
        if process.poll() is not None:
            raise subprocess.CalledProcessError(process.returncode, process.args)
        time.sleep(0.05)
    began = time.perf_counter()
    process.send_signal(signal.SIGTERM)
    process.wait()
    return time.perf_counter() - began


def speed_up(bench: Bench) -> Iterator[Row]:
    bench.sweep(trial := bench.config("trial", SOLVER_BOUND.format(10)))
    count = round(SOLVER_BOUND_SECONDS / read_results(bench.results(trial)).runs["seconds"].mean())
    config = bench.config("bound", SOLVER_BOUND.format(count))
    one, two = bench.sweep(config, jobs=1), bench.sweep(config, "--fresh")
    yield f"{count} `ga-one-stage` runs of 30 products, `--jobs 1`", str(one)
    yield "The same, `--jobs 2`", str(two)
    yield "Two workers against one", f"{one.seconds / two.seconds:.2f} times"


def report() -> str:
    """A section of Markdown."""
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(Path(scratch))
        rows = [row for part in (start_up, scale, speed_up) for row in part(bench)]
    table = [("What", "Measured"), ("---",) * 2, *rows]
    return f"## Sweeps\n\n{METHOD}\n\n" + "".join(f"| {' | '.join(row)} |\n" for row in table)


if __name__ == "__main__":
    print(report(), end="")
