"""Finding the table of products among the sheets, and joining the others to it."""

from collections.abc import Sequence
from dataclasses import replace

from elsp_cli.files.columns import fields
from elsp_cli.files.columns.cells import cell_text
from elsp_cli.files.columns.headers import HEADER_SEARCH_ROWS, Headers
from elsp_cli.files.columns.remedies import ReadingError, Setting, located, or_ignore, quoted
from elsp_cli.files.columns.usual_headers import usual_field
from elsp_cli.files.columns.vocabulary import listed, mentions
from elsp_cli.files.grid.sheet import Sheet
from elsp_cli.files.options import Reading
from elsp_cli.files.tables.account import Account
from elsp_cli.files.tables.finding.body import read_table
from elsp_cli.files.tables.finding.joining import RepeatedKey, join, keys_between, offered_by
from elsp_cli.files.tables.finding.layout import Layout, find_layout
from elsp_cli.files.tables.table import Table
from elsp_cli.model.errors import InputError

_RATES = {"product", "demand_rate", "production_rate"}
_MACHINE_WORDS = listed("lists", "machine_words")


class Gathering:
    """`table` is joined from `main` and the other layouts, of which `unread` remain."""

    def __init__(
        self,
        sheets: Sequence[Sheet],
        to_join: Sequence[Sequence[Sheet]],
        reading: Reading,
        headers: Headers,
        account: Account,
    ) -> None:
        """`to_join` holds the sheets of each file that the user asked to join."""
        self._reading, self._headers, self._account = reading, headers, account
        layouts = [find_layout(sheet, headers) for sheet in sheets]
        main = self._main_layout(layouts)
        self.unread = [layout for layout in layouts if layout is not main]
        self.main = find_layout(main.sheet, headers, by_letter=True) if headers.chosen else main
        self.table = self._main_table()
        asked_for = [[find_layout(sheet, headers) for sheet in file] for file in to_join]
        self._asked_for = [layout for file in asked_for for layout in file]
        self.unread = self._asked_for + self.unread
        self.labels = [label for layout in (self.main, *self.unread) for label in layout.labels]
        # A sheet of machines can be joined only after the sheet that names each product's machine.
        for _ in range(2):
            for layout in list(self.unread):
                self._join(layout)
        for file in asked_for:
            if all(layout in self.unread for layout in file):
                raise ReadingError(
                    "nothing to join: it needs a column of products, machines or families, and a "
                    f"field that {self.table.origin} lacks; it has {_seen_in(file[0])}",
                    origin=file[0].sheet.origin if file else "",
                )
        self._check_chosen()

    def _main_layout(self, layouts: Sequence[Layout]) -> Layout:
        wanted = self._reading.sheet
        if wanted is not None and any(layout.sheet.name for layout in layouts):
            visible = [layout for layout in layouts if not layout.sheet.hidden]
            for layout in visible:
                if layout.sheet.name.casefold() == str(wanted).casefold():
                    return layout
            raise InputError(f"no sheet {wanted!r}, only {quoted(s.sheet.name for s in visible)}")
        if all(layout.sheet.hidden for layout in layouts):
            raise InputError("the workbook has no visible sheet")
        main = max(layouts, key=_promise)
        if not main.fields & _RATES:  # the table may be on a sheet that could not be read
            main = next((layout for layout in layouts if layout.sheet.fault), main)
        rivals = [
            layout
            for layout in layouts
            if layout is not main
            and layout.fields & _RATES == main.fields & _RATES >= _RATES - {"production_rate"}
        ]
        if rivals:
            self._report_rivals(main, rivals)
        return main

    def _report_rivals(self, main: Layout, rivals: Sequence[Layout]) -> None:
        """Sheets of the same products are scenarios; any others are a further part of the plant."""
        names = [rival.sheet.name for rival in rivals]
        if "production_rate" not in main.fields and not _is_named_for_demand(main):
            choice = f"demand is on the sheets {quoted([main.sheet.name, *names])}; choose with "
            raise ReadingError(choice, Setting("sheet"))
        choice = f"read sheet {main.sheet.name!r}, not {quoted(names)}"
        own = _products_in(main)
        if any(_products_in(r) - own or mentions(r.sheet.name, _MACHINE_WORDS) for r in rivals):
            self._account.warn(
                f"{choice}, whose products or lines are NOT IN THE SCHEDULE. Put all on one sheet, "
                "with a column that names each row's line, or take one at a time with ",
                Setting("sheet"),
            )
        else:
            self._account.notice(f"{choice}; choose another with ", Setting("sheet"))

    def _main_table(self) -> Table:
        sheet = self.main.sheet
        if sheet.fault:
            raise ReadingError(f"the sheet cannot be read: {sheet.fault}", origin=sheet.origin)
        if len(self.main.fields) < 2:
            raise ReadingError(
                f"no header row found in the first {HEADER_SEARCH_ROWS} rows; it has "
                f"{_seen_in(self.main)}. Expected the columns {', '.join(fields.REQUIRED)}; name "
                "each by its header or its letter with ",
                Setting("columns", "HEADER", "FIELD"),
                origin=sheet.origin,
            )
        table = self._table(self.main, self._one_holding_cost(self.main.fields))
        if not table.fields or not len(table):
            where = f"there are no products below the header in row {self.main.header.stop}"
            raise ReadingError(where, origin=sheet.origin)
        return table

    def _table(self, layout: Layout, wanted: set[str]) -> Table:
        return read_table(layout, wanted, self._reading.decimal, self._account)

    def _one_holding_cost(self, found: set[str]) -> set[str]:
        is_given = "holding_cost" in (*found, *(self._reading.defaults or ()))
        from_unit_cost = self._reading.holding_rate is not None or not is_given
        return found - {"holding_cost" if from_unit_cost and "unit_cost" in found else "unit_cost"}

    def _join(self, layout: Layout) -> None:
        have, is_asked_for = {*self.table.fields}, layout in self._asked_for
        is_other_plant = layout.fields >= _RATES and have >= _RATES and not is_asked_for
        if is_other_plant or {"from", "to"} <= set(map(usual_field, layout.labels)):
            return
        offered = self._one_holding_cost(offered_by(have, layout.fields))
        if "holding_cost" in have or ("unit_cost" in have and self._reading.holding_rate):
            offered -= {"holding_cost", "unit_cost"}
        if not offered:
            return
        remedy = () if is_asked_for else or_ignore(layout.sheet.name)
        is_needed = is_asked_for or bool(offered & {*fields.REQUIRED, "unit_cost"})
        defaulted = {*(self._reading.defaults or ())}
        try:
            with located(layout.sheet.origin, *remedy):
                other = self._table(layout, offered | {*keys_between(have, layout.fields)})
                if not offered_by(have, {*other.fields}):
                    return
                self._check_rivals(layout, offered)
                table = join(self.table, other, defaulted, self._account)
        except ReadingError as error:
            may_matter = offered & {*fields.CONSTRAINTS} and not isinstance(
                error.__cause__, RepeatedKey
            )
            if is_needed or may_matter:
                raise
            if offered & {*fields.CONSTRAINTS}:
                self._account.warn("not joined: ", *error.parts, origin=error.origin)
                self.unread.remove(layout)
            elif offered & {*fields.FOR_DATED_PLANS}:
                self._account.notice("not joined: ", *error.parts, origin=error.origin)
            return
        self.unread.remove(layout)
        if {"unit_cost", "holding_cost"} <= {*table.fields}:
            kept = self._one_holding_cost({*table.fields})
            table = replace(table, fields={f: e for f, e in table.fields.items() if f in kept})
        self.table = table

    def _check_rivals(self, layout: Layout, offered: set[str]) -> None:
        """Numbers are never picked by luck."""
        have = {*self.table.fields}
        for rival in self.unread:
            same_key = keys_between(have, rival.fields)[:1] == keys_between(have, layout.fields)[:1]
            shared = offered & offered_by(have, rival.fields) & {*fields.REQUIRED}
            is_peer = (rival in self._asked_for) == (layout in self._asked_for)
            is_pair_list = {"from", "to"} <= set(map(usual_field, rival.labels))
            if rival is not layout and shared and same_key and is_peer and not is_pair_list:
                raise InputError(f"{min(shared)} is also in {rival.sheet.origin}; keep one")

    def _check_chosen(self) -> None:
        for field, wanted in self._headers.chosen.items():
            is_there = field in self.table.fields and self.table.fields[field].column.chosen
            if not is_there and not any(c.chosen and c.field == field for c in self.main.columns):
                raise ReadingError(
                    Setting("columns", wanted, field),
                    f": there is no header {wanted!r}; it has {_seen_in(self.main)}",
                    origin=self.main.sheet.origin,
                )


