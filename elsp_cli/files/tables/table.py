"""A table as columns of cells, each of which knows where it came from."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from elsp_cli.files.columns.cells import Cell, cell_text
from elsp_cli.files.columns.headers import chosen_column
from elsp_cli.files.columns.numbers import NumberReader
from elsp_cli.files.columns.remedies import ReadingError, Setting, or_ignore
from elsp_cli.files.columns.usual_headers import Column
from elsp_cli.files.csv_text import as_text, from_text

NO_ROW = -1


@dataclass(frozen=True)
class Entries:
    """One column. `rows` are its cells' row numbers in the file, and 0 where a join found none."""

    column: Column
    cells: list[Cell]
    rows: list[int]
    origin: str
    numbers: NumberReader

    def texts(self) -> list[str]:
        return [from_text(cell_text(cell)) for cell in self.cells]

    def take(self, places: Sequence[int]) -> "Entries":
        cells, rows = [*self.cells, ""], [*self.rows, 0]  # the last is for NO_ROW
        return replace(self, cells=[cells[n] for n in places], rows=[rows[n] for n in places])

    def fault(self, place: int, product: str, *cause: str | Setting) -> ReadingError:
        row = f"row {self.rows[place]} ({product!r})" if self.rows[place] else repr(product)
        where = f"{row}, column {self.column.header!r}: "
        remedy = () if self.column.chosen else or_ignore(self.column.field)
        return ReadingError(where, *cause, *remedy, origin=self.origin)


@dataclass(frozen=True)
class Table:
    """All columns are equally long.

    `periods` hold the demand by period, each under its own name and with its unit. Where there is
    no other demand, the first of them is also `fields["demand_rate"]`, under their common header.
    """

    origin: str
    fields: dict[str, Entries]
    unused: list[Entries] = field(default_factory=list)
    periods: list[Entries] = field(default_factory=list)
    demand_is_mean: bool = False

    def __len__(self) -> int:
        return len(next(iter(self.fields.values())).cells)

    def names(self, field: str) -> list[str]:
        return self.fields[field].texts() if field in self.fields else [""] * len(self)

    def take(self, places: Sequence[int]) -> "Table":
        return replace(
            self,
            fields={field: entries.take(places) for field, entries in self.fields.items()},
            unused=[entries.take(places) for entries in self.unused],
            periods=[entries.take(places) for entries in self.periods],
        )

    def with_names(self, field: str, names: Sequence[str]) -> "Table":
        """The table need not have the field yet."""
        like = self.fields.get(field)
        like = like or replace(self.fields["product"], column=chosen_column(field, field))
        entries = replace(like, cells=list(map(as_text, names)))
        return replace(self, fields=self.fields | {field: entries})
