"""Times `elsp run` from outside, and prints a Markdown table.

    python benchmarks/sweeps.py

It takes about three minutes, and needs the `test` extra for psutil. Use a quiet machine.
"""

import contextlib
import os
import signal
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import psutil

CASE_B2 = Path(__file__).resolve().parents[1] / "configs" / "case_b2.yaml"
ELSP = sys.executable, "-m", "elsp_cli"
CC = "products: 10\nreplications: {}\nmethods: [cc]\n"  # four bands, so four runs a replication
SOLVER_BOUND = (
    "products: 30\nmachines: 3\nutilization: [[0.7, 0.8]]\nreplications: {}\n"
    "methods: [ga-one-stage]\n"
)
SOLVER_BOUND_SECONDS = 40
Row = tuple[str, str, str]


class Usage(NamedTuple):
    """Seconds on the clock, and the peak megabytes of the parent and of the largest worker."""

    seconds: float
    parent: float
    worker: float


def measure(*arguments: object) -> Usage:
    began, peaks = time.perf_counter(), {}
    process = psutil.Popen([*ELSP, *map(str, arguments)], stdout=subprocess.DEVNULL)
    family, ticks = [process], 0
    while process.poll() is None:
        with contextlib.suppress(psutil.Error):
            if ticks % 25 == 0:  # finding children is slow enough to disturb the timing
                family = [process, *process.children()]
            for member in family if ticks % 5 == 0 else ():
                peaks[member.pid] = max(peaks.get(member.pid, 0), member.memory_info().rss / 1e6)
        ticks += 1
        time.sleep(0.01)
    seconds = time.perf_counter() - began
    if process.returncode:
        sys.exit(f"elsp {arguments} exited with {process.returncode}")
    return Usage(seconds, peaks.pop(process.pid, 0), max(peaks.values(), default=0))


def config(name: str, text: str) -> Path:
    path = Path(f"{name}.yaml")
    path.write_text(text, encoding="utf-8")
    return path


def sweep(path: Path, *flags: object, jobs: int = 2) -> Usage:
    return measure("run", path, "--quiet", "--jobs", jobs, *flags)


def start_up() -> Iterator[Row]:
    seconds = statistics.median(measure("--help").seconds for _ in range(5))
    yield "`elsp --help`", f"{seconds:.2f} s", "0.3 s"
    cold, warm = sweep(CASE_B2), sweep(CASE_B2, "--fresh")
    yield "Case B2 (960 runs), compiled", f"{warm.seconds:.1f} s", "15 s"
    yield "Case B2, largest process", f"{max(warm.parent, warm.worker):.0f} MB", "500 MB"
    yield "First compilation of its methods", f"{cold.seconds - warm.seconds:.0f} s", "60 s"


def scale() -> Iterator[Row]:
    small, large = config("small", CC.format(2_500)), config("large", CC.format(25_000))
    few, many = sweep(small), sweep(large)
    yield "10,000 `cc` runs", f"{few.seconds:.1f} s", ""
    yield "100,000 `cc` runs", f"{many.seconds:.1f} s", "60 s"
    yield "Growth in time between the two", f"{many.seconds / few.seconds:.1f} times", "10 times"
    yield "Parent's memory at each size", f"{few.parent:.0f} and {many.parent:.0f} MB", "500 MB"
    yield "A finished 10,000-run sweep, run again", f"{sweep(small).seconds:.1f} s", "3 s"
    yield "From SIGTERM to exit, 100,000 runs stored", f"{time_to_stop():.1f} s", "2 s"


def time_to_stop() -> float:
    journal = Path("results/large/journal.jsonl")
    size = journal.stat().st_size
    process = subprocess.Popen([*ELSP, "run", config("large", CC.format(30_000)), "--quiet"])
    while journal.stat().st_size == size and process.poll() is None:
        time.sleep(0.05)
    began = time.perf_counter()
    process.send_signal(signal.SIGTERM)
    process.wait()
    return time.perf_counter() - began


def speed_up() -> Iterator[Row]:
    from elsp_cli.experiments.results import read_results

    sweep(config("trial", SOLVER_BOUND.format(10)))
    count = round(SOLVER_BOUND_SECONDS / read_results("results/trial").runs["seconds"].mean())
    path = config("bound", SOLVER_BOUND.format(count))
    one, two = sweep(path, jobs=1).seconds, sweep(path, "--fresh").seconds
    what = f"Two workers against one, {count} `ga-one-stage` runs"
    yield what, f"{one / two:.2f} times ({one:.1f} s, {two:.1f} s)", "at least 1.8 times"


def main() -> None:
    print("| Sweeps on two workers | Measured | Target |\n|---|---|---|")
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        os.environ["ELSP_CACHE_DIR"] = str(Path(scratch, "kernels"))
        for part in start_up, scale, speed_up:
            for row in part():
                print(f"| {' | '.join(row)} |", flush=True)


if __name__ == "__main__":
    main()
