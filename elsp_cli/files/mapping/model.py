"""What a mapping may say. The docstrings of its keys are those of its JSON Schema."""

from dataclasses import replace
from typing import Annotated, Any, Final, Literal, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, PrivateAttr, model_validator

from elsp_cli.files.columns import fields
from elsp_cli.files.columns.dates import DateOrder
from elsp_cli.files.columns.names import split_unit
from elsp_cli.files.columns.remedies import ReadingError
from elsp_cli.files.columns.units import TIMES, Unit, units_for
from elsp_cli.files.columns.vocabulary import words_of
from elsp_cli.model.errors import suggest

FORMAT: Final = 1
IGNORE, OPEN_QUESTION = "ignore", "?"
_FIELDS = [*dict.fromkeys(field for each in fields.BY_TABLE.values() for field in each), IGNORE]
DecimalMark = Literal["point", "comma"]
CellName = Annotated[str, Field(pattern=r"^[A-Z]{1,3}[1-9][0-9]{0,6}$")]


class Entry(BaseModel):
    model_config = ConfigDict(
        extra="forbid", allow_inf_nan=False, use_attribute_docstrings=True, defer_build=True
    )
    # Where the entry was read from: its file, and the line of each of its keys.
    _origin: str = PrivateAttr("")
    _lines: dict[str, str] = PrivateAttr(default_factory=dict)

    def fault(self, key: str, cause: str) -> ReadingError:
        line = self._lines.get(key, self._lines.get("", ""))
        return ReadingError(line, cause, origin=self._origin)


class WithUnit(Entry):
    unit: str | None = None
    """Such as `per week`, `minutes`, `seconds per piece`, `days of cover` or `%`."""
    measure: str | None = None
    """What quantities are counted in. All must agree."""
    currency: str | None = None
    """All must agree."""

    def unit_as(self, field: str) -> Unit:
        known = units_for(field)
        unit = known.get(self.unit or "") or Unit()
        if self.unit and self.unit not in known:
            alike = {_plainly(text): each for text, each in known.items()}
            if _plainly(self.unit) not in alike:
                hint = suggest(self.unit, known)
                raise self.fault("unit", f"unknown unit {self.unit!r} for {field}; {hint}")
            unit = alike[_plainly(self.unit)]
        return replace(unit, measure=self.measure, currency=self.currency)


def _plainly(unit: str) -> str:
    """ "/h" and "per hour" are one unit."""
    return " ".join(TIMES.get(word, word) for word in words_of(unit))


def _or_short_form(model: Any, key: str, short: Any) -> Any:
    """`demand_rate [per week]` stands for `{field: demand_rate, unit: per week}`."""

    def spelt_out(given: Any) -> Any:
        if isinstance(given, str):
            return dict(zip((key, "unit"), split_unit(given), strict=True))
        return {key: given} if isinstance(given, int | float) else given

    return Annotated[model, BeforeValidator(spelt_out, json_schema_input_type=model | short)]


class ColumnEntry(WithUnit):
    field: str = Field(json_schema_extra={"enum": list(_FIELDS)})
    """What the column holds, or `ignore`."""
    machine: str | None = None
    """The one machine that it is about, where each has a column of its own."""


class DefaultEntry(WithUnit):
    value: float | str
    """Without a unit it has its column's."""


_FIELD_AND_UNIT = rf"^({'|'.join(_FIELDS)}) *(\[.*\])?$"
_Column: Any = _or_short_form(ColumnEntry, "field", Annotated[str, Field(pattern=_FIELD_AND_UNIT)])
_Default: Any = _or_short_form(DefaultEntry, "value", str | float)


class OnSheet(Entry):
    file: str | None = None
    """Relative to the folder of the file that is read; by default that file."""
    sheet: str | None = None
    """Needed where the workbook has several."""
    decimal: DecimalMark | None = None
    """The mark in numbers such as 1,234."""
    machines: list[str] = []
    """The machines that all of it is about."""


class TableEntry(OnSheet):
    holds: Literal["products", "details", "demand", "orders", "changeovers", "ignore", "?"]
    """The first table holds products. Details are about products, families or machines."""
    transposed: bool = False
    """Whether its headers run down the side. Rows and columns then change places."""
    header_row: int = Field(default=1, ge=1)
    """The first row of the header, or of the table if it has none."""
    header_rows: int = Field(default=1, ge=0, le=9)
    """How many rows the header takes. A column's name joins their texts with ` / `."""
    join_on: list[Literal["product", "alias", "description", "machine", "family"]] = []
    """The fields by which details are joined to the products."""
    date_order: DateOrder | None = None
    """How to read 01/02/2027."""
    skip_rows: list[int | str] = []
    """Totals and the like, each by its number or by the text of its first filled cell."""
    machine_cells: dict[str, list[str]] = {}
    """If given, every cell of the machine columns, with the machines that it names."""
    forbids_all: bool = False
    """Whether every pair in this list of changeovers is forbidden."""
    columns: dict[str, _Column] = {}
    """Every column, by its name, as `column C`, or as `Sales <period>` for all such."""

    @property
    def header(self) -> range:
        return range(self.header_row - 1, self.header_row - 1 + self.header_rows)

    @property
    def fields(self) -> set[str]:
        return {column.field for column in self.columns.values()} - {IGNORE}


