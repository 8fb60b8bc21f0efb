"""Changeovers as matrices, of which a sheet may hold several, each under its own title."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from elsp_cli.files.apply.changeover_rules import FROM_OR_TO, Names
from elsp_cli.files.apply.changeovers import FORBIDDEN, NO, YES
from elsp_cli.files.columns.cells import BLANKS, cell_text, column_letters
from elsp_cli.files.columns.numbers import NumberReader, is_number
from elsp_cli.files.columns.remedies import ReadingError, located
from elsp_cli.files.columns.units import Unit
from elsp_cli.files.columns.vocabulary import is_one_of, mentions
from elsp_cli.files.grid.sheet import Sheet
from elsp_cli.files.guess.changeovers import titles
from elsp_cli.files.guess.changeovers.blocks import Block, find_blocks
from elsp_cli.files.guess.changeovers.finding import ChangeoverSource
from elsp_cli.files.guess.drafts import Guessing, unit_keys
from elsp_cli.files.guess.usual_headers import usual_field
from elsp_cli.files.mapping.model import OPEN_QUESTION, MatrixEntry
from elsp_cli.model.errors import InputError

_TITLE_ROWS = 4
# Under these, "yes" asks for work, and does not allow anything.
_NEEDS = frozenset({"clean", "cleaning", "wash", "cip", "needed", "required", "needs"})
_FORBIDS, _ALLOWS = FORBIDDEN - {"x", "no"}, frozenset({"allowed", "permitted", "possible"})


def guess_matrices(
    context: Guessing,
    sheet: Sheet,
    request: ChangeoverSource,
    names: Names,
    questions: list[ReadingError],
) -> list[MatrixEntry]:
    """Adds to the `questions` what the titles leave open."""
    filled = replace(sheet, rows=sheet.unmerged(across=True))
    blocks = list(find_blocks(sheet, names))
    matrices = [_Matrix(filled, block, blocks, request, names) for block in blocks]
    matrices = [matrix for matrix in matrices if matrix.is_titled or matrix.is_square()]
    numbers = NumberReader([m.cells for m in matrices], sheet.separator, context.reading.decimal)
    entries = []
    for matrix in matrices:
        keys = {"field": OPEN_QUESTION, "rows": OPEN_QUESTION, **_extent(sheet, matrix.block)}
        try:
            with located(sheet.origin, *request.way_out(sheet)):
                matrix.fill_in(keys)
        except ReadingError as error:
            if not matrix.is_titled and keys["field"] == OPEN_QUESTION:
                tell = context.account.warn if matrices[1:] else context.account.notice
                tell("a matrix of products is not read: ", *error.parts, origin=sheet.origin)
                continue
            questions.append(error)
        keys["decimal"] = None if context.reading.decimal else numbers.decimal
        entries.append(MatrixEntry(**context.place_of(sheet), **keys))
    return entries


def _extent(sheet: Sheet, block: Block) -> dict[str, Any]:
    """A matrix with nothing after it has no last cell, so that it may grow."""
    bottom, right = block.rows[-1], block.columns[-1]
    down = {row: sheet.cell(row, block.left) for row in range(block.top + 1, len(sheet.rows))}
    along = dict(list(enumerate(sheet.rows[block.top]))[block.left + 1 :])
    others = [(row > bottom, cell) for row, cell in down.items() if row not in block.rows]
    others += [(n > right, cell) for n, cell in along.items() if n not in block.columns]
    is_followed = any(is_beyond and cell != "" for is_beyond, cell in others)
    return {
        "corner": f"{column_letters(block.left)}{block.top + 1}",
        "last_cell": f"{column_letters(right)}{bottom + 1}" if is_followed else None,
        "skip": [
            *dict.fromkeys(cell_text(c) for is_beyond, c in others if c != "" and not is_beyond)
        ],
    }


class _Matrix:
    def __init__(
        self,
        sheet: Sheet,
        block: Block,
        all_blocks: Sequence[Block],
        request: ChangeoverSource,
        names: Names,
    ) -> None:
        self._sheet, self.block, self._request, self._names = sheet, block, request, names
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
        self.is_titled = request.asked_for or titles.is_about_changeovers(self._around)
        self.cells = sheet.cells(block.rows, columns)

    def _texts(self, rows: Sequence[int], columns: Sequence[int]) -> list[str]:
        cells = (self._sheet.cell(row, column) for row in rows for column in columns)
        texts = [cell for cell in cells if isinstance(cell, str) and cell]
        return [text for text in dict.fromkeys(texts) if not self._names.knows(text)]

    def is_square(self) -> bool:
        """Whether most of its rows name the same products as its columns."""
        block, sheet, names = self.block, self._sheet, self._names
        down = [sheet.cell(row, block.left) for row in block.rows]
        along = [sheet.cell(block.top, column) for column in block.columns]
        rows, columns = (
            {names.items.find(names.in_heading(c)) for c in each} for each in (down, along)
        )
        return 2 * len(rows & columns - {None}) > max(len(down), len(along), 2)

    def fill_in(self, keys: dict[str, Any]) -> None:
        """The mapping's keys, as far as they can be told."""
        block, texts = self.block, self._around + self._footnotes
        # Cells may carry the unit: "45 min" or "$120".
        samples = [c for c in self.cells[:200] if isinstance(c, str) and c not in BLANKS]
        in_cells = [re.sub(r"[\d.,]+", " ", c) for c in samples if re.search(r"\d", c)][:1]
        in_cells = ["hours" if ":" in text else text for text in in_cells]
        field, unit = self._marks(texts, bool(in_cells)), Unit()
        if field is None:
            given = f"({self._request.unit or ''})"
            field = self._request.field or titles.field_in([given, *texts, *in_cells])
            field = field or ("setup_time" if titles.is_about_changeovers(self._around) else None)
            if field is None:
                cause = "the matrix could hold times or costs; say which: if it is minutes, with "
                raise ReadingError(cause, self._request.restated("setup_time", "min"))
            unit = self._request.given_unit(field) or titles.unit_in([*texts, *in_cells], field)
        keys |= {"field": field, **unit_keys(field, unit)}
        if usual_field(self._sheet.cell(block.top, block.left - 1)) == "machine":
            keys["machine_column"] = column_letters(block.left - 1)
        else:
            keys["machines"] = titles.machines_in(self._around, self._names.machines.names)
        is_turned = titles.rows_are_targets(
            self._corner, self._above, [*self._titles, *self._footnotes]
        )
        keys["rows"] = "to" if is_turned else "from"

    def _marks(self, texts: Sequence[str], has_digits: bool) -> str | None:
        """The field of a matrix of yes and no, or of crosses; None for one of numbers."""
        marks = {cell_text(cell).casefold() for cell in set(self.cells[:2000])} - BLANKS
        forbids = any(mentions(text, _FORBIDS) for text in texts)
        allows = not forbids and any(mentions(text, _ALLOWS) for text in texts)
        if has_digits or any(map(is_number, marks)):
            is_binary = marks == {"0", "1"} and not titles.field_in(texts) and (forbids or allows)
            return ("forbidden" if forbids else "allowed") if is_binary else None
        has_yes, has_no = (
            any(is_one_of(mark, words - {"x"}) for mark in marks) for words in (YES, NO)
        )
        if has_yes and forbids:
            return "forbidden"
        # Yes allows where the rest says no; beside empty cells it may as well ask for work.
        has_opposite = has_no or "x" in marks or "" not in self.cells
        if has_yes and has_opposite and (allows or not any(mentions(t, _NEEDS) for t in texts)):
            return "allowed"
        if has_yes or (allows and not has_no) or not (forbids or allows or self._request.asked_for):
            raise InputError(
                "its marks may allow a changeover or forbid it; give its `field` as allowed or "
                "forbidden in a mapping (see `elsp describe`)"
            )
        return "setup_time"
