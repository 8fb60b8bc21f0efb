"""From rows, one a product or one a pair of product and machine, to the instance's tables."""

import math
import re
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from elsp_cli.files.apply.table import NO_ROW, Entries, FieldTable
from elsp_cli.files.apply.values import Values
from elsp_cli.files.columns import fields
from elsp_cli.files.columns.cells import BLANKS
from elsp_cli.files.columns.names import roughly
from elsp_cli.files.columns.remedies import ReadingError, Setting, or_ignore, quoted
from elsp_cli.jit.arrays import Flags, Floats
from elsp_cli.model.errors import InputError
from elsp_cli.model.instance import MAX_MACHINES


@dataclass(frozen=True)
class Pairs:
    """The products that have demand. `numbers` are NaN where the file states nothing.

    `rows` holds the table's row for each product and machine, and NO_ROW for a barred pair.
    """

    products: list[str]
    machines: list[str]
    rows: NDArray[np.intp]
    numbers: dict[str, Floats]
    labels: dict[str, list[str]]

    @property
    def allowed(self) -> Flags:
        return self.rows != NO_ROW


def assemble(values: Values, default_machines: int) -> Pairs:
    table, account = values.table, values.account
    rows_of = _rows_by_product(values)
    numbered = table.fields["product"].rows
    if unwanted := [product for product, rows in rows_of.items() if not values.wanted[rows[0]]]:
        account.notice(f"left out, having no demand: {quoted(unwanted)}")
    if barred := [numbered[place] for place in np.flatnonzero(values.wanted & ~values.made)]:
        account.notice(f"barred from its machine, having no production rate: row {quoted(barred)}")
    by_product = {
        field: _one_a_product(field, values, rows_of)
        for field in values.numbers
        if field not in fields.BY_MACHINE
    }
    is_kept = by_product["demand_rate"] > 0
    products = [product for product, kept in zip(rows_of, is_kept, strict=True) if kept]
    if not products:
        raise InputError("no product has any demand")

    names = machine_names(table, values.mapping.machines, default_machines)
    rows = np.full((len(products), len(names)), NO_ROW)
    column_of, machine_in = {name: n for n, name in enumerate(names)}, table.names("machine")
    made = values.made.tolist()
    for index, product in enumerate(products):
        for place in rows_of[product]:
            if "machine" not in table.fields:
                rows[index] = place
            elif made[place] and not machine_in[place]:
                cause = f"no machine is named, so no machine may make {product!r}"
                raise table.fields["machine"].fault(place, product, cause)
            elif made[place]:
                rows[index, column_of[machine_in[place]]] = place
    for index in np.flatnonzero((rows == NO_ROW).all(axis=1))[:1]:
        row = numbered[rows_of[products[index]][0]]
        raise InputError(f"row {row}: no machine may make {products[index]!r}")
    numbers = {field: numbers[is_kept] for field, numbers in by_product.items()} | {
        field: np.where(rows == NO_ROW, np.nan, numbers[rows])
        for field, numbers in values.numbers.items()
        if field in fields.BY_MACHINE
    }
    for field in {"product", "family"} & table.fields.keys():
        table.fields[field].check_values(np.flatnonzero(values.wanted), table.names("product"))
    labels = {field: _labels(field, table, rows_of, products) for field in fields.LABELS}
    return Pairs(products, names, rows, numbers, labels)


def check_limits(pairs: Pairs, values: Values) -> None:
    """As the instance does, but naming the row."""
    for low, high, contradicts, verb in (
        ("min_lot", "max_lot", np.greater, "is above"),
        ("safety_stock", "max_stock", np.greater_equal, "must be below"),
    ):
        if low in pairs.numbers and high in pairs.numbers:
            is_wrong = contradicts(pairs.numbers[low], pairs.numbers[high])
            for place in map(tuple, np.argwhere(is_wrong)):
                least, most = pairs.numbers[low][place], pairs.numbers[high][place]
                cause = f"{low}, {least:g}, {verb} {high}, {most:g}"
                row = int(pairs.rows[place].max())
                raise values.stated[low][0].fault(row, pairs.products[place[0]], cause)


