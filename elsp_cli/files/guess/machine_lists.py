"""Cells that allow a product on several machines: L1/L2, "any", or a column of alternatives."""

import re
from collections.abc import Sequence, Set
from itertools import pairwise

from elsp_cli.files.account import Account
from elsp_cli.files.apply.lists import EVERY_MACHINE_WORDS
from elsp_cli.files.columns.cells import BLANKS, Cell, cell_text
from elsp_cli.files.columns.names import as_seen
from elsp_cli.files.columns.remedies import quoted
from elsp_cli.files.columns.vocabulary import is_one_of, listed, words_of
from elsp_cli.files.csv_text import from_text
from elsp_cli.files.guess.drafts import TableDraft
from elsp_cli.files.guess.usual_headers import Column

_LAST_TIER_OF_ONE_MACHINE = 2
_NONE = listed("lists", "no_limit")
_EITHER = "|".join(sorted(listed("lists", "either") | {"or", "and"}))
_SEPARATOR = re.compile(rf"\s*(?:[,;|\n、，或/\\+&]|\s(?:{_EITHER})\s)+\s*")
_PLAIN_SEPARATOR = re.compile(r"[,;|\n、，或]|\sor\s")
# "Line 12" or "Filler A", as its stem and its mark.
_MARKED = re.compile(r"(.*?)(\d+|\b[A-Za-z])")
_RANGE = re.compile(r"(\D+)(\d\d?) ?(?:-|–|to) ?\1(\d\d?)")


def numbers_the_rows(header: str, cells: Sequence[Cell]) -> bool:
    """Whether a column called Line holds 1, 2, 3 or 10, 20, 30."""
    texts = [cell_text(cell).removesuffix(".") for cell in cells if cell != ""]
    if words_of(header)[:1] != ("line",) or len(texts) < 2 or not all(map(str.isdecimal, texts)):
        return False
    steps = {int(later) - int(earlier) for earlier, later in pairwise(texts)}
    # Rows may have been sorted or deleted since they were numbered.
    return (len(steps) == 1 and min(steps) > 0) or len(set(texts)) == len(texts) > 4


def machine_cells(
    draft: TableDraft, column: Column, totals: Sequence[int], account: Account
) -> dict[str, list[str]]:
    """The machines that each cell names; nothing if all cells say "any"."""
    cells, others = (
        [from_text(cell_text(cell)) for cell in draft.cells(field)]
        for field in ("machine", "alternative_machine")
    )
    if (index := draft.index("alternative_machine")) is not None:
        account.notice(
            f"a product may also run on its {draft.labels[index]!r}, at the same rate and setup"
        )
    # Under "Machine", unlike "Allowed lines", "Press 1, hall B" is likely one name.
    is_singular = column.tier <= _LAST_TIER_OF_ONE_MACHINE
    distinct = dict.fromkeys(filter(None, (*cells, *others)))
    alone = {as_seen(name) for name in distinct}
    lists = {cell: _listed_in(cell, alone, is_singular) for cell in distinct}
    lists |= {c: [] for c in {*others} - {*cells, ""} if c in BLANKS or is_one_of(c, _NONE)}
    everywhere = {cell for cell in distinct if is_one_of(cell, EVERY_MACHINE_WORDS)}
    products = draft.cells("product") if "product" in draft.fields else cells
    rows = [n for n, product in enumerate(products) if product != "" and n not in totals]
    in_use = dict.fromkeys(each[row] for each in (cells, others) for row in rows)
    named = [name for cell in in_use if cell and cell not in everywhere for name in lists[cell]]
    if everywhere and not named:
        return {}
    lists |= {cell: list(dict.fromkeys(named)) for cell in everywhere}
    origin, own = draft.sheet.origin, [cells[row] for row in rows if cells[row]]
    if several := [cell for cell in own if len(lists[cell]) > 1]:
        account.notice(f"read as a choice of machines: {quoted(several)}", origin=origin)
    single = [cell for cell in dict.fromkeys(own) if lists[cell] == [cell]]
    if whole := list(filter(_SEPARATOR.search, single)):
        remedy = "to allow several, write 'or' between them"
        account.notice(f"read as the name of one machine: {quoted(whole)}; {remedy}", origin=origin)
    return lists


def _listed_in(cell: str, alone: Set[str], is_singular: bool) -> list[str]:
    """A slash may also be part of one name, such as Filler/Capper."""
    if span := _RANGE.fullmatch(cell):
        numbers = range(int(span[2]), int(span[3]) + 1)
        return [f"{span[1]}{number:0{len(span[2])}}" for number in numbers] or [cell]
    parts = [part for part in _SEPARATOR.split(cell) if part]
    if len(parts) < 2:
        words = cell.split()
        stems = {word.rstrip("0123456789") for word in words}
        numbered = all(word[-1].isdigit() and word[0].isalpha() for word in words)
        return words if len(words) > 1 and numbered and len(stems) == 1 else [cell]
    marked = [_MARKED.fullmatch(part) for part in parts]
    if marked[0] and all(each and each[1] in ("", marked[0][1]) for each in marked):
        # In "Line 1/2" and "Lines 1 and 2" the stem serves both.
        stem = marked[0][1]
        if stem.endswith("s ") and marked[1] and not marked[1][1]:
            stem = stem.removesuffix("s ") + " "
        return [stem + each[2] for each in marked if each]
    is_list = any(as_seen(part) in alone for part in parts)
    is_list |= " or " in cell or (not is_singular and bool(_PLAIN_SEPARATOR.search(cell)))
    return parts if is_list else [cell]
