"""Which columns are read, where several could be one field or one is not what it seems."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace

from elsp_cli.files.apply.sources import Body
from elsp_cli.files.columns import fields
from elsp_cli.files.columns.calendar import CALENDAR_DAYS
from elsp_cli.files.columns.cells import (
    Cell,
    cell_text,
    column_letters,
    fault_in,
    is_filled,
)
from elsp_cli.files.columns.dates import AMBIGUOUS, is_date
from elsp_cli.files.columns.numbers import is_number
from elsp_cli.files.columns.remedies import ReadingError, Setting, or_ignore
from elsp_cli.files.columns.units import times_in
from elsp_cli.files.columns.vocabulary import CLOSE
from elsp_cli.files.guess.drafts import Guessing
from elsp_cli.files.guess.header_units import unit_of
from elsp_cli.files.guess.layout import Layout, PeriodColumns
from elsp_cli.files.guess.machine_lists import numbers_the_rows
from elsp_cli.files.guess.usual_headers import Column, usual_column
from elsp_cli.model.errors import InputError

_EITHER_WILL_DO = "product", *fields.LABELS, "alternative_machine"
# A number, perhaps after a currency, that does not begin a date.
_AMOUNT = re.compile(r"\D{0,4}\d(?!\d*[-/.]\d+[-/.]\d{1,2}\b|\d?[-/.]\d\d?[-/.]\d{4})")
_PERIODS_IN_A_YEAR = {4: "quarter", 12: "month", 52: "week", 53: "week"}


def candidates(
    layout: Layout, wanted: set[str], body: Body, context: Guessing
) -> dict[tuple[str, str | None], list[Column]]:
    """The columns that could be each `wanted` field, for all machines or for one."""
    found: dict[tuple[str, str | None], list[Column]] = {}
    for column in layout.columns:
        if column.field in wanted and _is_what_it_seems(column, layout, body, context):
            found.setdefault((column.field, column.machine), []).append(column)
    return found


def demand_among(
    single: Column | None, groups: Sequence[PeriodColumns], body: Body
) -> tuple[Column | None, PeriodColumns | None]:
    """The column of demand rates and the periods that are read. Months win over their quarters."""
    first, *others = sorted(groups, key=lambda group: (group.demand.tier, -len(group.indices)))
    rivals = [
        g.demand for g in others if (g.demand.tier, g.length) == (first.demand.tier, first.length)
    ]
    if single and not _gives_way(single, first, body):
        try:  # beside a rate the periods are for plans, and are left out if they are in doubt
            unit_of(first.demand)
            return single, _with_unit(first) if first.length and not rivals else None
        except InputError:
            return single, None
    best([first.demand, *([] if single else rivals)])
    return None, _with_unit(first)


def _is_surely_share(column: Column, filled: Sequence[Cell], context: Guessing) -> bool:
    """Unlike an efficiency, a scrap of 0.05 is as likely in percent as it is a share."""
    largest = max((_roughly(c) for c in filled if "%" not in cell_text(c)), default=0)
    if column.field == "yield" or largest > 100:  # 1,200 is a batch's yield, or a count
        return largest <= 100
    is_percent = "%" in column.unit or "percent" in column.unit
    if largest == 0 or (largest >= 0.3) == is_percent:
        return True
    cause = f"{largest:g} in column {column.header!r} could be a percentage or a share; say which"
    context.account.notice(f"{cause} with ", column.restated("%"), " or ", column.restated("share"))
    return False


def _is_what_it_seems(column: Column, layout: Layout, body: Body, context: Guessing) -> bool:
    if column.chosen or column.field in (*fields.REQUIRED, "unit_cost", *fields.DECAY):
        return True
    cells = body.cells(column.index)
    filled = list(filter(is_filled, cells))
    if not filled or (column.field == "unit_of_measure" and any(map(is_number, filled))):
        return False
    # A date under "Best before" is no shelf life.
    is_text = not any(fault_in(cell) or _AMOUNT.match(cell_text(cell)) for cell in filled)
    if column.field in fields.NUMBERS and is_text and column.header != column.field:
        return False
    if column.field in ("yield", "scrap") and not _is_surely_share(column, filled, context):
        return False
    is_machine = column.field == "machine" and "product" in layout.fields
    if is_machine and numbers_the_rows(column.header, filled):
        context.account.notice(
            f"column {column.header!r} only numbers the rows; if it names machines, give ",
            Setting("columns", column.header, "machine"),
            origin=layout.sheet.origin,
        )
        return False
    return not _is_in_another_table(column, layout, body)


def _is_in_another_table(column: Column, layout: Layout, body: Body) -> bool:
    """Past an empty column, a list of another length is a table of its own."""
    main = [c.index for c in layout.columns if c.field in fields.REQUIRED]
    if not main or min(main) <= column.index <= max(main):
        return False
    between = range(max(main), column.index) or range(column.index, min(main))
    if all(layout.labels[index] or any(body.cells(index)) for index in between):
        return False
    pairs = zip(body.cells(column.index), body.cells(main[0]), strict=True)
    return any((cell == "") != (first == "") for cell, first in pairs)


def best(candidates: list[Column]) -> Column:
    first, *others = sorted(candidates, key=lambda column: column.tier)
    rival = others[0] if others and others[0].tier == first.tier else None
    if rival is None:
        return first
    same = rival.header == first.header
    # Either of two columns of names will do, but numbers are never picked by luck.
    if first.field in _EITHER_WILL_DO and not (same and first.field == "product"):
        return first
    raise ReadingError(
        f"both {first.header!r} and {rival.header!r} could be {first.field}; ",
        "rename one, or choose its letter with " if same else "choose with ",
        Setting("columns", "LETTER" if same else "HEADER", first.field),
        *or_ignore(first.field),
        ". If each is a line's, give it a `machine` in a mapping (see `elsp describe`)"
        * (first.field in fields.BY_MACHINE),
    )


def _gives_way(single: Column, periods: PeriodColumns, body: Body) -> bool:
    """Whether the one column of demand is only the periods' total, with no unit of its own."""
    if periods.demand.chosen and not single.chosen:
        return True
    if single.chosen or times_in(single.unit):
        return False
    if single.tier > periods.demand.tier or "total" in single.name:
        return True
    for total, *parts in zip(*map(body.cells, (single.index, *periods.indices)), strict=True):
        if _roughly(total):
            return math.isclose(_roughly(total), sum(map(_roughly, parts)), rel_tol=0.02)
    return False


