"""From rows, one a product or one a pair of product and machine, to an instance."""

import math
import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from elsp_cli.files.columns.fields import BY_MACHINE
from elsp_cli.files.tables.rows import ProductRow
from elsp_cli.files.tables.spellings import one_spelling
from elsp_cli.model.errors import InputError
from elsp_cli.model.instance import Instance


def assemble(
    records: Sequence[ProductRow], machines: int | None, default_machines: int
) -> tuple[Instance, dict[str, Any]]:
    """Leaves out products with no demand."""
    if records and records[0].machine is not None:
        records = one_spelling(records)
    rows_of = _rows_by_product(records)
    made = {
        product: [record for record in rows if not record.barred]
        for product, rows in rows_of.items()
        if rows[0].wanted
    }
    if not made:
        raise InputError("no product has any demand")
    for product, rows in made.items():
        if not rows:
            raise InputError(f"row {rows_of[product][0].row}: no machine may make {product!r}")
    firsts = [rows[0].values for rows in made.values()]
    data: dict[str, Any] = {field: [values[field] for values in firsts] for field in firsts[0]}
    if "unit_cost" in data:
        data["holding_cost"] = data.pop("unit_cost")
    data["family"] = [rows[0].family for rows in made.values()]
    extra = {f: np.array(data.pop(f)) for f in ("on_hand", "lot_multiple") if f in data}
    if records[0].machine is None:
        return Instance(
            list(made), machines=default_machines if machines is None else machines, **data
        ), extra

    names = sorted({record.machine for record in records if record.machine}, key=_natural_order)
    if machines not in (None, len(names)):
        raise InputError(
            f"--machines {machines} contradicts the machine column, which names {len(names)}"
        )
    return Instance(
        list(made), machines=names, **data | _pair_tables(list(made.values()), names)
    ), extra


def _rows_by_product(records: Sequence[ProductRow]) -> dict[str, list[ProductRow]]:
    rows_of: dict[str, list[ProductRow]] = {}
    seen: dict[tuple[str, str | None], int] = {}
    stated: dict[tuple[str, str], ProductRow] = {}
    for record in records:
        first = seen.setdefault((record.product, record.machine), record.row)
        if first != record.row:
            where = f" for machine {record.machine!r}" if record.machine else ""
            hint = (
                ""
                if where
                else " (if the rows are for different machines: --column machine=HEADER)"
            )
            raise InputError(
                f"row {record.row}: product {record.product!r} is repeated{where}; "
                f"it is already in row {first}{hint}"
            )
        rows_of.setdefault(record.product, []).append(record)
        for field, value in record.values.items() if record.machine is not None else ():
            earlier = stated.setdefault((record.product, field), record)
            if field not in BY_MACHINE and not math.isclose(value, earlier.values[field]):
                raise InputError(
                    f"row {record.row}: the {field} of {record.product!r} differs from row "
                    f"{earlier.row}; it must be the same on every machine"
                )
    return rows_of


def _pair_tables(products: list[list[ProductRow]], machines: list[str]) -> dict[str, Any]:
    column_of: dict[str | None, int] = {name: column for column, name in enumerate(machines)}
    tables = {
        field: np.zeros((len(products), len(machines)))
        for field in BY_MACHINE
        if field in products[0][0].values
    }
    for index, rows in enumerate(products):
        for record in rows:
            for field, table in tables.items():
                table[index, column_of[record.machine]] = record.values[field]
    return {**tables, "allowed": tables["production_rate"] > 0}


def _natural_order(name: str) -> list[tuple[int, str]]:
    """M2 before M10."""
    return [(len(part) if part.isdigit() else 0, part) for part in re.split(r"(\d+)", name)]
