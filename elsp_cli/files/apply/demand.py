"""Demand by period: from a column for each period, or from a row for each date, depot or order."""

import re
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from elsp_cli.files.account import Account
from elsp_cli.files.apply.cell_numbers import read_numbers
from elsp_cli.files.apply.conversion import Converter
from elsp_cli.files.apply.lists import by_cell, read_dates, read_names
from elsp_cli.files.apply.table import Entries, FieldTable
from elsp_cli.files.columns.cells import cell_text
from elsp_cli.files.columns.dates import day_of
from elsp_cli.files.columns.names import NameIndex
from elsp_cli.files.columns.periods import Timeline, period_in, timeline_of
from elsp_cli.files.columns.remedies import ReadingError, quoted
from elsp_cli.files.columns.units import Unit
from elsp_cli.jit.arrays import Floats
from elsp_cli.model import derive
from elsp_cli.model.plant import DatedDemand

MAX_PERIODS_TIMES_ROWS = 20_000_000


@dataclass(frozen=True)
class PeriodDemand:
    """`amounts` is periods × the rows of the table of products, and `column` stands for them all.

    They are rates in the column's unit, unless they `are_quantities` of their periods.
    """

    column: Entries
    names: list[str]
    amounts: Floats
    timeline: Timeline | None
    are_quantities: bool

    def rates(self, converter: Converter) -> Floats:
        unit = self.column.unit
        days = self._days(converter) if self.are_quantities else converter.days(unit, [""])
        return self.amounts * (1 / np.array(days))[:, None]

    def mean(self, converter: Converter) -> Floats:
        days = self._days(converter) if self.are_quantities else [1.0]
        return derive.mean_demand(self.rates(converter), days)

    def dated(self, converter: Converter, rows: np.ndarray) -> DatedDemand | None:
        """Net returns make no stock, so a period that has them has no demand."""
        if self.timeline is None:
            return None
        quantities = self.amounts
        if not self.are_quantities:
            quantities = self.rates(converter) * np.array(self._days(converter))[:, None]
        anchor, spans = self.timeline.anchor, self.timeline.spans
        order = sorted(range(len(spans)), key=spans.__getitem__)
        in_order = np.maximum(quantities[order][:, rows], 0)
        step = "month" if anchor == "every year" else "day"
        return DatedDemand(anchor, step, tuple(sorted(spans)), in_order)  # type: ignore[arg-type]

    def _days(self, converter: Converter) -> list[float]:
        assert self.timeline
        return self.timeline.working_days(converter.calendar)


def demand_in_columns(table: FieldTable, account: Account) -> PeriodDemand:
    """Of the table of products itself."""
    every_row, products = np.ones(len(table), bool), table.names("product")
    amounts = np.array([read_numbers(e, every_row, products, {})[0] for e in table.periods])
    headers = [entries.header for entries in table.periods]
    if len({entries.unit for entries in table.periods}) > 1:
        raise ReadingError("the columns of demand differ in their units", origin=table.origin)
    timeline = timeline_of(headers, table.date_order, gaps=True)
    names = [period.text if (period := period_in(name)) else name for name in headers]
    filled = np.flatnonzero(~np.isnan(amounts).all(axis=1)).tolist() or [0]
    if empty := [name for place, name in enumerate(names) if place not in filled]:
        account.notice(f"left out of the mean demand, being empty: {quoted(empty)}")
    if np.isnan(amounts[filled]).any():
        account.notice("an empty cell among the periods was read as no demand")
    if timeline:
        timeline = timeline.take(filled)
    kept = [names[place] for place in filled]
    return _with_unit(table.periods[0], kept, np.nan_to_num(amounts[filled]), timeline)


