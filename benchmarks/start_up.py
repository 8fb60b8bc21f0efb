"""What a solve costs before any search: the first compilation, later starts, and each call."""

import os
import resource
import subprocess
import sys
import tempfile
import time

from benchmarks.measuring import section, table
from tests.instances import ROOT, path_of

BOMBERGER = str(path_of("bomberger"))
SOLVE = "-m", "elsp_cli", "solve", BOMBERGER
CALLS = f"""
import time, timeit, elsp_cli
instance = elsp_cli.read_instance({BOMBERGER!r})
timer = timeit.Timer(lambda: elsp_cli.solve(instance, "cc"), timer=time.process_time)
print(min(timer.repeat(10, 200)) / 200)
"""
FIGURES = (
    "First `elsp solve`, s",
    "The same, s of CPU",
    "Later `elsp solve`, s",
    "Later `elsp solve --method cc`, s",
    'One call of `solve(instance, "cc")`, ms of CPU',
)


def run(cache: str, *arguments: str) -> tuple[float, float, str]:
    """Seconds, seconds of CPU with all children, and the output."""
    environment = os.environ | {"PYTHONPATH": str(ROOT), "ELSP_CACHE_DIR": cache}
    began, cpu_before = time.perf_counter(), children_cpu()
    done = subprocess.run(
        [sys.executable, *arguments],
        cwd=ROOT,
        env=environment,
        capture_output=True,
        text=True,
        check=True,
    )
    return time.perf_counter() - began, children_cpu() - cpu_before, done.stdout


def children_cpu() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def measure() -> list[float]:
    with tempfile.TemporaryDirectory() as cache:
        first, first_cpu, _ = run(cache, *SOLVE)
        later = [
            min(run(cache, *SOLVE, *flags)[0] for _ in range(5))
            for flags in ((), ("--method", "cc"))
        ]
        return [first, first_cpu, *later, 1e3 * float(run(cache, "-c", CALLS)[2])]


def report() -> str:
    rows = [(name, f"{value:.2f}") for name, value in zip(FIGURES, measure(), strict=True)]
    return section(
        "Start-up",
        "Bomberger's products, from an empty kernel cache and then from a full one. The first "
        "solve uses two cores. Later ones are the least of five, and include the search.",
        table(("What", "Measured"), rows),
    )
