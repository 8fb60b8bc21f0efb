"""A table as columns of cells, each of which knows where it came from."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

from elsp_cli.files.columns.cells import Cell, cell_text, fault_in
from elsp_cli.files.columns.dates import DateOrder
from elsp_cli.files.columns.numbers import NumberReader
from elsp_cli.files.columns.remedies import Message, ReadingError, Setting, or_ignore
from elsp_cli.files.columns.units import Unit
from elsp_cli.files.csv_text import as_text, from_text
from elsp_cli.jit.arrays import Flags

NO_ROW = -1


@dataclass(frozen=True)
class Entries:
    """One column. `rows` are its cells' row numbers in the file, and 0 where there is none.

    In a column that was put together from several, `parts` holds each cell's origin and header.
    """

    field: str
    header: str
    unit: Unit
    cells: list[Cell]
    rows: list[int]
    origin: str
    numbers: NumberReader
    is_default: bool = False
    parts: Sequence[tuple[str, str]] = ()

    def texts(self) -> list[str]:
        return [from_text(c) if isinstance(c, str) else cell_text(c) for c in self.cells]

    def take(self, places: Sequence[int]) -> "Entries":
        cells, rows = [*self.cells, ""], [*self.rows, 0]  # the last is for NO_ROW
        parts = [self.parts[n] for n in places] if self.parts else ()
        return replace(
            self, cells=[cells[n] for n in places], rows=[rows[n] for n in places], parts=parts
        )

    def fault(self, place: int, product: str, *cause: str | Setting) -> ReadingError:
        origin, header = self.parts[place] if self.parts else (self.origin, self.header)
        row = f"row {self.rows[place]}" + (f" ({product!r})" if product else "")
        where = f"{row if self.rows[place] else repr(product)}, column {header!r}: "
        remedy = () if self.is_default else or_ignore(self.field)
        return ReadingError(where, *cause, *remedy, origin=origin)

    def check_values(self, places: Iterable[int], products: Sequence[str]) -> None:
        """An error is not an empty cell: as a family, it would lift that family's rules."""
        for place in places:
            if cause := fault_in(self.cells[place]):
                raise self.fault(place, products[place], cause)

    def refuse(self, is_wrong: Flags, products: Sequence[str], *cause: str | Setting) -> None:
        """Raises the fault of the first row that is wrong, if any is."""
        if is_wrong.any():
            place = int(is_wrong.argmax())
            raise self.fault(place, products[place], *cause)

    def if_unit_is(self, unit: str) -> Message:
        """A remedy that is right under its condition."""
        restated = Setting("columns", f"{self.header} [{unit}]", self.field)
        return f"if its unit is '{unit}', give ", restated


@dataclass(frozen=True)
class FieldTable:
    """All columns are equally long. `periods` each hold one period's demand."""

    origin: str
    fields: dict[str, Entries]
    periods: list[Entries] = field(default_factory=list)
    date_order: DateOrder | None = None

    def __len__(self) -> int:
        return max((len(each.cells) for each in (*self.fields.values(), *self.periods)), default=0)

    def column(self, field: str) -> Entries:
        """Empty cells, where the table does not have the field."""
        if field in self.fields:
            return self.fields[field]
        like = next(iter([*self.fields.values(), *self.periods]))
        return replace(like, field=field, header=field, unit=Unit(), cells=[""] * len(self))

    def names(self, field: str) -> list[str]:
        return self.fields[field].texts() if field in self.fields else [""] * len(self)

    def take(self, places: Sequence[int]) -> "FieldTable":
        fields = {field: entries.take(places) for field, entries in self.fields.items()}
        return replace(self, fields=fields, periods=[each.take(places) for each in self.periods])

    def distinct_rows(self) -> "FieldTable":
        firsts: dict[tuple[Cell, ...], int] = {}
        for place, row in enumerate(zip(*(e.cells for e in self.fields.values()), strict=True)):
            firsts.setdefault(row, place)
        return self.take(list(firsts.values()))

    def without(self, *fields: str) -> "FieldTable":
        return replace(self, fields={f: e for f, e in self.fields.items() if f not in fields})

    def with_names(self, field: str, names: Iterable[str]) -> "FieldTable":
        entries = replace(self.column(field), cells=list(map(as_text, names)))
        return replace(self, fields=self.fields | {field: entries})

    def on_machines(self, machines: Sequence[Sequence[str]]) -> "FieldTable":
        """Each row once for each of its machines."""
        places = [place for place, names in enumerate(machines) for _ in names]
        return self.take(places).with_names("machine", (n for names in machines for n in names))


def stacked(tables: Sequence[FieldTable]) -> FieldTable:
    """One below the other, as the sheets or the columns of several machines."""
    first = tables[0]
    if len(tables) == 1:
        return first
    for table in tables:
        if [e.header for e in table.periods] != [e.header for e in first.periods]:
            raise ReadingError(f"its periods are not those of {first.origin}", origin=table.origin)
    names = dict.fromkeys(field for table in tables for field in table.fields)
    fields = {name: _stacked([t.fields.get(name) for t in tables], tables) for name in names}
    periods = [_stacked(each, tables) for each in zip(*(t.periods for t in tables), strict=True)]
    return replace(first, fields=fields, periods=periods)


def _stacked(columns: Sequence[Entries | None], tables: Sequence[FieldTable]) -> Entries:
    first = next(filter(None, columns))
    cells, rows = [], []
    parts: list[tuple[str, str]] = []
    for column, table in zip(columns, tables, strict=True):
        each = column or first.take([NO_ROW] * len(table))
        decimals = {each.numbers.decimal, first.numbers.decimal} - {None}
        if each.unit != first.unit or len(decimals) > 1:
            cause = f"{each.header!r} needs the unit and decimal mark of {first.header!r}"
            raise ReadingError(f"{cause} in {first.origin}", origin=each.origin)
        cells += each.cells
        rows += each.rows
        parts += each.parts or [(each.origin, each.header)] * len(table)
    return replace(first, cells=cells, rows=rows, parts=parts)