class MatrixEntry(OnSheet, WithUnit):
    field: Literal["setup_time", "setup_cost", "allowed", "forbidden", "?"]
    """What its cells hold. The last two are yes or no."""
    rows: Literal["from", "to", "?"] = "from"
    """Which end of a changeover the rows name."""
    corner: CellName = "A1"
    """Where its row of names and its column of names meet."""
    last_cell: CellName | None = None
    """Needed where something else stands below it or beside it."""
    skip: list[str] = []
    """Among the names, those that head something else, such as descriptions."""
    machine_column: str | None = Field(default=None, pattern="^[A-Z]{1,3}$")
    """The letter of a column that names each row's machine."""


class Mapping(Entry):
    """How elsp reads a plant's files. `elsp describe` writes one."""

    format: Literal[1]
    """The version of this format."""
    machines: int | None = Field(default=None, ge=1)
    """The number of identical machines, for a file with no machine column."""
    hours_per_day: float | None = Field(default=None, gt=0, le=24)
    """Working hours a day."""
    days_per_year: float | None = Field(default=None, gt=0, le=366)
    """Working days a year."""
    holding_rate: float | None = Field(default=None, gt=0, le=1)
    """The yearly cost of holding stock, as a share of the unit cost."""
    setup_cost_per_hour: float | None = Field(default=None, ge=0)
    """A cost for each hour of setup or changeover."""
    cycle: float | str | None = None
    """Every machine's cycle, in the file's time unit or as in 4w."""
    max_cycle: float | str | None = None
    """The longest cycle allowed."""
    decimal: DecimalMark | None = None
    """The decimal mark, where a table has none of its own."""
    encoding: str | None = None
    """That of text files, where it is not found by itself."""
    defaults: dict[str, _Default] = {}
    """By field, the value for a missing column or an empty cell."""
    tables: list[TableEntry] = Field(min_length=1)
    """Every table, and every sheet that is ignored."""
    matrices: list[MatrixEntry] = []
    """Changeovers with a row and a column for each product or family."""

    @model_validator(mode="after")
    def _like_the_first(self) -> Self:
        """A further sheet of products that lists no columns has those of the first."""
        for table in self.tables[1:]:
            if table.holds == "products" and not table.columns:
                for key in "columns", "header_row", "header_rows", "transposed", "decimal":
                    if key not in table.model_fields_set:
                        setattr(table, key, getattr(self.tables[0], key))
        return self

    def check(self) -> None:
        """Refuses what is wrong whatever the files hold."""
        for table in self.tables:
            _check_table(table, is_first=table is self.tables[0])
        for matrix in self.matrices:
            if OPEN_QUESTION in (matrix.field, matrix.rows):
                raise matrix.fault("", "a question is still open; put its answer in place of '?'")
            matrix.unit_as(matrix.field)
        for field, default in self.defaults.items():
            if field not in fields.DEFAULTS:
                raise default.fault(
                    "", f"unknown field {field!r}; {suggest(field, fields.DEFAULTS)}"
                )
            default.unit_as(field)


def _check_table(table: TableEntry, is_first: bool) -> None:
    if table.holds == OPEN_QUESTION or (is_first and table.holds != "products"):
        kinds = "products" if is_first else f"one of {', '.join(fields.BY_TABLE)} or {IGNORE}"
        raise table.fault("holds", f"`holds` is {table.holds!r}, but must be {kinds}")
    known = [*fields.BY_TABLE.get(table.holds, _FIELDS), IGNORE]
    firsts: dict[tuple[str, str | None], str] = {}
    for name, column in table.columns.items():
        field = column.field
        if field == OPEN_QUESTION:
            raise column.fault("", f"column {name!r} is still open; give it a field, or {IGNORE}")
        if field not in known:
            hint = suggest(field, known)
            raise column.fault("", f"unknown field {field!r} in a table of {table.holds}; {hint}")
        if column.machine and (field not in fields.BY_MACHINE or table.holds == "changeovers"):
            raise column.fault("machine", f"{field} cannot have a column for each machine")
        first = firsts.setdefault((field, column.machine), name)
        if first != name and field not in (IGNORE, "demand"):
            raise column.fault("", f"both {first!r} and {name!r} are {field}")
        if field != IGNORE:
            column.unit_as(field)
    for rivals in {"holding_cost", "unit_cost"}, {"yield", "scrap"}:
        if rivals <= table.fields:
            raise table.fault("columns", f"give only one of {' and '.join(sorted(rivals))}")
