"""Finding the changeovers in files and on sheets, and converting them to working days."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from elsp_cli.files.columns.cells import cell_text
from elsp_cli.files.columns.conversion import Converter
from elsp_cli.files.columns.headers import HEADER_SEARCH_ROWS
from elsp_cli.files.columns.numbers import NumberReader
from elsp_cli.files.columns.remedies import ReadingError, located, or_ignore, quoted
from elsp_cli.files.grid.sheet import Sheet
from elsp_cli.files.tables.account import Account
from elsp_cli.files.tables.changeovers.found import Found, read_cells
from elsp_cli.files.tables.changeovers.matrices import read_matrices
from elsp_cli.files.tables.changeovers.pairs import read_pairs
from elsp_cli.files.tables.changeovers.request import FIELDS, Request
from elsp_cli.files.tables.changeovers.rules import Names, Rules, resolve
from elsp_cli.files.tables.changeovers.titles import is_about_changeovers
from elsp_cli.files.tables.numbers.assembly import Plant
from elsp_cli.files.tables.numbers.values import Values
from elsp_cli.files.tables.table import Table
from elsp_cli.jit.arrays import Floats
from elsp_cli.model.changeovers import check_changeover_size


class ChangeoverReader:
    """Gathers the rules of any number of sheets."""

    def __init__(
        self,
        plant: Plant,
        values: Values,
        converter: Converter,
        decimal: str | None,
        account: Account,
    ) -> None:
        self._plant, self._values, self._converter = plant, values, converter
        self._decimal, self._account = decimal, account
        others = [*values.table.names("product"), *filter(None, values.table.names("family"))]
        self._names = Names(plant.products, plant.labels["family"], plant.machines, others)
        self._rules: list[Rules] = []

    def read(self, sheet: Sheet, request: Request) -> bool:
        """Whether the sheet holds changeovers."""
        with located(sheet.origin, *(() if request.asked_for else or_ignore(sheet.name))):
            if request.asked_for:
                check_changeover_size(len(self._plant.products))
            tables = read_pairs(sheet, request, self._names, self._account)
            tables = tables or read_matrices(sheet, request, self._names, self._account)
            numbers = NumberReader(
                [found.cells for found in tables], sheet.separator, self._decimal
            )
            for found in tables:
                self._rules.append(self._converted(found, numbers, sheet, request))
        return bool(tables)

    def matrices(self) -> dict[str, Floats | None]:
        """For each field, from × to × (1 or machines), with NaN where no rule applies."""
        names = self._names
        used = {
            int(number)
            for rules in self._rules
            for number in np.union1d(rules.sources, rules.targets)
        }
        unnamed = [
            product
            for number, product in enumerate(names.products)
            if self._rules and used.isdisjoint((number, names.family_of[number]))
        ]
        if unnamed:
            self._account.notice(f"no changeover names {quoted(unnamed)} or its family")
        return {f: resolve([r for r in self._rules if r.field == f], names) for f in FIELDS}

    def _converted(
        self, found: Found, numbers: NumberReader, sheet: Sheet, request: Request
    ) -> Rules:
        names, machines = self._names, self._plant.machines
        is_family = np.isin(found.sources, names.family_of)
        is_unused = (found.sources == found.targets) & ~is_family
        is_unused |= np.maximum(found.sources, found.targets) == names.unused
        values = read_cells(found, numbers, is_unused.tolist(), self._values.currencies)
        how, factors = found.how, [1.0] * len(machines)
        if found.field == "setup_cost":
            if found.unit.currency:
                self._values.currencies[sheet.name or request.name] = found.unit.currency
        elif np.isfinite(values).any():
            self._require_unit(found, request)
            self._converter.require([("the changeover times", found.unit, machines)])
            factors = self._converter.days(found.unit, machines).tolist()
            how += f": {self._converter.explain(found.field, found.unit)}"
        if forbidden := np.count_nonzero(np.isinf(values)):
            how += f"; {forbidden} forbidden"
        empty = np.count_nonzero(np.isnan(values) & ~is_unused)
        if empty and not found.plain:
            how += f"; {empty} empty, which take the product's own setup"
        source = f"sheet {sheet.name!r}" if sheet.name else sheet.origin
        field = found.field.replace("setup", "changeover")
        self._account.read_as(
            field, f"= {source}, {how}", plain=found.plain and not self._converter.in_days
        )
        ends = found.sources, found.targets, found.machines
        return Rules(found.field, *ends, values, factors, sheet.origin, found.place)

    def _require_unit(self, found: Found, request: Request) -> None:
        """Bare times are in the instance's unit only where that leaves no doubt."""
        own = [stated.unit.time for stated in self._values.stated.get("setup_time", ())]
        if self._converter.in_days and not (found.unit.time or found.plain or own == ["day"]):
            raise ReadingError(
                "the changeover times have no unit; put it in their title, or state it as in ",
                request.restated("setup_time", "min"),
            )


def no_changeovers(sheets: Sequence[Sheet], plant: Plant) -> ReadingError:
    sheet = next((sheet for sheet in sheets if sheet.fault), sheets[0])
    seen = [cell_text(cell)[:40] for row in sheet.rows[:2] for cell in row if cell != ""]
    families = quoted(filter(None, plant.labels["family"]))
    return ReadingError(
        "no changeovers found: expected the columns from, to, setup_time and setup_cost, or a "
        f"matrix of the products ({quoted(plant.products[:3])} and so on)",
        f" or the families ({families})" if families else "",
        f"; {sheet.fault}" if sheet.fault else f"; it begins with {quoted(seen) or 'no cells'}",
        origin=sheet.origin,
    )


def with_family_of_changeovers(table: Table, sheets: Sequence[tuple[Sheet, Request]]) -> Table:
    """Changeovers may go by a column that is not called family, such as Colour or Allergen."""
    texts: set[str] = set()
    for sheet, request in sheets:
        cells = [cell for row in sheet.rows[:HEADER_SEARCH_ROWS] for cell in row[:200]]
        words = [cell for cell in cells if isinstance(cell, str) and cell[:1].isalpha()]
        if request.asked_for or is_about_changeovers([sheet.name, *words[:3]]):
            texts.update(word.casefold() for word in words)

    def share(cells: Sequence[object]) -> float:
        return sum(isinstance(c, str) and c.casefold() in texts for c in cells) / len(table)

    named = [table.fields[field] for field in ("product", "family") if field in table.fields]
    if not texts or any(share(entries.cells) for entries in named):
        return table
    spare = [
        *table.unused,
        *([table.fields["description"]] if "description" in table.fields else []),
    ]
    best = max(spare, key=lambda entries: share(entries.cells), default=None)
    if best is None or share(best.cells) < 0.5 or len(set(best.cells)) < 2:
        return table
    unused = [entries for entries in table.unused if entries is not best] + named[1:]
    family = replace(best, column=replace(best.column, field="family"))
    return replace(table, fields=table.fields | {"family": family}, unused=unused)
