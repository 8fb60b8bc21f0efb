"""An instance as files in the plain form."""

import csv
import math
import os
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from elsp_cli.files.csv_text import as_text
from elsp_cli.model.fields import FIELDS, Field
from elsp_cli.model.instance import Instance
from elsp_cli.support.replacing import replacing


def write_instance(instance: Instance, path: str | os.PathLike[str]) -> list[Path]:
    """Write NAME.csv, and NAME.changeovers.csv if there are changeovers. Returns their paths.

    They read back with exactly these numbers, and machines sorted by name. `cycle` and
    `max_cycle` are reading options, which no file holds.
    """
    paths = [Path(path)]
    _write(paths[0], _product_rows(instance))
    if instance.changeover_time is not None or instance.changeover_cost is not None:
        paths.append(paths[0].with_suffix(".changeovers.csv"))
        _write(paths[1], _changeover_rows(instance))
    return paths


def mapping_of_written(paths: Sequence[Path]) -> dict[str, Any]:
    """Reads those files back with no guess, so that a machine called L1/L2 stays one."""
    tables: list[dict[str, Any]] = []
    for holds, path in zip(("products", "changeovers"), paths, strict=False):
        with path.open(encoding="utf-8") as file:
            columns = {field: field for field in file.readline().strip().split(",")}
        tables.append({"holds": holds, "file": path.name if tables else None, "columns": columns})
    return {"format": 1, "decimal": "point", "tables": tables}


def _write(path: Path, rows: Iterable[Sequence[object]]) -> None:
    with replacing(path, text=True, sync=False) as file:
        csv.writer(file, lineterminator="\n").writerows(rows)


def _product_rows(instance: Instance) -> Iterator[list[object]]:
    fields = [field for field in FIELDS if _is_stated(instance, field)]
    labels = ["product"]
    if instance.machines != ("1",):
        labels.append("machine")
    if any(instance.family):
        labels.append("family")
    yield [*labels, *(field.name for field in fields)]
    # A machine that may make nothing is kept in the file by a row with a production rate of 0.
    written = instance.allowed.copy()
    written[0] |= ~instance.allowed.any(axis=0)
    for product, machine in np.argwhere(written):
        names = {
            "product": instance.products[product],
            "machine": instance.machines[machine],
            "family": instance.family[product],
        }
        numbers = [_cell(instance, field, product, machine) for field in fields]
        yield [*(as_text(names[label]) for label in labels), *numbers]


def _is_stated(instance: Instance, field: Field) -> bool:
    if field.name.startswith("deterioration"):
        return instance.deteriorates or bool(instance.deterioration_cost.any())
    return field.default is None or field.feature in instance.features


def _cell(instance: Instance, field: Field, product: int, machine: int) -> float | str:
    table = getattr(instance, field.name)
    if field.by_machine and not instance.allowed[product, machine]:
        return 0.0 if field.default is None else ""
    value = table.item(product, machine) if field.by_machine else table.item(product)
    return "" if value == math.inf else value


def _changeover_rows(instance: Instance) -> Iterator[list[object]]:
    """Every pair that may meet on a machine; one row serves all machines if they are alike."""
    products = list(map(as_text, instance.products))
    shared = instance.identical_machines
    yield ["from", "to", "setup_time", "setup_cost", *([] if shared else ["machine"])]
    for machine, name in enumerate(instance.machines[:1] if shared else instance.machines):
        times, costs = (matrix.tolist() for matrix in instance.changeovers(machine))
        made = np.flatnonzero(instance.allowed[:, machine]).tolist()
        place = [] if shared else [as_text(name)]
        for source in made:
            for target in made:
                time, cost = times[source][target], costs[source][target]
                if source != target:
                    setup = ["forbidden", ""] if time == math.inf else [time, cost]
                    yield [products[source], products[target], *setup, *place]
