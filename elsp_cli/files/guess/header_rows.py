"""A header that takes two or three rows, as one label for each column.

The row that names the most fields is taken first. A row above or below it is then added where it
says more about the same columns:

    SKU | Changeover |      | Forecast |
        | Time (min) | Cost | Jan      | Feb

gives SKU, Changeover Time (min), Changeover Cost, Forecast (Jan) and Forecast (Feb). Over Cost
and Feb the heading is "guessed": the cell is empty, and takes the text to its left.
"""

from collections.abc import Sequence
from itertools import pairwise

from elsp_cli.files.columns import fields
from elsp_cli.files.columns.cells import Cell, cell_text
from elsp_cli.files.columns.numbers import is_number
from elsp_cli.files.columns.periods import period_in
from elsp_cli.files.columns.units import ADJECTIVES, CURRENCIES, MEASURES, TIMES, times_in
from elsp_cli.files.columns.vocabulary import listed, mentions, words_of
from elsp_cli.files.grid.sheet import WIDEST_HEADER, Sheet
from elsp_cli.files.guess.header_units import parse_unit
from elsp_cli.files.guess.headers import Headers
from elsp_cli.files.guess.usual_headers import Column
from elsp_cli.model.errors import InputError

_SUMMARIES = listed("lists", "totals") | {"average", "avg", "mean", "fy", "ytd", "peak", "max"}
_UNIT_WORDS = {*TIMES, *ADJECTIVES, *CURRENCIES, "%"} - {"p", "c", "ct"}
_MOST_ROWS_BELOW = 2


