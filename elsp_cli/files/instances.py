"""Instance files, in and out."""

import csv
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from elsp_cli.files.csv_text import as_text, from_text
from elsp_cli.model.errors import InputError
from elsp_cli.model.instance import Instance

_BY_MACHINE = "production_rate", "setup_time", "setup_cost"
_FIELDS = "demand_rate", *_BY_MACHINE, "holding_cost"
_DECAY = "deterioration_rate", "deterioration_cost"


def read_instance(
    path: str | os.PathLike[str],
    *,
    machines: int | None = None,
    hours_per_day: float | None = None,
    days_per_year: float | None = None,
    holding_rate: float | None = None,
    columns: Mapping[str, str] | None = None,
) -> Instance:
    """Read an instance from a CSV file. Raises InputError."""
    try:
        with Path(path).open(encoding="utf-8-sig", newline="") as file:
            rows = list(csv.DictReader(file))
        fields = [field for field in (*_FIELDS, *_DECAY) if field in _FIELDS or field in rows[0]]
        products = [from_text(row["product"]) for row in rows]
        values: dict[str, Any] = {field: [float(row[field]) for row in rows] for field in fields}
        if "machine" not in rows[0]:
            return Instance(products, machines=machines or 1, **values)
        names = [from_text(row["machine"]) for row in rows]
        _, first, row = np.unique(products, return_index=True, return_inverse=True)
        row = np.argsort(np.argsort(first))[row]
        labels, column = np.unique(names, return_inverse=True)
        for field, given in {**values, "allowed": 1}.items():
            by_machine = field in (*_BY_MACHINE, "allowed")
            values[field] = np.zeros((len(first), len(labels))[: 1 + by_machine])
            values[field][(row, column)[: 1 + by_machine]] = given
        return Instance(list(dict.fromkeys(products)), machines=list(labels), **values)
    except (OSError, ValueError, LookupError, TypeError) as error:
        raise InputError(f"{path}: {error}") from error


def write_instance(instance: Instance, path: str | os.PathLike[str]) -> None:
    """Write a CSV file that reads back exactly."""
    fields = (*_FIELDS, *_DECAY) if instance.deterioration_cost.any() else _FIELDS
    with Path(path).open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        named = len(instance.machines) > 1
        writer.writerow(["product", *["machine"] * named, *fields])
        for row, column in np.argwhere(instance.allowed):
            names = instance.products[row], instance.machines[column]
            tables = [getattr(instance, field) for field in fields]
            numbers = [table.item((row, column)[: table.ndim]) for table in tables]
            writer.writerow([*map(as_text, names[: 1 + named]), *numbers])
