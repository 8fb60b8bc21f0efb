"""Which columns are read, where several could be one field or one is not what it seems."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

from elsp_cli.files.columns import fields
from elsp_cli.files.columns.calendar import CALENDAR_DAYS
from elsp_cli.files.columns.cells import BLANKS, NO_VALUE, Cell, cell_text, column_letters
from elsp_cli.files.columns.numbers import is_number
from elsp_cli.files.columns.remedies import ReadingError, Setting, or_ignore
from elsp_cli.files.columns.units import ADJECTIVES, TIMES
from elsp_cli.files.columns.usual_headers import Column, usual_column
from elsp_cli.files.columns.vocabulary import CLOSE
from elsp_cli.files.tables.account import Account
from elsp_cli.files.tables.finding.layout import Layout, PeriodColumns
from elsp_cli.files.tables.finding.machine_lists import numbers_the_rows

CellsOf = Callable[[int], list[Cell]]
_EITHER_WILL_DO = "product", *fields.LABELS, "alternative_machine"
_AMOUNT = re.compile(r"\D{0,4}\d(?!\d*[-/.]\d+[-/.]\d{1,2}\b|\d?[-/.]\d\d?[-/.]\d{4})")
_PERIODS_IN_A_YEAR = {4: "quarter", 12: "month", 52: "week", 53: "week"}


class Choice(NamedTuple):
    """`periods` have their unit in `periods.demand`."""

    columns: dict[str, Column]
    periods: PeriodColumns | None
    demand_is_mean: bool


def choose_columns(layout: Layout, wanted: set[str], cells_of: CellsOf, account: Account) -> Choice:
    """One column for each `wanted` field that the sheet has, with the product's first."""
    found: dict[str, list[Column]] = {"product": []}
    for column in layout.columns:
        if column.field in wanted and _is_what_it_seems(column, layout, cells_of, account):
            found.setdefault(column.field, []).append(column)
    columns = {field: _best(candidates) for field, candidates in found.items() if candidates}
    periods = _best_periods(layout.periods, "demand_rate" in columns)
    if periods is None or "demand_rate" not in wanted:
        return Choice(columns, None, False)
    single = columns.get("demand_rate")
    if single and not _gives_way(single, periods, cells_of):
        return Choice(columns, _with_unit(periods) if periods.length else None, False)
    periods = _with_unit(periods)
    return Choice(columns | {"demand_rate": periods.demand}, periods, True)


def _is_what_it_seems(column: Column, layout: Layout, cells_of: CellsOf, account: Account) -> bool:
    if column.chosen or column.field in (*fields.REQUIRED, "unit_cost", *fields.DECAY):
        return True
    cells = cells_of(column.index)
    filled = [cell for cell in cells if cell not in BLANKS or cell is NO_VALUE]
    if not filled or (column.field == "unit_of_measure" and any(map(is_number, filled))):
        return False
    # A date under "Best before" is no shelf life.
    is_text = not any(cell is NO_VALUE or _AMOUNT.match(cell_text(cell)) for cell in filled)
    if column.field in fields.NUMBERS and is_text and column.header != column.field:
        return False
    if (
        column.field == "machine"
        and "product" in layout.fields
        and numbers_the_rows(column.header, filled)
    ):
        account.notice(
            f"column {column.header!r} only numbers the rows; if it names machines, give ",
            Setting("columns", column.header, "machine"),
            origin=layout.sheet.origin,
        )
        return False
    return not _is_in_another_table(column, layout, cells_of)


def _is_in_another_table(column: Column, layout: Layout, cells_of: CellsOf) -> bool:
    """Past an empty column, a list of another length is a table of its own."""
    main = [c.index for c in layout.columns if c.field in fields.REQUIRED]
    if not main or min(main) <= column.index <= max(main):
        return False
    between = range(max(main), column.index) or range(column.index, min(main))
    if all(layout.labels[index] or any(cells_of(index)) for index in between):
        return False
    pairs = zip(cells_of(column.index), cells_of(main[0]), strict=True)
    return any((cell == "") != (first == "") for cell, first in pairs)


def _best(candidates: list[Column]) -> Column:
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
    )


def _best_periods(groups: Sequence[PeriodColumns], optional: bool) -> PeriodColumns | None:
    """Months rather than the quarters that add them up."""
    if not groups:
        return None
    first, *others = sorted(groups, key=lambda group: (group.demand.tier, -len(group.indices)))
    for rival in others:
        if (rival.demand.tier, rival.length) == (first.demand.tier, first.length) and not optional:
            _best([first.demand, rival.demand])
    return first


def _stated_time(column: Column) -> str | None:
    times = (TIMES.get(word) or ADJECTIVES.get(word) for word in column.unit)
    return next(filter(None, times), None)


def _gives_way(single: Column, periods: PeriodColumns, cells_of: CellsOf) -> bool:
    """Whether the one column of demand is only the periods' total, with no unit of its own."""
    if periods.demand.chosen and not single.chosen:
        return True
    if single.chosen or _stated_time(single):
        return False
    if single.tier > periods.demand.tier or "total" in single.name:
        return True
    for total, *parts in zip(*map(cells_of, (single.index, *periods.indices)), strict=True):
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
    demand, length, stated = periods.demand, periods.length, _stated_time(periods.demand)
    if length is None and stated == "year":
        length = _PERIODS_IN_A_YEAR.get(len(periods.indices))
    is_rate = stated and (
        len(periods.indices) == 1
        or (CALENDAR_DAYS[stated] <= CALENDAR_DAYS[length] if length else stated != "year")
    )
    if demand.unit_given or is_rate:
        return periods
    if length is None:
        restated = demand.restated("per week")
        if usual_column(demand.header) is None:
            letters = map(column_letters, (periods.indices[0], periods.indices[-1]))
            restated = Setting("columns", f"{':'.join(letters)} [per week]", "demand_rate")
        raise ReadingError(
            f"demand is in {len(periods.indices)} columns, {periods.names[0]!r} to "
            f"{periods.names[-1]!r}, for periods of unknown length; state it as in ",
            restated,
        )
    measure = [word for word in demand.unit if word not in TIMES and word not in ADJECTIVES]
    unit = *(word for word in measure if word != "per"), CLOSE, "per", length
    return replace(periods, demand=replace(demand, unit=unit))
