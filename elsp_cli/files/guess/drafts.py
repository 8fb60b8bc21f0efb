"""A table of the mapping while it is being guessed, and what all guesses work from."""

import contextlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from elsp_cli.files.account import Account
from elsp_cli.files.apply.sources import Sources
from elsp_cli.files.columns import fields
from elsp_cli.files.columns.cells import Cell, column_letters
from elsp_cli.files.columns.numbers import NumberReader
from elsp_cli.files.columns.periods import period_pattern
from elsp_cli.files.columns.remedies import ReadingError, located
from elsp_cli.files.columns.units import Unit, unit_text
from elsp_cli.files.grid.sheet import Sheet
from elsp_cli.files.guess.headers import Headers
from elsp_cli.files.mapping.model import IGNORE, OPEN_QUESTION, ColumnEntry, TableEntry
from elsp_cli.files.options import Reading
from elsp_cli.model.errors import InputError

SAY_WHICH = "say which in a mapping (see `elsp describe`)"
_NUMERIC = {*fields.NUMBERS, "demand", "quantity"}


@dataclass(frozen=True)
class Guessing:
    """A doubt about one of the `spare` fields, which the reading can do without, is no question."""

    sources: Sources
    reading: Reading
    headers: Headers
    account: Account
    spare: set[str]

    def place_of(self, sheet: Sheet) -> dict[str, Any]:
        """A mapping's `file` and `sheet`. A file's only sheet may have another name next week."""
        file = next(file for file, each in self.sources.sheets if each is sheet)
        is_alone = all(s is sheet or s.is_empty() for s in self.sources.open(file).sheets)
        return {"file": file, "sheet": None if is_alone else sheet.name}


def unit_keys(field: str, unit: Unit) -> dict[str, Any]:
    return {"unit": unit_text(field, unit), "measure": unit.measure, "currency": unit.currency}


class TableDraft:
    """`columns` are by index, and `keys` are the entry's others."""

    def __init__(
        self, context: Guessing, holds: str, sheet: Sheet, header: range, transposed: bool = False
    ) -> None:
        self._context, self.sheet = context, sheet
        self.body = context.sources.body(sheet, header, transposed)
        self.labels = list(self.body.headers)
        self.columns: list[tuple[int, ColumnEntry]] = []
        self.questions: list[ReadingError] = []
        self.numbers = NumberReader([], "", None)  # until `settle_decimal`
        self.keys: dict[str, Any] = {"holds": holds, "transposed": transposed}

    @property
    def fields(self) -> set[str]:
        named = {"machine" for _, column in self.columns if column.machine}
        return named | {"demand_rate" if c.field == "demand" else c.field for _, c in self.columns}

    @property
    def holds(self) -> str:
        return str(self.keys["holds"])

    def index(self, field: str) -> int | None:
        return next((index for index, column in self.columns if column.field == field), None)

    def cells(self, field: str) -> list[Cell]:
        index = self.index(field)
        return [""] * len(self.body.rows) if index is None else self.body.cells(index)

    def ignores(self, index: int) -> bool:
        return self._context.headers.ignores(self.body.names[index])

    def unused(self) -> list[int]:
        used = dict(self.columns)
        return [index for index in range(len(self.body.names)) if index not in used]

    def add(
        self, index: int, field: str, unit: Unit | None = None, machine: str | None = None
    ) -> None:
        entry = ColumnEntry(field=field, machine=machine, **unit_keys(field, unit or Unit()))
        self.columns.append((index, entry))

    def remove(self, *fields: str) -> None:
        self.columns = [(index, each) for index, each in self.columns if each.field not in fields]

    @contextlib.contextmanager
    def asking(self, field: str, indices: Iterable[int]) -> Iterator[None]:
        """An error within becomes an open question about these columns."""
        try:
            with located(self.body.sheet.origin):
                yield
        except ReadingError as error:
            if field in self._context.spare:
                self._context.account.notice("not used: ", *error.parts, origin=error.origin)
                return
            self.questions.append(error)
            self.remove(field)
            for index in indices:
                self.add(index, OPEN_QUESTION)

    def choose(
        self, field: str, indices: Sequence[int], unit: Callable[[int], Unit] = lambda _: Unit()
    ) -> None:
        """The column that could be the field, if there is one. Two are a question."""
        with self.asking(field, indices):
            if indices[1:]:
                first, second = (self.labels[index] for index in indices[:2])
                raise InputError(f"both {first!r} and {second!r} could be {field}; {SAY_WHICH}")
            for index in indices:
                self.add(index, field, unit(index))

    def settle_decimal(self) -> None:
        """From all of the numbers together."""
        numeric = [self.body.cells(i) for i, column in self.columns if column.field in _NUMERIC]
        decimal = self._context.reading.decimal
        self.numbers = NumberReader(numeric, self.sheet.separator, decimal)
        is_typed = any(isinstance(cell, str) and cell for cells in numeric for cell in cells)
        self.keys["decimal"] = self.numbers.decimal if is_typed and not decimal else None

    def names(self) -> list[str]:
        """Each column's key. Periods that are read alike share one, as their dates move on."""
        used, names = dict(self.columns), list(self.body.names)
        groups: dict[str, list[int]] = {}
        for index, name in enumerate(names):
            if pattern := period_pattern(name):
                groups.setdefault(pattern, []).append(index)
        for pattern, indices in groups.items():
            read = {used[index].field if index in used else IGNORE for index in indices}
            if read == {"demand"} or (read == {IGNORE} and len(indices) > 2):
                names = [pattern if index in indices else name for index, name in enumerate(names)]
        return names

    def entry(self) -> TableEntry:
        body, columns, ignored = self.body, {}, ColumnEntry(field=IGNORE)
        for index, name in enumerate(self.names()):
            first, *others = [c for i, c in self.columns if i == index] or [ignored]
            if first.field != IGNORE or body.headers[index] or body.is_filled(index):
                columns[name] = first
            for other in others:  # one column for two fields
                columns[f"column {column_letters(index)}"] = other
        keys = self._context.place_of(self.sheet) | self.keys
        keys |= {"header_row": body.header.start + 1, "header_rows": len(body.header)}
        return TableEntry(columns=columns, **keys)


def columns_of(drafts: Iterable[TableDraft], *fields: str) -> list[tuple[TableDraft, int]]:
    return [(d, index) for d in drafts for index, column in d.columns if column.field in fields]
