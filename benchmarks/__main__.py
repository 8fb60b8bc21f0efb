"""`python -m benchmarks` rewrites docs/benchmarks.md; with section names it only prints those."""

import os
import platform
import sys
from importlib import import_module
from importlib.metadata import version

from benchmarks.measuring import DOCS

SECTIONS = "targets", "cost_and_time", "milp", "timing", "growth", "sweeps", "reading"
PACKAGES = "numba", "numpy", "highspy", "daqp", "quadprog", "piqp"


def heading() -> str:
    packages = ", ".join(f"{name} {version(name)}" for name in PACKAGES)
    return (
        "# Benchmarks\n\n"
        "`make benchmark` writes this page in one run of about ten minutes. Solves use "
        "one core, with compilation done beforehand. Every cost is a replayed schedule's.\n\n"
        f"Machine: {os.cpu_count()} cores, {processor()}, {platform.system()}. "
        f"Python {platform.python_version()}, {packages}.\n"
    )


def processor() -> str:
    try:
        with open("/proc/cpuinfo", encoding="utf-8") as file:  # noqa: PTH123
            return next(line.partition(":")[2].strip() for line in file if "model name" in line)
    except (OSError, StopIteration):
        return platform.machine()


def main(chosen: list[str]) -> None:
    if unknown := set(chosen) - set(SECTIONS):
        sys.exit(f"unknown section {unknown.pop()!r}; choose from {', '.join(SECTIONS)}")
    parts = []
    for name in chosen or SECTIONS:
        parts.append(import_module(f"benchmarks.{name}").report())
        print(parts[-1], flush=True)
    if not chosen:
        (DOCS / "benchmarks.md").write_text("\n".join([heading(), *parts]), encoding="utf-8")


if __name__ == "__main__":
    main(sys.argv[1:])