class HeaderRows:
    """`labels` for the rows from `first` to `last`, grown from the row that names most fields."""

    def __init__(self, sheet: Sheet, row: int, headers: Headers) -> None:
        self._sheet, self._headers = sheet, headers
        self._width = min(max(map(len, sheet.rows[max(row - 1, 0) : row + 9])), WIDEST_HEADER)
        self.first = self.last = row
        self.labels, self._guessed = self._spread(row)
        if row > 0 and self._heads_groups(row - 1):
            self.first -= 1
            self.add_above(*self._spread(row - 1))
        for _ in range(_MOST_ROWS_BELOW):
            if not self._add_below():
                break
        self.labels = self._typed()

    def add_above(self, above: Sequence[str], guessed: set[int]) -> None:
        """A heading may change what a label means, or give it a period."""
        taken = {column.field for column in self._headers.columns(self._typed())}
        for place, (top, low) in enumerate(zip(above, self._typed(), strict=True)):
            if top and top != low and (low or place not in guessed):
                self.labels[place] = self._under_heading(top, low, place in guessed, taken)
                self._guessed.discard(place)

    def _typed(self) -> list[str]:
        return ["" if n in self._guessed else label for n, label in enumerate(self.labels)]

    def _spread(self, row: int) -> tuple[list[str], set[int]]:
        """A merged cell covers its columns. A CSV file has lost that, so there it is a guess."""
        labels = self._sheet.spread(row, self._width)
        guessed = set()
        for place in range(1, self._width):
            if not labels[place] and labels[place - 1]:
                labels[place] = labels[place - 1]
                guessed.add(place)
        return labels, guessed

    def _meaning(self, label: str) -> Column | None:
        return next(iter(self._headers.meanings(label)), None) if label else None

    def _together(self, top: str, low: str) -> Column | None:
        """What the two mean as one header, unless the second only passes for the first's unit."""
        heading, alone = self._meaning(top), self._meaning(low)
        both = self._meaning(f"{top} {low}")
        if both and heading and both.name == heading.name and alone and alone.name:
            return both if alone.field in (both.field, *fields.LABELS) else None
        # "Line" under "Capacity" is still the line.
        is_name_lost = alone and alone.field == "machine" and both and both.field in fields.NUMBERS
        return None if is_name_lost else both

    def _heads_groups(self, row: int) -> bool:
        """As opposed to a title, or to settings above the table."""
        cells = self._sheet.rows[row]
        filled = [place for place, cell in enumerate(cells) if cell != ""]
        start = next((place for place, label in enumerate(self.labels) if label), 0)
        is_title = len(filled) == 1 and filled[0] <= start
        numbers = [cell for cell in cells if is_number(cell) and not _is_year(cell)]
        return bool(filled) and not is_title and not numbers

    def _under_heading(self, top: str, low: str, guessed: bool, taken: set[str]) -> str:
        alone, both = self._meaning(low), self._together(top, low)
        if both and guessed and (both.field in taken or not _has_usable_unit(both)):
            both = None
        if not low or (alone and alone.chosen and not _gives_period(top, alone)):
            return low or top
        if period_in(low) and not alone:
            return low if _is_year(top) else f"{top} ({low})"  # Jan under Forecast
        if mentions(low, _SUMMARIES - {"max"}) and not alone:
            return low
        if both and not (alone and (both.field == alone.field or alone.field == "product")):
            return f"{top} {low}"  # Cost under Changeover
        if alone:  # Demand under Weekly
            return f"{low} ({_period_of(top)})" if _gives_period(top, alone) else low
        heading = self._meaning(top)
        return f"{top} ({low})" if heading and heading.field not in taken and not guessed else low

    def _add_below(self) -> bool:
        """Takes in a row of units, periods or subheadings, but never one of data."""
        following = enumerate(self._sheet.rows[self.last + 1 : self.last + 4], self.last + 1)
        row = next((number for number, cells in following if cells.count("") < len(cells)), None)
        if row is None:
            return False
        below = [cell_text(self._sheet.cell(row, place)) for place in range(self._width)]
        known = self._headers.columns(self._typed())
        keys = [column for column in known if column.field == "product"]
        keys = keys or [column for column in known if column.field in fields.LINE_EVENTS]
        is_named = any(below[column.index] for column in keys)
        periods = [low for low in below if period_in(low)]
        if is_named or not _counts_up(periods):
            periods = [low for low in periods if not is_number(low)]
        numbers = [low for low in below if is_number(low) and not (low in periods or _is_year(low))]
        under_numbers = [below[column.index] for column in known if column.field in fields.NUMBERS]
        if numbers or (any(map(is_number, under_numbers)) and not _counts_up(periods)):
            return False
        labels = [
            self._over_subheading(top, low, place in self._guessed, len(periods) > 1)
            for place, (top, low) in enumerate(zip(self.labels, below, strict=True))
        ]
        words = {word for low in under_numbers if low != "n/a" for word in words_of(low)}
        has_units = words & _UNIT_WORDS or (not is_named and words & MEASURES.keys())
        adds_fields = self._headers.count_fields(labels) > self._headers.count_fields(self._typed())
        splits_a_heading = not is_named and any(
            below[place - 1] and below[place] and self.labels[place - 1] == self.labels[place] != ""
            for place in range(1, self._width)
        )
        names_periods = len(periods) > 1 and not is_named
        if not (has_units or adds_fields or splits_a_heading or names_periods):
            return False
        self.labels, self._guessed, self.last = labels, set(), row
        return True

    def _over_subheading(self, top: str, low: str, guessed: bool, among_periods: bool) -> str:
        """Setup over time is "Setup time", and Demand over pcs/day is "Demand (pcs/day)"."""
        if not words_of(low) or top == low:
            return "" if guessed else top
        if not top or (among_periods and mentions(low, _SUMMARIES)):
            return low
        heading, alone = self._meaning(top), self._meaning(low)
        if heading and heading.field in fields.NAMES and not alone:
            return low if guessed else top
        if not period_in(low):
            both = None if heading and heading.chosen else self._together(top, low)
            if both and not (heading and heading.field == both.field):
                return f"{top} {low}"
            if not both and alone and alone.name and not (heading and alone.field in fields.LABELS):
                return low
        return f"{top} ({low.strip('()[]') if low[0] in '([' else low})"


def _has_usable_unit(column: Column) -> bool:
    try:
        parse_unit(column.field, column.unit, column.name)
    except InputError:
        return False
    return True


def _is_year(cell: Cell) -> bool:
    return len(text := cell_text(cell)) == 4 and text.startswith("20") and text.isdigit()


def _counts_up(periods: Sequence[str]) -> bool:
    """Whether these are months or weeks by their numbers, and so no row of data."""
    steps = [int(b) - int(a) for a, b in pairwise(periods) if (a + b).isdigit()]
    return len(steps) > 2 and steps.count(1) >= len(steps) - 1


def _period_of(heading: str) -> str | None:
    """ "per week" for "Weekly figures" or "Per week"."""
    words = words_of(heading)
    for before, word in zip(("", *words), words, strict=False):
        if word in ADJECTIVES or (before == "per" and word in TIMES):
            return f"per {ADJECTIVES.get(word) or TIMES[word]}"
    return None


def _gives_period(heading: str, column: Column) -> bool:
    lacks_period = column.field in fields.PER_TIME and not times_in(column.unit)
    return lacks_period and _period_of(heading) is not None
