"""How long tables, changeover matrices and dated demand take to read, beside the csv module.

python -m benchmarks.reading
"""

import contextlib
import csv
import itertools
import logging
import random
import tempfile
import timeit
import tracemalloc
from collections.abc import Callable, Iterator
from datetime import date, timedelta
from functools import partial
from pathlib import Path

import openpyxl
import xlsxwriter

from benchmarks.measuring import section, table
from elsp_cli import read_instance

ROWS = 10_000
MATRIX = 500
WEEKS, DEPOTS = 100, 20
PLAIN = "product", "demand_rate", "production_rate", "setup_time", "setup_cost", "holding_cost"
TYPED = "SKU", "Annual demand", "Run rate (per hour)", "Setup (min)", "Setup cost", "Unit cost"
CALENDAR = {"hours_per_day": 8, "days_per_year": 240, "holding_rate": 0.1}
FILES = {
    "plain.csv": ("plain CSV", {}),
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


def write_matrices(folder: Path) -> None:
    draw = random.Random(0).uniform
    names = [f"P{n}" for n in range(MATRIX)]
    rows = [
        ["minutes", *names],
        *([name, *(round(draw(5, 500), 2) for _ in names)] for name in names),
    ]
    with (folder / "products.csv").open("w", newline="") as file:
        csv.writer(file).writerows([PLAIN, *([name, 1, 1000, 1, 1, 1] for name in names)])
    with (folder / "matrix.csv").open("w", newline="") as file:
        csv.writer(file).writerows(rows)
    with xlsxwriter.Workbook(folder / "matrix.xlsx") as workbook:
        sheet = workbook.add_worksheet()
        for number, row in enumerate(rows):
            sheet.write_row(number, 0, row)


def write_demand(folder: Path) -> None:
    """For the products of the matrices."""
    draw = random.Random(0).uniform
    mondays = [date(2027, 1, 4) + timedelta(weeks=week) for week in range(WEEKS)]
    with (folder / "demand.csv").open("w", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(["product", "date", "depot", "quantity"])
        for day, product in itertools.product(mondays, range(MATRIX)):
            writer.writerows(
                [f"P{product}", day, f"D{n}", f"{draw(0, 900):.2f}"] for n in range(DEPOTS)
            )


def bare_demand(path: Path) -> list:
    with path.open(newline="") as file:
        return [[*keys, float(quantity)] for *keys, quantity in list(csv.reader(file))[1:]]


def demand_row(folder: Path) -> list[str]:
    write_demand(folder)
    path = folder / "demand.csv"
    read = partial(read_instance, folder / "products.csv", demand=path, days_per_year=260)
    base, seconds = (timeit.timeit(call, number=1) for call in (partial(bare_demand, path), read))
    tracemalloc.start()
    read()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    about = f"{MATRIX * WEEKS * DEPOTS:,} dated demands, timed once: {peak / 1e6:.0f} MB allocated"
    return [about, f"{seconds:.2f}", f"{seconds / base:.1f}"]


def bare_csv(path: Path) -> list:
    with path.open(newline="") as file:
        return [[name, *map(float, numbers)] for name, *numbers in list(csv.reader(file))[1:]]


def report() -> str:
    """A section of docs/benchmarks.md."""
    rows = []
    with tempfile.TemporaryDirectory() as name, without_notices():
        folder = Path(name)
        write_files(folder)
        write_matrices(folder)
        base = least_seconds(partial(bare_csv, folder / "plain.csv"))
        for file, (about, flags) in FILES.items():
            seconds = least_seconds(partial(read_instance, folder / file, **flags))
            rows.append([f"{ROWS:,} rows: {about}", f"{seconds:.2f}", f"{seconds / base:.1f}"])
        base = least_seconds(partial(bare_csv, folder / "matrix.csv"))
        for kind in "csv", "xlsx":
            flags = {"changeovers": folder / f"matrix.{kind}", "hours_per_day": 8}
            seconds = least_seconds(partial(read_instance, folder / "products.csv", **flags))
            about = f"A {MATRIX} × {MATRIX} changeover matrix: {kind}"
            rows.append([about, f"{seconds:.2f}", f"{seconds / base:.1f}"])
        rows.append(demand_row(folder))
    return section(
        "Reading instance files",
        "`read_instance`, the least of three timings, beside Python's `csv` module and `float` on "
        "a plain CSV file of the same size.",
        table(["File", "Seconds", "Times the `csv` module"], rows),
    )


def least_seconds(call: Callable[[], object]) -> float:
    return min(timeit.repeat(call, number=1, repeat=3))


@contextlib.contextmanager
def without_notices() -> Iterator[None]:
    logging.disable()
    try:
        yield
    finally:
        logging.disable(logging.NOTSET)


if __name__ == "__main__":
    print(report())