def demand_in_list(demand: FieldTable, table: FieldTable, account: Account) -> PeriodDemand:
    """Rows of one product and period are summed, whatever else differs."""
    if not (len(demand) and demand.periods and "product" in demand.fields):
        raise ReadingError("it needs rows with a product and its demand", origin=demand.origin)
    products = NameIndex(table.names("product"), f"not a product in {table.origin}")
    owners = np.array(read_names(demand.fields["product"], products.place))
    if "date" in demand.fields:
        if demand.periods[1:]:
            raise ReadingError("beside a date, only one column can be demand", origin=demand.origin)
        names, periods, timeline = _periods_of_rows(demand)
        if len(names) * len(table) > MAX_PERIODS_TIMES_ROWS:
            cause = f"periods times products are above the limit of {MAX_PERIODS_TIMES_ROWS:,}"
            raise ReadingError(cause, origin=demand.origin)
        column, everywhere = demand.periods[0], np.ones(len(demand), bool)
        quantities, _ = read_numbers(column, everywhere, demand.names("product"), {})
        if np.isnan(quantities).any():
            account.notice("an empty quantity was read as no demand", origin=demand.origin)
        sums = np.zeros((len(names), len(products.names)))
        np.add.at(sums, (periods, owners), np.nan_to_num(quantities))
        read = _with_unit(column, names, sums, timeline)
    else:
        read = demand_in_columns(demand, account)
        sums = np.array([np.bincount(owners, each, len(products.names)) for each in read.amounts])
    places = list(map(products.place, table.names("product")))
    return replace(read, amounts=sums[:, places])


def _periods_of_rows(demand: FieldTable) -> tuple[list[str], np.ndarray, Timeline | None]:
    """The periods' names, each row's period, and their timeline."""
    dates = demand.fields["date"]
    labels = by_cell(dates, lambda cell: _period_label(cell_text(cell), dates.unit.time))
    if "year" in demand.fields:
        labels = [f"{a} ({b})" for a, b in zip(labels, demand.names("year"), strict=True)]
    names = list(dict.fromkeys(labels))
    timeline = timeline_of(names, demand.date_order, gaps=False)
    if timeline is None:
        if len({day_of(moment) for moment in read_dates(demand, "date")}) > 1:
            raise ReadingError("the dates are not all of one kind", origin=demand.origin)
        return names[:1], np.zeros(len(demand), int), None
    # Two spellings of one date, or two times on it, are one period.
    places = {span: place for place, span in enumerate(timeline.spans)}
    kept = [places[span] for span in sorted(places)]
    periods = {timeline.spans[place]: number for number, place in enumerate(kept)}
    period_of = {name: periods[span] for name, span in zip(names, timeline.spans, strict=True)}
    names = [names[place].removesuffix(" 00:00:00") for place in kept]
    return names, np.array([period_of[label] for label in labels]), timeline.take(kept)


def _period_label(text: str, time: str | None) -> str:
    """In a column of weeks, 3 is W3 and 2027-03 is 2027-W03. In one of months, 3 is March."""
    if time == "month" and text.isdecimal() and 1 <= int(text) <= 12:
        return date(2000, int(text), 1).strftime("%b")
    prefix = {"week": "W", "quarter": "Q"}.get(time or "", "")
    return re.sub(r"^(20\d\d[-/.]?)?(?=\d\d?$)", rf"\g<0>{prefix}", text)


def _with_unit(
    column: Entries, names: list[str], amounts: Floats, timeline: Timeline | None
) -> PeriodDemand:
    """With no unit, or with that of the periods' own length, a cell is its period's quantity."""
    stated = column.unit.time
    if timeline is None:
        if stated is None and column.header != "demand_rate":
            cause = f"no dates say how long a period {column.header!r} is for"
            remedy = "or give its unit, such as per week, in the header or in a mapping"
            raise ReadingError(f"{cause}; add a column of dates, {remedy}", origin=column.origin)
        return PeriodDemand(column, names, amounts, None, are_quantities=False)
    if timeline.weekdays and stated not in (None, "day"):
        cause = f"the periods are single days, so their demand is not per {stated}"
        raise ReadingError(f"{cause}; leave out that unit", origin=column.origin)
    # "Per day" is per working day, but not where Saturdays and Sundays have their own demand.
    is_own_length = timeline.weekdays > 5 or (
        column.unit == replace(column.unit, time=timeline.time, calendar_time=False)
        and set(timeline.counts) == {1}
        and not timeline.weekdays
    )
    if stated and not is_own_length:
        return PeriodDemand(column, names, amounts, timeline, are_quantities=False)
    # A weekend's demand is converted as a week's is, by the working days in a year.
    unit = Unit("week" if timeline.weekdays > 5 else timeline.time, column.unit.measure)
    return PeriodDemand(replace(column, unit=unit), names, amounts, timeline, are_quantities=True)
