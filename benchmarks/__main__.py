"""`python -m benchmarks` rewrites docs/benchmarks.md; with section names it only prints those.

To add a section, add a module to this folder with a function `report()` that returns Markdown.
"""

import os
import platform
import sys
from importlib import import_module
from importlib.metadata import version
from pathlib import Path

from benchmarks.measuring import DOCS

# These come first on the page, and the others follow by name.
FIRST = (
    "targets",
    "cost_and_time",
    "real_lines",
    "tight_limits",
    "exact",
    "milp",
    "timing",
    "growth",
)
PACKAGES = "numba", "numpy", "ortools", "highspy", "daqp", "quadprog", "piqp"


def section_names() -> list[str]:
    """Read, not imported, so that one section runs without the packages of the others."""
    modules = sorted(Path(__file__).parent.glob("*.py"))
    found = [path.stem for path in modules if "\ndef report(" in path.read_text(encoding="utf-8")]
    return [*FIRST, *(name for name in found if name not in FIRST)]


def heading() -> str:
    packages = ", ".join(f"{name} {version(name)}" for name in PACKAGES)
    return (
        "# Benchmarks\n\n"
        "`make benchmark` writes this page in one run, and `python -m benchmarks NAME` prints one "
        "section. Solves use one core, with compilation done beforehand. Every cost is a replayed "
        "schedule's.\n\n"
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
    sections = section_names()
    if unknown := set(chosen) - set(sections):
        sys.exit(f"unknown section {unknown.pop()!r}; choose from {', '.join(sections)}")
    parts = []
    for name in chosen or sections:
        parts.append(import_module(f"benchmarks.{name}").report())
        print(parts[-1], flush=True)
    if not chosen:
        (DOCS / "benchmarks.md").write_text("\n".join([heading(), *parts]), encoding="utf-8")


if __name__ == "__main__":
    main(sys.argv[1:])