def _products_in(layout: Layout) -> set[str]:
    columns = [column.index for column in layout.columns if column.field == "product"][:1]
    rows = range(layout.header.stop, len(layout.sheet.rows))
    return {cell_text(layout.sheet.cell(row, column)) for row in rows for column in columns} - {""}


def _is_named_for_demand(layout: Layout) -> bool:
    return (
        usual_field(layout.sheet.name) == "demand_rate" and "sales" not in layout.sheet.name.lower()
    )


def _promise(layout: Layout) -> tuple[bool, ...]:
    """The first sheet that has everything, or else one with the demand."""
    found = {"holding_cost" if field == "unit_cost" else field for field in layout.fields}
    return (
        "product" in found,
        "demand_rate" in found,
        "production_rate" in found,
        found >= {*fields.REQUIRED},
        _is_named_for_demand(layout) and "production_rate" not in found,
        len(found) > 1,
        not layout.sheet.hidden,
    )


def _seen_in(layout: Layout) -> str:
    """The row that came nearest to being a header."""
    row = layout.header.stop
    labels = [label[:40] for label in layout.labels if label]
    if not labels:
        labels = [cell_text(cell)[:40] for cells in layout.sheet.rows[row:][:1] for cell in cells]
    listed = ", ".join(map(repr, labels[:30])) + (" and more" if labels[30:] else "")
    return f"{listed} in row {max(row, 1)}" if labels else "no cells"


