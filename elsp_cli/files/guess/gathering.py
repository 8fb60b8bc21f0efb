"""The sheets and files of details that can be joined to the table of products."""

from collections.abc import Sequence
from itertools import product

from elsp_cli.files.account import Account
from elsp_cli.files.apply.joining import OF_PRODUCTS_ONLY, RepeatedKey, keys_between, product_table
from elsp_cli.files.apply.table import FieldTable
from elsp_cli.files.apply.table_reading import TableReader
from elsp_cli.files.columns import fields
from elsp_cli.files.columns.cells import cell_text
from elsp_cli.files.columns.names import NameIndex
from elsp_cli.files.columns.remedies import ReadingError, located, or_ignore
from elsp_cli.files.guess.drafts import Guessing, TableDraft, columns_of
from elsp_cli.files.guess.layout import Layout
from elsp_cli.files.guess.main_table import RATES, draft_main, main_layout
from elsp_cli.files.guess.tables import draft_table
from elsp_cli.files.guess.usual_headers import usual_field
from elsp_cli.files.mapping.model import Mapping
from elsp_cli.model.errors import InputError

_NAMES = "product", "description", "alias"
_EVENTS = {*fields.LINE_EVENTS}


class Gathering:
    """`drafts` are those of the main table and of its details. The layouts in `unread` remain."""

    def __init__(
        self, context: Guessing, layouts: Sequence[Layout], settings: Mapping, has_demand_list: bool
    ) -> None:
        self._context, self._settings = context, settings
        self._periods = set() if has_demand_list else {"demand"}
        self.main = main_layout(context, layouts)
        sheet = self.main.transposed_from or self.main.sheet
        self.unread = [layout for layout in layouts if layout.sheet is not sheet]
        wanted = self.main.fields - self._other_holding_cost(self.main.fields) - _EVENTS
        self.drafts = [draft_main(context, self.main, wanted | self._periods)]

    @property
    def fields(self) -> set[str]:
        return {field for draft in self.drafts for field in draft.fields}

    def mapping(self) -> Mapping:
        return self._settings.model_copy(update={"tables": [each.entry() for each in self.drafts]})

    def table(self) -> FieldTable:
        """As the mapping so far gives it."""
        return product_table(TableReader(self.mapping(), self._context.sources, Account("")))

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

    def _other_holding_cost(self, found: set[str]) -> set[str]:
        """Which of holding_cost and unit_cost is not read."""
        is_given = "holding_cost" in (*found, *self._settings.defaults)
        from_unit_cost = self._settings.holding_rate is not None or not is_given
        return {"holding_cost" if from_unit_cost and "unit_cost" in found else "unit_cost"}

    def _offered_by(self, other: set[str]) -> set[str]:
        """The fields that joining a table with these would add."""
        have = self.fields
        new = other - have - _EVENTS - (set() if "product" in other else OF_PRODUCTS_ONLY)
        new -= self._other_holding_cost(new)
        if "holding_cost" in have or ("unit_cost" in have and self._settings.holding_rate):
            new -= {"holding_cost", "unit_cost"}
        return new if keys_between(have, other) else set()

    def _join(self, layout: Layout, is_last_round: bool) -> None:
        offered, is_asked_for = self._offered_by(layout.fields), layout in self._asked_for
        is_other_plant = layout.fields & self.fields >= RATES and not is_asked_for
        if is_other_plant or _is_list_of_pairs(layout) or not offered:
            return
        wanted = offered | {*keys_between(self.fields, layout.fields)}
        wanted |= self._periods if "demand_rate" in offered else set()
        draft = draft_table(self._context, "details", layout, wanted)
        if not (draft.fields & offered or draft.questions):
            return
        before = list(self.drafts[0].columns)
        remedy = () if is_asked_for else or_ignore(layout.sheet.name)
        try:
            with located(layout.sheet.origin, *remedy):
                self._add(layout, draft, offered)
        except ReadingError as error:
            # A history or a list of runs repeats its keys, and is no table of details.
            may_matter = offered & {*fields.CONSTRAINTS} and not isinstance(error, RepeatedKey)
            if is_asked_for or may_matter or offered & {*fields.REQUIRED, "unit_cost"}:
                raise
            self.drafts.remove(draft)
            self.drafts[0].columns = before
            if is_last_round:
                self._context.account.notice("not joined: ", *error.parts, origin=error.origin)

    def _add(self, layout: Layout, draft: TableDraft, offered: set[str]) -> None:
        draft.keys["join_on"] = keys = keys_between(self.fields, draft.fields)
        if keys[:1] == ["product"]:
            keys[0] = self._name_to_join_on(draft)
        self.drafts.append(draft)
        if draft.questions:
            raise draft.questions.pop(0)
        for rival in self.unread:  # numbers are never picked by luck
            shared = offered & rival.fields & {*fields.REQUIRED}
            if shared and self._are_peers(rival, layout):
                raise InputError(f"{min(shared)} is also in {rival.sheet.origin}; keep one")
        self.table()
        self.unread.remove(layout)
        if {"holding_cost", "unit_cost"} <= self.fields:
            (dropped,) = self._other_holding_cost(self.fields)
            for each in self.drafts:
                each.remove(dropped)

    def _are_peers(self, one: Layout, other: Layout) -> bool:
        """Whether both have the same key, and the user asked for both or for neither."""
        keys = [keys_between(self.fields, layout.fields)[:1] for layout in (one, other)]
        is_alike = keys[0] == keys[1] and (one in self._asked_for) == (other in self._asked_for)
        return is_alike and one is not other and not _is_list_of_pairs(one)

    def _name_to_join_on(self, draft: TableDraft) -> str:
        """One sheet may go by the code and the next by the name, so the best match is taken."""
        main = self.drafts[0]
        own = [(*column, name) for name in _NAMES for column in columns_of(self.drafts, name)]
        if "alias" not in self.fields:
            own += [(main, index, "alias") for index in _spare_names(main)]
        theirs = [i for name in _NAMES if (i := draft.index(name)) is not None]
        theirs += _spare_names(draft)

        def matches(pair: tuple[tuple[TableDraft, int, str], int]) -> int:
            (of, index, _), key = pair
            known = NameIndex(set(map(cell_text, of.body.cells(index))) - {""}, "")
            return len({known.find(cell_text(cell)) for cell in draft.body.cells(key)} - {None})

        (of, index, field), key = max(product(own, theirs), key=matches)
        if of.index(field) is None:
            of.add(index, field)
        draft.columns = [(i, c) for i, c in draft.columns if i != key and c.field != "product"]
        draft.add(key, field)
        return field


def _spare_names(draft: TableDraft) -> list[int]:
    return [index for index in draft.unused() if usual_field(draft.labels[index]) == "product"]


def _is_list_of_pairs(layout: Layout) -> bool:
    return {"from", "to"} <= set(map(usual_field, layout.labels))
