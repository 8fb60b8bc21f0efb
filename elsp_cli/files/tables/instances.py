"""Instance files, in and out. docs/formats.md describes what is accepted."""

import csv
import os
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from elsp_cli.files.columns.fields import DECAY, REQUIRED
from elsp_cli.files.csv_text import as_text
from elsp_cli.files.tables.reading import Reading, read_instance_file
from elsp_cli.model.instance import Instance


def read_instance(
    path: str | os.PathLike[str],
    *,
    machines: int | None = None,
    hours_per_day: float | None = None,
    days_per_year: float | None = None,
    holding_rate: float | None = None,
    columns: Mapping[str, str] | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> Instance:
    """Read a CSV, TSV or xlsx file. The keywords are the flags of `elsp solve`.

    Raises InputError. How the columns were read, and what was left out, is logged.
    """
    reading = Reading(
        machines, hours_per_day, days_per_year, holding_rate, columns, decimal, encoding, sheet
    )
    return read_instance_file(Path(path), reading).instance


def write_instance(instance: Instance, path: str | os.PathLike[str]) -> None:
    """Write a CSV file that reads back with exactly these numbers, and machines sorted by name."""
    decays = instance.deteriorates or instance.deterioration_cost.any()
    fields = [*REQUIRED[1:], *(DECAY if decays else ())]
    tables = [getattr(instance, field) for field in fields]
    named = instance.machines != ("1",)
    # A machine that may make nothing is kept in the file by a row with a production rate of 0.
    written = instance.allowed.copy()
    written[0] |= ~instance.allowed.any(axis=0)
    with Path(path).open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(["product", *["machine"] * named, *fields])
        for row, column in np.argwhere(written):
            names = instance.products[row], instance.machines[column]
            numbers = [
                table.item(row)
                if table.ndim == 1
                else table.item(row, column) * instance.allowed.item(row, column)
                for table in tables
            ]
            writer.writerow([*map(as_text, names[: 1 + named]), *numbers])