def missing_columns(missing: Sequence[str], main: Layout) -> ReadingError:
    names = ", ".join(missing).replace("holding_cost", "holding_cost (or unit_cost)")
    remedies: list[str | Setting] = ["\n  If one of these is it, say so with "]
    remedies += [Setting("columns", "HEADER", missing[0])]
    if "demand_rate" in missing:
        remedies += ["\n  Columns of months or weeks are named as in "]
        remedies += [Setting("columns", "C:N [per month]", "demand_rate")]
    if {"setup_cost", "holding_cost"} <= {*missing}:
        remedies += ["\n  With no costs, the shortest wheel is found by "]
        remedies += [Setting("defaults", "0", "setup_cost"), " "]
        remedies += [Setting("defaults", "1", "holding_cost")]
        remedies += [" (and the method cc, for one lot of each product)"]
    examples = {"setup_time": "30 [min]", "holding_cost": "0.5 [per year]"}
    if constant := [field for field in missing if field not in ("product", "demand_rate")]:
        example = examples.get(constant[0], "VALUE")
        remedies += [
            "\n  One value for all products is ",
            Setting("defaults", example, constant[0]),
        ]
    if "setup_cost" in missing:
        remedies += ["\n  Setups are priced by their time with ", Setting("setup_cost_per_hour")]
    if "product" not in missing:
        remedies += ["\n  Columns in another file are added with ", Setting("join")]
    where = f"missing column {names}: it has {_seen_in(main)}"
    return ReadingError(where, *remedies, origin=main.sheet.origin)
