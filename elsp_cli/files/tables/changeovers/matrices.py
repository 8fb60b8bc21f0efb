"""Changeovers as matrices, of which a sheet may hold several, each under its own title."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import takewhile
from pathlib import Path

import numpy as np

from elsp_cli.files.columns.cells import BLANKS, Cell, cell_text, column_letters
from elsp_cli.files.columns.headers import usual_field
from elsp_cli.files.columns.numbers import hours_on_clock, is_number, split_time
from elsp_cli.files.columns.remedies import ReadingError
from elsp_cli.files.columns.units import Unit
from elsp_cli.files.columns.vocabulary import is_one_of, listed, mentions
from elsp_cli.files.csv_text import from_text
from elsp_cli.files.grid.sheet import Sheet
from elsp_cli.files.tables.account import Account
from elsp_cli.files.tables.changeovers import titles
from elsp_cli.files.tables.changeovers.found import FORBIDDEN, Found
from elsp_cli.files.tables.changeovers.request import Request
from elsp_cli.files.tables.changeovers.rules import EVERY_MACHINE, Indices, Names
from elsp_cli.model.errors import InputError

_SUMMARIES = listed("lists", "totals") | {"average", "avg", "mean", "max", "min", "notes", "note"}
_END = re.compile(r"(?:from|to)[ :]+", re.IGNORECASE)
_TITLE_ROWS = 4
_LONGEST_SEARCH = 5000


@dataclass(frozen=True)
class _Block:
    """Indices in the sheet: the row of names, the column of names, and the cells."""

    top: int
    left: int
    rows: list[int]
    columns: list[int]


def read_matrices(sheet: Sheet, request: Request, names: Names, account: Account) -> list[Found]:
    filled = replace(sheet, rows=sheet.unmerged(across=True))
    found: list[Found] = []
    blocks = list(_blocks(sheet, names))
    for block in blocks:
        found += _Matrix(filled, block, blocks, request, names).read(account)
    return found


def _name(cell: Cell, names: Names) -> str:
    text = from_text(cell_text(cell))
    prefix = None if names.knows(text) else _END.match(text)
    return text[prefix.end() :] if prefix else text


def _is_name(cell: Cell, names: Names) -> bool:
    return cell != "" and names.knows(_name(cell, names))


def _is_value(cell: Cell) -> bool:
    if cell in BLANKS or is_number(split_time(cell)[0]) or hours_on_clock(cell) is not None:
        return True
    return is_one_of(cell_text(cell), FORBIDDEN)


def _blocks(sheet: Sheet, names: Names) -> Iterator[_Block]:
    taken: dict[int, list[range]] = {}
    for top, row in enumerate(sheet.rows[:_LONGEST_SEARCH]):
        start = 1
        while start < len(row):
            inside = next((span for span in taken.get(top, ()) if start in span), None)
            block = None
            if inside is None and _is_name(row[start], names):
                block = _block_at(sheet, top, start, names)
            if block:
                inside = range(block.left, block.columns[-1] + 1)
                for number in block.rows:
                    taken.setdefault(number, []).append(inside)
                yield block
            start = inside.stop if inside else start + 1


def _block_at(sheet: Sheet, top: int, start: int, names: Names) -> _Block | None:
    """The matrix whose row of names has a known one at `start`."""
    # A row of descriptions, or the word "from", may stand between the names and the numbers.
    for first in top + 1, top + 2:
        lefts = [
            left
            for left in range(start - 1, max(start - 5, -1), -1)
            if any(_is_name(sheet.cell(row, left), names) for row in (first, first + 1))
            and sheet.cell(first, left) != ""
        ]
        # Where products have numbers for names, a value may look like one.
        lefts = [left for left in lefts if not _is_name(sheet.cell(top, left), names)]
        if (
            lefts
            and not _ends_only(sheet.cell(first, lefts[0]), names)
            and _is_value(sheet.cell(first, start))
        ):
            break
        if _is_name(sheet.cell(first, start), names):  # families over their products
            return None
    else:
        return None
    left = lefts[0]
    while (
        start - 1 > left
        and sheet.cell(top, start - 1) != ""
        and sheet.cell(first, start - 1) != ""
        and _is_value(sheet.cell(first, start - 1))
    ):
        start -= 1  # a misspelt name

    def goes_on(label: Cell) -> bool:
        return label != "" and (
            _is_name(label, names) or not mentions(cell_text(label), _SUMMARIES)
        )

    header = sheet.rows[top]
    columns = list(takewhile(lambda n: goes_on(header[n]), range(start, len(header))))
    rows = []
    for row in range(first, len(sheet.rows)):
        label, cells = sheet.cell(row, left), sheet.rows[row][start : columns[-1] + 1]
        is_empty = cells.count("") == len(cells)
        if label == "" and is_empty and _is_name(sheet.cell(row + 1, left), names):
            continue  # a gap between families
        if not goes_on(label) or (
            not _is_name(label, names) and (is_empty or cells == header[start : columns[-1] + 1])
        ):
            break
        rows.append(row)
    return _Block(top, left, rows, columns) if rows and len(rows) * len(columns) > 1 else None


def _ends_only(cell: Cell, names: Names) -> bool:
    return usual_field(cell) in ("from", "to") and not _is_name(cell, names)


class _Matrix:
    def __init__(
        self,
        sheet: Sheet,
        block: _Block,
        all_blocks: Sequence[_Block],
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
        if not names.knows(first_name) and (prefix := _END.match(first_name)):
            self._above.insert(0, prefix[0])
        self._titles = self._texts(over, range(edge, columns[-1] + 2))
        below = range(block.rows[-1] + 1, block.rows[-1] + 3) if len(all_blocks) == 1 else ()
        self._footnotes = self._texts(below, range(edge, left + 1))
        self._around = [*self._corner, *self._titles, sheet.name or Path(request.name).stem]
        self._cells = [sheet.cell(row, column) for row in block.rows for column in columns]

    def _texts(self, rows: Sequence[int], columns: Sequence[int]) -> list[str]:
        cells = (self._sheet.cell(row, column) for row in rows for column in columns)
        texts = [cell for cell in cells if isinstance(cell, str) and cell]
        return [text for text in dict.fromkeys(texts) if not self._names.knows(text)]

    def read(self, account: Account) -> list[Found]:
        block, request = self._block, self._request
        down = [_name(self._sheet.cell(row, block.left), self._names) for row in block.rows]
        along = [
            _name(self._sheet.cell(block.top, column), self._names) for column in block.columns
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
