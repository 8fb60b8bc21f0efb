"""How long a 10,000-row instance file takes to read, beside the csv module on the plain one.

python benchmarks/reading.py
"""

import csv
import logging
import random
import tempfile
import timeit
from functools import partial
from pathlib import Path

import openpyxl

from elsp_cli import read_instance

ROWS = 10_000
PLAIN = "product", "demand_rate", "production_rate", "setup_time", "setup_cost", "holding_cost"
TYPED = "SKU", "Annual demand", "Run rate (per hour)", "Setup (min)", "Setup cost", "Unit cost"
CALENDAR = {"hours_per_day": 8, "days_per_year": 240, "holding_rate": 0.1}


def write_files(folder: Path) -> dict[Path, dict]:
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
    return {
        folder / "plain.csv": {},
        folder / "typed.csv": CALENDAR,
        folder / "typed.xlsx": CALENDAR,
    }


def bare_csv(path: Path) -> list:
    with path.open(newline="") as file:
        return [[name, *map(float, numbers)] for name, *numbers in list(csv.reader(file))[1:]]


def main() -> None:
    logging.disable()
    with tempfile.TemporaryDirectory() as folder:
        files = write_files(Path(folder))
        base = min(timeit.repeat(partial(bare_csv, Path(folder, "plain.csv")), number=1))
        print(f"{'csv module':12} {base:6.3f} s")
        for path, flags in files.items():
            seconds = min(timeit.repeat(partial(read_instance, path, **flags), number=1))
            print(f"{path.name:12} {seconds:6.3f} s  {seconds / base:5.1f} times the csv module")


if __name__ == "__main__":
    main()