def _roughly(cell: Cell) -> float:
    """The number, on the guess that three digits after a mark are thousands."""
    if not isinstance(cell, str):
        return cell
    groups = cell.replace(",", ".").replace(" ", "").split(".")
    decimals = groups.pop() if len(groups) > 1 and len(groups[-1]) != 3 else "0"
    text = f"{''.join(groups)}.{decimals}"
    return float(text) if text.replace(".", "").isdecimal() else 0.0


def _with_unit(periods: PeriodColumns) -> PeriodColumns:
    """Under "Annual forecast", January is a month's; under "Daily demand" it is a day's."""
    demand, length = periods.demand, periods.length
    stated = next(iter(times_in(demand.unit)), None)
    if length is None and stated == "year":
        length = _PERIODS_IN_A_YEAR.get(len(periods.indices))
    is_short = stated and (
        CALENDAR_DAYS[stated] <= CALENDAR_DAYS[length.split()[-1]]
        if length and length != "uneven"
        else stated != "year"
    )
    is_rate = (is_short and length != "calendar day") or (stated and len(periods.indices) == 1)
    if demand.unit_given or is_rate:
        return periods
    if length is None:
        raise _unknown_length(periods)
    unit = *(word for word in demand.unit if word != "per" and not times_in([word])), CLOSE
    if length not in ("day", "uneven"):  # their dates say how long those are
        unit += "per", *length.split()
    return replace(periods, demand=replace(demand, unit=unit))


def _unknown_length(periods: PeriodColumns) -> ReadingError:
    names, demand = periods.names, periods.demand
    where = f"demand is in {len(names)} columns, {names[0]!r} to {names[-1]!r}"
    if all(is_date(name, "day-first") and is_date(name, "month-first") for name in names):
        return ReadingError(f"{where}, and each {AMBIGUOUS}")
    restated = demand.restated("per week")
    if usual_column(demand.header) is None:
        letters = map(column_letters, (periods.indices[0], periods.indices[-1]))
        restated = Setting("columns", f"{':'.join(letters)} [per week]", "demand_rate")
    others = "; other units are per day, per calendar day and per month"
    return ReadingError(
        f"{where}, for periods of unknown length; if each is a week, give ", restated, others
    )
