"""How long a 10,000-row instance file takes to read, beside the csv module on the plain one.

python -m benchmarks.reading
"""

import contextlib
import csv
import logging
import random
import tempfile
import timeit
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import openpyxl

from elsp_cli import read_instance

ROWS = 10_000
PLAIN = "product", "demand_rate", "production_rate", "setup_time", "setup_cost", "holding_cost"
TYPED = "SKU", "Annual demand", "Run rate (per hour)", "Setup (min)", "Setup cost", "Unit cost"
CALENDAR = {"hours_per_day": 8, "days_per_year": 240, "holding_rate": 0.1}
FILES = {
    "plain.csv": ("Plain CSV", {}),
    "typed.csv": ("CSV in Windows-1252 with units, decimal commas and euro signs", CALENDAR),
    "typed.xlsx": ("xlsx with units", CALENDAR),
}


def write_files(folder: Path) -> None:
    draw = random.Random(0).uniform
    rows = [[f"P{n}", *(draw(1, 20_000) for _ in PLAIN[1:])] for n in range(ROWS)]
    with (folder / "plain.csv").open("w", newline="") as file:
        csv.writer(file).writerows([PLAIN, *rows])
    with (folder / "typed.csv").open("w", newline="", encoding="cp1252") as file:
        writer = csv.writer(file, delimiter=";")
        writer.writerows([["Übersicht"], [], TYPED])
        for name, *numbers in rows:
            cells = [f"{x:,.2f}".translate(str.maketrans(".,", ",.")) for x in numbers]
            writer.writerow([name, *cells[:3], *(f"{cell} €" for cell in cells[3:])])
    workbook = openpyxl.Workbook()
    for row in (TYPED, *rows):
        workbook.active.append(row)
    workbook.save(folder / "typed.xlsx")


def bare_csv(path: Path) -> list:
    with path.open(newline="") as file:
        return [[name, *map(float, numbers)] for name, *numbers in list(csv.reader(file))[1:]]


def report() -> str:
    """A section of docs/benchmarks.md."""
    lines = [
        "## Reading instance files",
        "",
        f"`read_instance` on {ROWS:,} rows, the least of five timings, beside Python's `csv`",
        "module and `float` on the plain file. The target is under a second.",
        "",
        "| File | Seconds | Times the `csv` module |",
        "|---|--:|--:|",
    ]
    with tempfile.TemporaryDirectory() as name, without_notices():
        folder = Path(name)
        write_files(folder)
        base = least_seconds(partial(bare_csv, folder / "plain.csv"))
        for file, (about, flags) in FILES.items():
            seconds = least_seconds(partial(read_instance, folder / file, **flags))
            lines.append(f"| {about} | {seconds:.2f} | {seconds / base:.1f} |")
    return "\n".join(lines) + "\n"


def least_seconds(call: Callable[[], object]) -> float:
    return min(timeit.repeat(call, number=1, repeat=5))


@contextlib.contextmanager
def without_notices() -> Iterator[None]:
    logging.disable()
    try:
        yield
    finally:
        logging.disable(logging.NOTSET)


if __name__ == "__main__":
    print(report())
