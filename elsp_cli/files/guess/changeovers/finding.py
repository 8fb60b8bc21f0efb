"""What is known of a sheet of changeovers before it is read, and the names that it may use."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from elsp_cli.files.apply.sources import path_in
from elsp_cli.files.apply.table import FieldTable
from elsp_cli.files.columns.cells import cell_text
from elsp_cli.files.columns.fields import SETUPS
from elsp_cli.files.columns.names import split_unit
from elsp_cli.files.columns.remedies import Message, ReadingError, Setting, about, or_ignore, quoted
from elsp_cli.files.columns.units import Unit
from elsp_cli.files.columns.vocabulary import words_of
from elsp_cli.files.grid.sheet import HEADER_SEARCH_ROWS, Sheet
from elsp_cli.files.grid.sources import is_frame
from elsp_cli.files.guess.changeovers.titles import is_about_changeovers
from elsp_cli.files.guess.drafts import TableDraft, columns_of
from elsp_cli.files.guess.header_units import parse_unit


@dataclass(frozen=True)
class ChangeoverSource:
    """`given` is a file, a sheet or a DataFrame. Unless `asked_for`, it may hold anything."""

    given: Any
    field: str | None = None
    unit: str | None = None
    asked_for: bool = True

    @classmethod
    def of(cls, text: Any, folder: Path) -> "ChangeoverSource":
        """From a DataFrame, a path, or "[FIELD=]FILE [UNIT]"."""
        if not isinstance(text, str) or os.path.isfile(path_in(folder, text)):  # noqa: PTH113
            return cls(text)
        rest, unit = split_unit(text)
        field, equals, name = (part.strip() for part in rest.partition("="))
        known = {"time": "setup_time", "cost": "setup_cost"}.get(
            field.replace("-", "_").removeprefix("setup_").removeprefix("changeover_")
        )
        if equals and not known:
            raise ReadingError(
                Setting("changeovers", text), f": the field is {' or '.join(SETUPS)}, not {field!r}"
            )
        return cls(name if equals else rest, known if equals else None, unit)

    @property
    def name(self) -> str:
        return "DataFrame" if is_frame(self.given) else str(self.given)

    def title(self, sheet: Sheet) -> str:
        """The sheet's name, or else the file's, unless that is a single letter."""
        stem = Path(self.name).stem
        return sheet.name or (stem if stem[1:] else "")

    def given_unit(self, field: str) -> Unit | None:
        if self.unit is None:
            return None
        with about(f"the unit [{self.unit}] "):
            return parse_unit(field, words_of(self.unit))

    def way_out(self, sheet: Sheet) -> Message:
        return () if self.asked_for else or_ignore(sheet.name)

    def restated(self, field: str, unit: str = "") -> Setting:
        return Setting("changeovers", f"{field}={self.name}" + (f" [{unit}]" if unit else ""))


def no_changeovers(sheets: Sequence[Sheet], table: FieldTable) -> ReadingError:
    sheet = next((sheet for sheet in sheets if sheet.fault), sheets[0])
    seen = [cell_text(cell)[:40] for row in sheet.rows[:2] for cell in row if cell != ""]
    families = quoted(filter(None, table.names("family")))
    return ReadingError(
        "no changeovers found: expected the columns from, to, setup_time and setup_cost, or a "
        f"matrix of the products ({quoted(table.names('product'), 3)})",
        f" or the families ({families})" if families else "",
        f"; {sheet.fault}" if sheet.fault else f"; it begins with {quoted(seen) or 'no cells'}",
        origin=sheet.origin,
    )


def take_family_from(
    sheets: Sequence[tuple[Sheet, ChangeoverSource]], drafts: Sequence[TableDraft]
) -> None:
    """Changeovers may go by a column that is not called family, such as Colour or Allergen."""
    texts: set[str] = set()
    for sheet, request in sheets:
        cells = [cell for row in sheet.rows[:HEADER_SEARCH_ROWS] for cell in row[:200]]
        words = [cell for cell in cells if isinstance(cell, str) and cell[:1].isalpha()]
        if request.asked_for or is_about_changeovers([sheet.name, *words[:3]]):
            texts.update(word.casefold() for word in words)

    def share(column: tuple[TableDraft, int]) -> float:
        cells = column[0].body.cells(column[1])
        return sum(isinstance(c, str) and c.casefold() in texts for c in cells) / max(len(cells), 1)

    is_key = any("family" in draft.keys.get("join_on", ()) for draft in drafts)
    if not texts or is_key or any(map(share, columns_of(drafts, "product", "family"))):
        return
    spare = [(draft, index) for draft in drafts for index in draft.unused()]
    best = max(spare + columns_of(drafts, "description"), key=share, default=None)
    if best and share(best) >= 0.5 and len(set(best[0].body.cells(best[1]))) > 1:
        for draft in drafts:
            draft.remove("family")
        best[0].add(best[1], "family")
