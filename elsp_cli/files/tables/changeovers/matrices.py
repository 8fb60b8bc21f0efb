"""Changeovers as matrices, of which a sheet may hold several, each under its own title."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from elsp_cli.files.columns.cells import BLANKS, Cell, cell_text, column_letters
from elsp_cli.files.columns.numbers import hours_on_clock, is_number, split_time
from elsp_cli.files.columns.remedies import ReadingError
from elsp_cli.files.columns.units import Unit
from elsp_cli.files.columns.usual_headers import usual_field
from elsp_cli.files.columns.vocabulary import mentions
from elsp_cli.files.grid.sheet import Sheet
from elsp_cli.files.tables.account import Account
from elsp_cli.files.tables.changeovers import titles
from elsp_cli.files.tables.changeovers.blocks import FROM_OR_TO, Block, find_blocks, name_in
from elsp_cli.files.tables.changeovers.found import FORBIDDEN, Found
from elsp_cli.files.tables.changeovers.request import Request
from elsp_cli.files.tables.changeovers.rules import EVERY_MACHINE, Indices, Names
from elsp_cli.model.errors import InputError

_TITLE_ROWS = 4


def read_matrices(sheet: Sheet, request: Request, names: Names, account: Account) -> list[Found]:
    filled = replace(sheet, rows=sheet.unmerged(across=True))
    found: list[Found] = []
    blocks = list(find_blocks(sheet, names))
    for block in blocks:
        found += _Matrix(filled, block, blocks, request, names).read(account)
    return found


class _Matrix:
    def __init__(
        self,
        sheet: Sheet,
        block: Block,
        all_blocks: Sequence[Block],
        request: Request,
        names: Names,
    ) -> None:
        self._sheet, self._block, self._request, self._names = sheet, block, request, names
        top, left, columns = block.top, block.left, block.columns
        beside = [b.columns[-1] + 1 for b in all_blocks if b.top == top and b.left < left]
        edge = max([0, left - 1, *beside])
        higher = [b.rows[-1] + 1 for b in all_blocks if b.rows[-1] < top]
        over = range(top - 1, max([0, top - _TITLE_ROWS, *higher]) - 1, -1)
        self._corner = self._texts([top], range(left, columns[0]))
        self._corner = self._texts(range(top + 1, block.rows[0]), [left]) + self._corner
        self._corner += self._texts([*block.rows, top], range(edge, left))[:1]
        self._above = self._texts(over[:1], columns)
        first_name = cell_text(sheet.cell(top, columns[0]))
        if not names.knows(first_name) and (prefix := FROM_OR_TO.match(first_name)):
            self._above.insert(0, prefix[0])
        self._titles = self._texts(over, range(edge, columns[-1] + 2))
        below = range(block.rows[-1] + 1, block.rows[-1] + 3) if len(all_blocks) == 1 else ()
        self._footnotes = self._texts(below, range(edge, left + 1))
        self._around = [*self._corner, *self._titles, request.title(sheet)]
        self._cells = [sheet.cell(row, column) for row in block.rows for column in columns]

    def _texts(self, rows: Sequence[int], columns: Sequence[int]) -> list[str]:
        cells = (self._sheet.cell(row, column) for row in rows for column in columns)
        texts = [cell for cell in cells if isinstance(cell, str) and cell]
        return [text for text in dict.fromkeys(texts) if not self._names.knows(text)]

    def read(self, account: Account) -> list[Found]:
        block, request = self._block, self._request
        down = [name_in(self._sheet.cell(row, block.left), self._names) for row in block.rows]
        along = [
            name_in(self._sheet.cell(block.top, column), self._names) for column in block.columns
        ]
        is_titled = request.asked_for or titles.is_about_changeovers(self._around)
        common = {self._names.items.find(n) for n in down} & {
            self._names.items.find(n) for n in along
        }
        if not is_titled and 2 * len(common - {None}) <= max(len(down), len(along), 2):
            return []
        field, unit = self._field_and_unit()
        if field is None:
            remedy = (
                "if it holds changeovers, say of what, as in ",
                request.restated("setup_time", "min"),
            )
            if is_titled:
                raise ReadingError("the matrix could hold times or costs; ", *remedy)
            account.warn(
                "this matrix of products is not read; ", *remedy, origin=self._sheet.origin
            )
            return []
        row_names = self._numbered(down, [f"row {row + 1}" for row in block.rows])
        places = [f"row {block.top + 1}, column {column_letters(n)}" for n in block.columns]
        column_names = self._numbered(along, places)
        sources, targets = np.repeat(row_names, len(along)), np.tile(column_names, len(down))
        way = "rows FROM, columns TO"
        if titles.rows_are_targets(self._corner, self._above, [*self._titles, *self._footnotes]):
            sources, targets, way = targets, sources, "rows TO, columns FROM"
        cells = list(self._cells)
        for place in np.flatnonzero(sources == targets).tolist():
            if not is_number(split_time(cells[place])[0]) and hours_on_clock(cells[place]) is None:
                cells[place] = ""  # on the diagonal, any mark is no rule
        if _is_half_empty(cells, down, along):
            account.warn(
                "one half of the matrix is empty, and is not mirrored from the other: those "
                "changeovers take the product's own setup",
                origin=self._sheet.origin,
            )
        return [
            Found(
                *(field, unit, False, sources, targets, machines, cells),
                how=f"a {len(down)} × {len(along)} matrix{where}, {way}",
                place=self._place,
            )
            for where, machines in self._machines()
        ]

    def _field_and_unit(self) -> tuple[str | None, Unit]:
        request, texts = self._request, self._around + self._footnotes
        # Cells may carry the unit: "45 min" or "$120".
        samples = [c for c in self._cells[:200] if isinstance(c, str) and c not in BLANKS]
        in_cells = [re.sub(r"[\d.,]+", " ", c) for c in samples if re.search(r"\d", c)][:1]
        in_cells = ["hours" if ":" in text else text for text in in_cells]
        field = request.field or titles.field_in([f"({request.unit or ''})", *texts, *in_cells])
        is_marks_only = not any(is_number(cell) for cell in self._cells[:2000]) and not in_cells
        if is_marks_only:
            says_so = request.asked_for or any(
                mentions(text, FORBIDDEN - {"x", "no"}) for text in texts
            )
            return "setup_time" if says_so else None, Unit()
        if field is None and titles.is_about_changeovers(self._around):
            field = "setup_time"
        if field is None:
            return None, Unit()
        unit = request.given_unit(field) or titles.unit_in([*texts, *in_cells], field)
        return field, unit

    def _numbered(self, labels: Sequence[str], places: Sequence[str]) -> Indices:
        numbers = []
        for label, place in zip(labels, places, strict=True):
            try:
                numbers.append(self._names.number(label))
            except InputError as error:
                raise InputError(f"{place}: {error}") from error
        return np.array(numbers, np.intp)

    def _machines(self) -> Iterator[tuple[str, Indices]]:
        """From a column of machines left of the names, or else from the title."""
        block, machines = self._block, self._names.machines
        if usual_field(self._sheet.cell(block.top, block.left - 1)) == "machine":
            cells = (self._sheet.cell(row, block.left - 1) for row in block.rows)
            numbers = [machines.place(cell_text(cell)) for cell in cells]
            yield " by machine", np.repeat(numbers, len(block.columns))
            return
        for machine in titles.machines_in(self._around, machines.names) or [EVERY_MACHINE]:
            where = "" if machine == EVERY_MACHINE else f" for {machines.names[machine]!r} only"
            yield where, np.full(len(self._cells), machine)

    def _place(self, number: int) -> str:
        row, column = divmod(number, len(self._block.columns))
        return (
            f"row {self._block.rows[row] + 1}, column {column_letters(self._block.columns[column])}"
        )


def _is_half_empty(cells: Sequence[Cell], down: Sequence[str], along: Sequence[str]) -> bool:
    if down != along or len(down) < 3:
        return False
    is_filled = np.array([cell not in BLANKS for cell in cells]).reshape(len(down), -1)
    upper = np.triu_indices(len(down), 1)
    halves = is_filled[upper], is_filled.T[upper]
    return any(half.all() for half in halves) and not all(half.any() for half in halves)
