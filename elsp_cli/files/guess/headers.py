"""The columns of a header row: those with usual headers, and those that the user chose."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from elsp_cli.files.columns import fields
from elsp_cli.files.columns.cells import Cell, column_index, column_letters
from elsp_cli.files.columns.names import plain, split_unit
from elsp_cli.files.columns.remedies import ReadingError, Setting
from elsp_cli.files.columns.units import ADJECTIVES, MEASURES, TIMES, is_money
from elsp_cli.files.columns.vocabulary import CLOSE, words_of
from elsp_cli.files.grid.sheet import WIDEST_HEADER, Sheet
from elsp_cli.files.guess.header_units import may_scale
from elsp_cli.files.guess.usual_headers import (
    BRACKETS,
    LONGEST_HEADER,
    Column,
    split_words,
    usual_column,
)
from elsp_cli.model.errors import suggest

_LETTERS = re.compile(r"([A-Z]{1,2})(?::([A-Z]{1,2}))?")
_CHOSEN = -2


class Headers:
    """Recognises the usual headers and those that the user chose, less those to be ignored."""

    def __init__(self, chosen: Mapping[str, str], ignored: Iterable[str] = ()) -> None:
        for field in chosen:
            if field not in fields.COLUMNS:
                hint = suggest(field, [f for f in fields.REQUIRED if field in f] or fields.COLUMNS)
                raise ReadingError(Setting("columns"), f": unknown field {field!r}; {hint}")
        self.chosen = {field: str(header) for field, header in chosen.items()}
        self.ignored = {plain(str(name)) for name in ignored}
        if self.ignores("hours_per_day"):
            self.ignored.update(fields.WORKING_HOURS)
        if self.ignores("machine"):
            self.ignored.add("alternative_machine")
        self.width = 0  # of the main file, within which a capital letter is a column

    def ignores(self, name: str) -> bool:
        """`name` is a field, a sheet, or a header, which may be given without its unit."""
        if not self.ignored:
            return False
        forms = plain(name), plain(BRACKETS.sub("", plain(name))), name.replace("_", "-")
        return not self.ignored.isdisjoint(forms)

    def ignores_sheet(self, sheet: Sheet) -> bool:
        return bool(sheet.name) and (self.ignores(sheet.name) or self.ignores(qualified(sheet, "")))

    def count_fields(self, row: Sequence[Cell]) -> int:
        return len({column.field for column in self.columns(row) if column.header})

    def columns(self, row: Sequence[Cell]) -> list[Column]:
        found = []
        for index, cell in enumerate(row[:WIDEST_HEADER]):
            is_text = isinstance(cell, str) and 0 < len(cell) <= LONGEST_HEADER
            if is_text and (self.chosen or str(cell).strip("0123456789.,")):
                found += [replace(column, index=index) for column in self.meanings(str(cell))]
        return found

    def by_letter(self, labels: Sequence[str]) -> list[Column]:
        """The columns chosen as C, or as C:N, where no header has that name."""
        found = []
        for field, wanted in self.chosen.items():
            place, unit = split_unit(wanted)
            letters = _LETTERS.fullmatch(place)
            if letters and not any(self._as_chosen(field, label) for label in labels):
                first, last = column_index(letters[1]), column_index(letters[2] or letters[1])
                for index in range(first, min(last + 1, len(labels))):
                    header = labels[index] or column_letters(index)
                    found.append(replace(chosen_column(field, header, unit), index=index))
        return found

    def meanings(self, header: str) -> list[Column]:
        chosen = [self._as_chosen(field, header) for field in self.chosen]
        if any(chosen):
            return [column for column in chosen if column]
        usual = usual_column(header)
        if usual is None or usual.field not in fields.COLUMNS:
            return []
        # Another sheet may name its products under a usual header.
        overruled = usual.field in self.chosen and usual.field != "product"
        return [] if overruled or self.ignores(usual.field) or self.ignores(header) else [usual]

    def _as_chosen(self, field: str, header: str) -> Column | None:
        """The choice is the header, with or without its unit, or with another unit after it."""
        wanted, whole = plain(self.chosen[field]), plain(header)
        name, unit = split_unit(self.chosen[field])
        is_letter = re.fullmatch("[A-Z]", name) and column_index(name) < self.width
        if is_letter and name not in (header, BRACKETS.sub("", header).strip()):
            return None  # D is column D, though another is headed d
        bare = plain(BRACKETS.sub("", whole))
        if wanted == whole:
            return chosen_column(field, header)
        if wanted == bare or whole.startswith(f"{wanted} ("):
            return replace(chosen_column(field, header), tier=_CHOSEN + 1)
        is_named = plain(name) in (whole, bare) or whole.startswith(f"{plain(name)} (")
        return chosen_column(field, header, unit) if is_named and unit is not None else None


def qualified(sheet: Sheet, column: str) -> str:
    """Lines!Area is one sheet's column, and Lines! is the sheet."""
    return f"{sheet.name or Path(sheet.origin).name}!{column}"


def chosen_column(field: str, header: str, unit: str | None = None) -> Column:
    """A column whose field is known, with this unit or else whatever unit its header has."""
    name, in_brackets = split_words(header)
    if unit is not None:
        return Column(field, header, words_of(unit), _CHOSEN, name, unit_given=True)
    usual = usual_column(header)
    if usual and usual.field == field:
        return replace(usual, tier=_CHOSEN)
    if field in fields.LOT_SIZES + fields.STOCKS and name[:1] == ("min",):
        name = name[1:]
    start = next((n for n, word in enumerate(name) if _begins_unit(word)), len(name))
    # In "Jars per hour" the unit begins a word before "per".
    if 0 < start < len(name) and name[start] == "per" and name[start - 1].endswith("s"):
        start -= 1
    measures = [word for word in name[:start] if word in MEASURES and len(word) > 1]
    unit_words = *measures, CLOSE, *name[start:], *in_brackets
    return Column(field, header, unit_words, _CHOSEN, name)


def _begins_unit(word: str) -> bool:
    is_scale = word == "000" or (may_scale(word) and word.isalpha())
    is_word = len(word) > 1 and (word in TIMES or is_scale)
    return word == "per" or word in ADJECTIVES or is_word or is_money(word)