def _rows_by_product(values: Values) -> dict[str, list[int]]:
    table = values.table
    products, machines = table.names("product"), table.names("machine")
    named = table.fields["product"]
    if "machine" in table.fields:
        _refuse_near_misses(table.fields["product"], values.numbers["demand_rate"])
        _refuse_near_misses(table.fields["machine"], None)
    rows_of: dict[str, list[int]] = {}
    firsts: dict[tuple[str, str], int] = {}
    for place, (product, machine) in enumerate(zip(products, machines, strict=True)):
        row = named.rows[place]
        if not product:
            raise InputError(f"row {row}: the product has no name in column {named.header!r}")
        first = firsts.setdefault((product, machine), place)
        if first != place:
            where = f" for machine {machine!r}" if machine else ""
            remedy = Setting("columns", "HEADER", "machine")
            hint = " (if the rows are for different machines: ", remedy, ")"
            raise ReadingError(
                f"row {row}: product {product!r} is repeated{where}; "
                f"it is already in row {named.rows[first]}",
                *(() if machine else hint),
            )
        rows_of.setdefault(product, []).append(place)
    return rows_of


def _refuse_near_misses(entries: Entries, demands: Floats | None) -> None:
    """Read as two, "Nut" and "nut." would double a demand or add a machine.

    Products with different `demands` are plainly two, however alike their names.
    """
    names, field = entries.texts(), entries.field
    first_places = {name: place for place, name in reversed(list(enumerate(names)))}
    alike: dict[str, int] = {}
    for place in sorted(first_places.values()):
        other = alike.setdefault(roughly(names[place]), place)
        if other != place and (demands is None or math.isclose(demands[place], demands[other])):
            raise ReadingError(
                f"row {entries.rows[place]}: {field} {names[place]!r} is nearly "
                f"{names[other]!r} of row {entries.rows[other]}; spell them alike if they are "
                f"one {field}, or rename one",
                origin=entries.origin,
            )


def _one_a_product(field: str, values: Values, rows_of: dict[str, list[int]]) -> Floats:
    """A product's rows must agree, but may leave the number to one of them."""
    numbers = values.numbers[field]
    if len(rows_of) == len(numbers):
        return numbers
    column = (values.stated.get(field) or values.stated["demand"])[0]
    cells, rows = numbers.tolist(), column.rows
    agreed = []
    for product, places in rows_of.items():
        first, *others = [place for place in places if not math.isnan(cells[place])] or places[:1]
        for place in others:
            if not math.isclose(cells[place], cells[first]):
                raise ReadingError(
                    f"row {rows[place]}: the {field} of {product!r} differs from row "
                    f"{rows[first]}; it must be the same on every machine",
                    *or_ignore(field),
                    origin=column.origin,
                )
        agreed.append(cells[first])
    return np.array(agreed)


def _labels(
    field: str, table: FieldTable, rows_of: dict[str, list[int]], products: list[str]
) -> list[str]:
    if field not in table.fields:
        return [""] * len(products)
    texts = ["" if text in BLANKS else text for text in table.names(field)]
    if field == "family":  # "Dark" and "dark" are one
        spellings: dict[str, str] = {}
        is_plain = table.fields[field].header == field
        keys = texts if is_plain else [roughly(text) for text in texts]
        texts = [spellings.setdefault(key, text) for key, text in zip(keys, texts, strict=True)]
    labels = []
    for product in products:
        places = rows_of[product]
        first, *others = [place for place in places if texts[place]] or places[:1]
        for place in others if field == "family" else ():
            if texts[place] != texts[first]:
                cause = f"the family differs from row {table.fields[field].rows[first]}"
                raise table.fields[field].fault(place, product, cause)
        labels.append(texts[first])
    return labels


def machine_names(table: FieldTable, machines: int | None, default_machines: int) -> list[str]:
    if "machine" not in table.fields:
        count = default_machines if machines is None else machines
        if not 1 <= count <= MAX_MACHINES:
            raise InputError(
                f"the instance has {count:,} machines; the limit is 1 to {MAX_MACHINES}"
            )
        return [str(number + 1) for number in range(count)]
    names = sorted(set(table.names("machine")) - {""}, key=_natural_order)
    if machines not in (None, len(names)):
        header = table.fields["machine"].header
        raise ReadingError(
            Setting("machines", str(machines)),
            f" contradicts the column {header!r}, which names {len(names)}",
            *or_ignore("machine"),
        )
    return names


def _natural_order(name: str) -> list[tuple[int, str]]:
    """M2 before M10."""
    return [(len(part) if part.isdigit() else 0, part) for part in re.split(r"(\d+)", name)]
