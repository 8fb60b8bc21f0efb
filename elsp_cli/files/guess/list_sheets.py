"""Which sheets hold dated demand, orders, downtime or each machine's state."""

from collections.abc import Iterator, Sequence

from elsp_cli.files.columns.fields import LINE_EVENTS, NUMBERS
from elsp_cli.files.columns.names import plain
from elsp_cli.files.columns.remedies import ReadingError, Setting, quoted
from elsp_cli.files.columns.vocabulary import listed, mentions
from elsp_cli.files.grid.sheet import Sheet
from elsp_cli.files.guess import lists
from elsp_cli.files.guess.drafts import Guessing, TableDraft
from elsp_cli.files.guess.layout import Layout, find_layout
from elsp_cli.files.guess.tables import draft_table
from elsp_cli.files.guess.usual_headers import usual_field
from elsp_cli.files.mapping.model import OPEN_QUESTION

_NAMES = {"demand": listed("lists", "forecasts"), "orders": listed("lists", "orders")}
_DOWNTIME, _NOT_AHEAD = listed("lists", "downtime"), listed("lists", "not_ahead")
_RATES, _DEMAND_ONLY = {"demand_rate", "production_rate"}, {"product", "demand_rate", "description"}


def asked_list(context: Guessing, holds: str, sheets: Sequence[Sheet]) -> TableDraft:
    """Of a workbook, the sheet that is named for it, or else the first that has it."""
    layouts = [find_layout(sheet, context.headers) for sheet in sheets if sheet.rows]
    drafts = [lists.draft_list(context, holds, layout) for layout in layouts]
    if not drafts:
        cause = next((sheet.fault for sheet in sheets if sheet.fault), "it has no rows")
        raise ReadingError(Setting(holds), f": it cannot be read, as {cause}")
    return max(drafts, key=lambda draft: (_says(holds, draft.sheet.name), not draft.questions))


def take_lists(
    context: Guessing, layouts: Sequence[Layout]
) -> tuple[list[TableDraft], list[Layout]]:
    """The lists that are read, and the layouts that remain for the products and their details."""
    chosen = plain(str(context.reading.sheet))
    drafts = {
        layout: draft
        for layout in layouts
        if layout.sheet.rows and plain(layout.sheet.name) != chosen
        if (draft := _as_list(context, layout, [each for each in layouts if each is not layout]))
    }
    rest = [layout for layout in layouts if layout not in drafts]
    found = [draft for draft in drafts.values() if draft.holds != "demand"]
    if context.reading.demand is not None or any(layout.periods for layout in rest):
        return found, rest
    # A history of sales stands in for a forecast only where the table has no demand.
    is_needed = not any(layout.fields >= {"product", "demand_rate"} for layout in rest)
    dated = [draft for draft in drafts.values() if draft.holds == "demand"]
    dated = list(filter(_is_forecast, dated)) or (dated if is_needed else [])
    if is_needed and len(dated) > 1:
        sheets = quoted(draft.sheet.name for draft in dated)
        raise ReadingError(f"demand is on the sheets {sheets}; choose with ", Setting("demand"))
    is_sure = len(dated) == 1 and (is_needed or not dated[0].questions)
    return found + dated if is_sure else found, rest


def _as_list(context: Guessing, layout: Layout, others: Sequence[Layout]) -> TableDraft | None:
    name = layout.sheet.name
    if not any("product" in other.fields for other in others) or "production_rate" in layout.fields:
        return None
    has_details = not layout.fields.isdisjoint({*NUMBERS} - {"unit_cost"})
    if "product" not in layout.fields:
        is_downtime = mentions(name, _DOWNTIME) and not has_details
        return lists.draft_downtime(context, layout.sheet) if is_downtime else None
    if _says("orders", name) and not layout.periods:
        draft = lists.draft_list(context, "orders", layout)
        is_details = has_details and not lists.repeats_products(draft)
        is_replaced = context.reading.orders is not None
        return None if draft.questions or is_details or is_replaced else draft
    if "demand_rate" in (*layout.fields, usual_field(name)) or _says("demand", name):
        draft = lists.draft_list(context, "demand", layout)
        if lists.repeats_products(draft):
            return draft if layout.periods or draft.fields & {"date", OPEN_QUESTION} else None
        # Otherwise it is a table like any other, unless it only adds dates to another's rates.
        has_rates = any(_RATES.issubset(c.field for c in other.columns) for other in others)
        is_only_demand = layout.periods and layout.fields <= _DEMAND_ONLY
        return draft if has_rates and is_only_demand and _is_forecast(draft) else None
    return None


def _says(holds: str, *texts: str) -> bool:
    """Not "Order history" or "Purchase orders", which a plan does not have to meet."""
    is_other = any(mentions(text, _NOT_AHEAD) for text in texts)
    return any(mentions(text, _NAMES[holds]) for text in texts) and not is_other


def _is_forecast(draft: TableDraft) -> bool:
    headers = [draft.labels[index] for index, column in draft.columns if column.field == "demand"]
    return _says("demand", draft.sheet.name, *headers)


def line_events(
    context: Guessing, layouts: Sequence[Layout], joined: Sequence[TableDraft]
) -> Iterator[TableDraft]:
    """Those on a sheet of lines. If that is `joined` already, they are added to its draft."""
    for layout in layouts:
        wanted = layout.fields & {*LINE_EVENTS}
        if wanted and "product" not in layout.fields:
            events = draft_table(context, "details", layout, {"machine", *wanted})
            draft = next((each for each in joined if each.sheet is layout.sheet), events)
            if draft is not events:
                draft.columns += [each for each in events.columns if each[1].field != "machine"]
                draft.questions += events.questions
            elif events.fields & wanted or events.questions:
                events.keys["machine_cells"] = {}
                yield events
            lists.settle_event_dates(draft)
