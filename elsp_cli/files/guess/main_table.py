"""Which sheet is the table of products."""

from collections.abc import Sequence
from dataclasses import replace

from elsp_cli.files.columns import fields
from elsp_cli.files.columns.remedies import ReadingError, Setting, quoted
from elsp_cli.files.grid.sheet import HEADER_SEARCH_ROWS
from elsp_cli.files.guess import lists
from elsp_cli.files.guess.drafts import Guessing, TableDraft
from elsp_cli.files.guess.headers import Headers
from elsp_cli.files.guess.layout import Layout, find_layout
from elsp_cli.files.guess.tables import draft_table
from elsp_cli.files.guess.usual_headers import usual_field
from elsp_cli.model.errors import InputError

RATES = {"product", "demand_rate", "production_rate"}


def main_layout(context: Guessing, layouts: Sequence[Layout]) -> Layout:
    """Only on this sheet do column letters count, and may the headers run down the side."""
    headers = context.headers
    if not any(layout.fields >= {"product", "production_rate"} for layout in layouts):
        layouts = [_or_transposed(layout, headers) for layout in layouts]
    layout = _chosen_or_best(context, layouts)
    if (sheet := layout.sheet).fault:
        raise ReadingError(f"the sheet cannot be read: {sheet.fault}", origin=sheet.origin)
    is_lettered = headers.chosen and not layout.transposed_from
    return find_layout(sheet, headers, by_letter=True) if is_lettered else layout


def _or_transposed(layout: Layout, headers: Headers) -> Layout:
    if len(layout.fields) > 2:
        return layout
    turned = replace(find_layout(layout.sheet.transposed(), headers), transposed_from=layout.sheet)
    return turned if len(turned.fields) > 3 and "product" in turned.fields else layout


def draft_main(context: Guessing, layout: Layout, wanted: set[str]) -> TableDraft:
    draft = draft_table(context, "products", layout, wanted)
    is_plain = not (draft.questions or layout.periods or "machine" in draft.fields)
    # The table itself may have a row for each product and date.
    if is_plain and "demand" in wanted and lists.repeats_products(draft):
        dated = draft_table(context, "products", layout, wanted - {"demand_rate"})
        lists.add_dates(dated)
        lists.add_quantity(dated, "demand")
        if len(set(dated.cells("date"))) > 1 and not dated.questions:
            return dated
    if len(layout.fields) < 2:
        cause = (
            f"no header row found in the first {HEADER_SEARCH_ROWS} rows; it has {layout.seen()}. "
            f"Expected the columns {', '.join(fields.REQUIRED)}; name each by its header or its "
            "letter with "
        )
        remedy = Setting("columns", "HEADER", "FIELD")
        draft.questions.insert(0, ReadingError(cause, remedy, origin=draft.sheet.origin))
    return draft


def _chosen_or_best(context: Guessing, layouts: Sequence[Layout]) -> Layout:
    wanted = context.reading.sheet
    visible = [layout for layout in layouts if not layout.sheet.hidden]
    if wanted is not None and any(layout.sheet.name for layout in layouts):
        for layout in visible:
            if layout.sheet.name.casefold() == str(wanted).casefold():
                return layout
        raise InputError(f"no sheet {wanted!r}, only {quoted(s.sheet.name for s in visible)}")
    if not visible:
        raise InputError("no visible sheet is left for the products")
    main = max(layouts, key=_promise)
    if not main.fields & RATES:  # the table may be on a sheet that could not be read
        main = next((layout for layout in layouts if layout.sheet.fault), main)
    rivals = [s.sheet.name for s in layouts if s is not main and _has_own_demand(s, like=main)]
    if rivals and "production_rate" not in main.fields and not _is_named_for_demand(main):
        choice = f"demand is on the sheets {quoted([main.sheet.name, *rivals])}; choose with "
        raise ReadingError(choice, Setting("sheet"))
    if rivals:
        context.account.notice(
            f"read sheet {main.sheet.name!r}, not {quoted(rivals)}; choose another with ",
            Setting("sheet"),
            ", or, if each is a line's, give it `machines` in a mapping (see `elsp describe`)",
        )
    return main


def _has_own_demand(layout: Layout, like: Layout) -> bool:
    """With rates too if the other has them, as on a sheet for each line or for each scenario."""
    return layout.fields & RATES == like.fields & RATES >= {"product", "demand_rate"}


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
