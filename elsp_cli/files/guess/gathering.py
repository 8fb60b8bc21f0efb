"""Finding the table of products among the sheets, and the details that can be joined to it."""

from collections.abc import Sequence
from dataclasses import replace

from elsp_cli.files.account import Account
from elsp_cli.files.apply.joining import OF_PRODUCTS_ONLY, RepeatedKey, keys_between, product_table
from elsp_cli.files.apply.table import Table
from elsp_cli.files.columns import fields
from elsp_cli.files.columns.cells import cell_text
from elsp_cli.files.columns.names import NameIndex
from elsp_cli.files.columns.remedies import ReadingError, Setting, located, or_ignore, quoted
from elsp_cli.files.grid.sheet import HEADER_SEARCH_ROWS
from elsp_cli.files.guess import lists
from elsp_cli.files.guess.drafts import Context, Draft
from elsp_cli.files.guess.layout import Layout, find_layout
from elsp_cli.files.guess.tables import draft_table
from elsp_cli.files.guess.usual_headers import usual_field
from elsp_cli.files.mapping.model import FORMAT, Mapping
from elsp_cli.model.errors import InputError

_RATES = {"product", "demand_rate", "production_rate"}
_EVENTS = {*fields.LINE_EVENTS}


class Gathering:
    """`drafts` are those of the main table and of its details. The layouts in `unread` remain."""

    def __init__(self, context: Context, layouts: Sequence[Layout], has_demand_list: bool) -> None:
        self._context, self._reading = context, context.reading
        self._periods = set() if has_demand_list else {"demand"}
        main = self._main_layout(layouts)
        self.unread = [layout for layout in layouts if layout is not main]
        self.main = self._as_main(main)
        wanted = self._one_holding_cost(self.main.fields) - _EVENTS
        self.drafts = [draft_table(context, "products", self.main, wanted | self._periods)]
        self._read_as_dated(self.drafts[0])

    @property
    def fields(self) -> set[str]:
        return {field for draft in self.drafts for field in draft.fields}

    def table(self) -> Table:
        """As the mapping so far gives it."""
        entries = [draft.entry() for draft in self.drafts]
        defaults = dict.fromkeys(self._reading.defaults or (), 0.0)
        mapping = Mapping(
            format=FORMAT, tables=entries, defaults=defaults, decimal=self._reading.decimal
        )
        return product_table(mapping, self._context.sources, Account(""))

    def join_all(self, to_join: Sequence[Sequence[Layout]]) -> None:
        """`to_join` holds the sheets of each file that the user asked to join."""
        self._asked_for = [layout for file in to_join for layout in file]
        self.unread = self._asked_for + self.unread
        # A sheet of machines can be joined only after the sheet that names each product's machine.
        for is_last_round in False, True:
            for layout in list(self.unread):
                self._join(layout, is_last_round)
        for file in to_join:
            if all(layout in self.unread for layout in file):
                raise ReadingError(
                    "nothing to join: it needs a column of products, machines or families, and a "
                    f"field that {self.main.sheet.origin} lacks",
                    f"; it has {file[0].seen()}" if file else "",
                    origin=file[0].sheet.origin if file else "",
                )

    def _main_layout(self, layouts: Sequence[Layout]) -> Layout:
        wanted = self._reading.sheet
        visible = [layout for layout in layouts if not layout.sheet.hidden]
        if wanted is not None and any(layout.sheet.name for layout in layouts):
            for layout in visible:
                if layout.sheet.name.casefold() == str(wanted).casefold():
                    return layout
            raise InputError(f"no sheet {wanted!r}, only {quoted(s.sheet.name for s in visible)}")
        if not visible:
            raise InputError("no visible sheet is left for the products")
        main = max(layouts, key=_promise)
        if not main.fields & _RATES:  # the table may be on a sheet that could not be read
            main = next((layout for layout in layouts if layout.sheet.fault), main)
        rivals = [
            each.sheet.name
            for each in layouts
            if each is not main and _has_own_demand(each, like=main)
        ]
        if rivals and "production_rate" not in main.fields and not _is_named_for_demand(main):
            choice = f"demand is on the sheets {quoted([main.sheet.name, *rivals])}; choose with "
            raise ReadingError(choice, Setting("sheet"))
        if rivals:
            self._context.account.notice(
                f"read sheet {main.sheet.name!r}, not {quoted(rivals)}; choose another with ",
                Setting("sheet"),
                ", or, if each is a line's, give it `machines` in a mapping (see `elsp describe`)",
            )
        return main

    def _as_main(self, layout: Layout) -> Layout:
        """Only here do column letters count, and may the headers run down the side."""
        sheet, headers = layout.sheet, self._context.headers
        if sheet.fault:
            raise ReadingError(f"the sheet cannot be read: {sheet.fault}", origin=sheet.origin)
        if headers.chosen:
            layout = find_layout(sheet, headers, by_letter=True)
        if len(layout.fields) < 3:
            turned = find_layout(sheet.transposed(), headers)
            layout = replace(turned, transposed_from=sheet) if len(turned.fields) > 3 else layout
        return layout

    def _read_as_dated(self, draft: Draft) -> None:
        """The table itself may have a row for each product and date."""
        is_open = not draft.questions and self._periods and draft.index("demand") is None
        if is_open and "machine" not in draft.fields and lists.is_dated_demand(draft):
            before = list(draft.columns)
            draft.remove("demand_rate")
            lists.add_dates(draft)
            lists.add_quantity(draft, "demand")
            pairs = set(zip(draft.cells("product"), draft.cells("date"), strict=True))
            if draft.questions or len(pairs) == len(set(draft.cells("product"))):
                draft.columns, draft.questions = before, []
        if len(self.main.fields | draft.fields) < 2:
            cause = (
                f"no header row found in the first {HEADER_SEARCH_ROWS} rows; it has "
                f"{self.main.seen()}. Expected the columns {', '.join(fields.REQUIRED)}; name "
                "each by its header or its letter with "
            )
            remedy = Setting("columns", "HEADER", "FIELD")
            draft.questions.insert(0, ReadingError(cause, remedy, origin=draft.sheet.origin))

    def _one_holding_cost(self, found: set[str]) -> set[str]:
        is_given = "holding_cost" in (*found, *(self._reading.defaults or ()))
        from_unit_cost = self._reading.holding_rate is not None or not is_given
        return found - {"holding_cost" if from_unit_cost and "unit_cost" in found else "unit_cost"}

    def _offered_by(self, other: set[str]) -> set[str]:
        """The fields that joining a table with these would add."""
        have = self.fields
        keys = keys_between(have, other)
        new = other - have - _EVENTS - (set() if "product" in other else OF_PRODUCTS_ONLY)
        return new if keys and ("product" in keys) == ("product" in other) else set()

    def _join(self, layout: Layout, is_last_round: bool) -> None:
        have, is_asked_for = self.fields, layout in self._asked_for
        is_other_plant = layout.fields >= _RATES and have >= _RATES and not is_asked_for
        offered = self._one_holding_cost(self._offered_by(layout.fields))
        if "holding_cost" in have or ("unit_cost" in have and self._reading.holding_rate):
            offered -= {"holding_cost", "unit_cost"}
        if is_other_plant or _is_list_of_pairs(layout) or not offered:
            return
        wanted = offered | {*keys_between(have, layout.fields)}
        draft = draft_table(
            self._context,
            "details",
            layout,
            wanted | (self._periods if "demand_rate" in offered else set()),
        )
        if not (self._offered_by(draft.fields) or draft.questions):
            return
        before = [list(each.columns) for each in self.drafts]
        self._set_keys(draft)
        self.drafts.append(draft)
        try:
            with located(
                layout.sheet.origin, *(() if is_asked_for else or_ignore(layout.sheet.name))
            ):
                self._check_join(layout, draft, offered)
        except ReadingError as error:
            # A history or a list of runs repeats its keys, and is no table of details.
            may_matter = offered & {*fields.CONSTRAINTS} and not isinstance(error, RepeatedKey)
            if is_asked_for or may_matter or offered & {*fields.REQUIRED, "unit_cost"}:
                raise
            self.drafts.pop()
            for each, columns in zip(self.drafts, before, strict=True):
                each.columns = columns
            if is_last_round:
                self._context.account.notice("not joined: ", *error.parts, origin=error.origin)
            return
        self.unread.remove(layout)
        for each in self.drafts:
            each.remove(
                *(
                    self.fields - self._one_holding_cost(self.fields)
                    if "holding_cost" in self.fields
                    else ()
                )
            )

    def _check_join(self, layout: Layout, draft: Draft, offered: set[str]) -> None:
        """Numbers are never picked by luck, so no other sheet may offer a required one too."""
        for question in draft.questions[:1]:
            draft.questions.remove(question)
            raise question
        for rival in self.unread:
            same_key = ("product" in rival.fields) == ("product" in layout.fields)
            is_peer = (rival in self._asked_for) == (layout in self._asked_for)
            shared = offered & rival.fields & {*fields.REQUIRED}
            is_keyed = (
                keys_between(self.fields, rival.fields)[:1]
                == keys_between(self.fields, layout.fields)[:1]
            )
            if (
                rival is not layout
                and shared
                and same_key
                and is_keyed
                and is_peer
                and not _is_list_of_pairs(rival)
            ):
                raise InputError(f"{min(shared)} is also in {rival.sheet.origin}; keep one")
        self.table()

    def _set_keys(self, draft: Draft) -> None:
        """One sheet may go by the code and the next by the name."""
        keys = draft.keys["join_on"] = keys_between(self.fields, draft.fields)
        if keys[:1] != ["product"]:
            return

        def identifiers(of: Draft) -> list[tuple[Draft, int, str]]:
            named = [
                (of, i, f)
                for f in ("product", "description", "alias")
                if (i := of.index(f)) is not None
            ]
            return named + [
                (of, i, "") for i in of.unused() if usual_field(of.labels[i]) == "product"
            ]

        def matches(pair: tuple[tuple[Draft, int, str], ...]) -> int:
            own, theirs = (
                set(map(cell_text, of.body.cells(index))) - {""} for of, index, _ in pair
            )
            return len(set(map(NameIndex(own, "").find, theirs)) - {None})

        own = [
            each
            for of in self.drafts
            for each in identifiers(of)
            if each[2] or (of is self.drafts[0] and "alias" not in self.fields)
        ]
        (of, index, field), (_, key, _) = max(
            ((a, b) for a in own for b in identifiers(draft)), key=matches
        )
        if not field:
            of.add(index, "alias")
        keys[0] = field or "alias"
        draft.columns = [
            (i, each) for i, each in draft.columns if i != key and each.field != "product"
        ]
        draft.add(key, keys[0])


def _is_list_of_pairs(layout: Layout) -> bool:
    return {"from", "to"} <= set(map(usual_field, layout.labels))


def _has_own_demand(layout: Layout, like: Layout) -> bool:
    """With rates too if the other has them, as on a sheet for each line or for each scenario."""
    return layout.fields & _RATES == like.fields & _RATES >= {"product", "demand_rate"}


def _is_named_for_demand(layout: Layout) -> bool:
    name = layout.sheet.name
    return usual_field(name) == "demand_rate" and "sales" not in name.lower()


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
