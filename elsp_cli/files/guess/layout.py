"""Where a sheet's header is, and what each of its columns could be."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from elsp_cli.files.apply.sources import distinct_names, header_texts
from elsp_cli.files.columns import fields
from elsp_cli.files.columns.cells import BLANKS, Cell, cell_text, column_letters
from elsp_cli.files.columns.dates import ORDERS, DateOrder, day_of, is_date, read_date
from elsp_cli.files.columns.names import MachineIndex
from elsp_cli.files.columns.numbers import is_number
from elsp_cli.files.columns.periods import PeriodLabel, period_in, timeline_of
from elsp_cli.files.columns.remedies import quoted
from elsp_cli.files.columns.units import MEASURES
from elsp_cli.files.columns.vocabulary import CLOSE, OPEN, listed, mentions, words_of
from elsp_cli.files.grid.sheet import HEADER_SEARCH_ROWS, Sheet
from elsp_cli.files.guess.header_rows import HeaderRows
from elsp_cli.files.guess.headers import Headers, chosen_column, qualified
from elsp_cli.files.guess.usual_headers import LOOSE, Column, usual_field

_CHANGEOVER_WORDS = listed("lists", "changeover_words")
_DESCRIPTIONS = frozenset({"name", "description", "designation"})
_PLAIN_HEADINGS = listed("lists", "period_headings") | {OPEN, CLOSE}
_TOTALS = listed("lists", "totals")
# Months with no header above them are demand only where nothing else is.
_UNLABELLED_TIER = 3 * LOOSE
_SHORT_DATE = re.compile(r"(?<![\d/.-])\d\d?[-/.]\d\d?[-/.]\d\d")
_MACHINE_NAME = re.compile(r"\b(?:[LM] ?\d\d?|(?i:line|linie|machine|press) ?(?:\d\d?|[A-Z]))\b")
# Taking the machine out of "Rate on L1" or "Rate (L1, per hour)" leaves "on" or a comma.
_LEFT_BY_NAME = re.compile(r"\(\W*\)|(?<=\()[ ,]+|\b(on|for)\W*(?=\(|$)")


@dataclass(frozen=True)
class PeriodColumns:
    """Demand by period. `demand` stands for them all, and `length` is None if it is not known.

    It is "uneven" where the dates give each period a length of its own, and "day" where they
    tell working days from weekends.
    """

    demand: Column
    indices: list[int]
    names: list[str]
    length: str | None
    date_order: DateOrder | None


@dataclass(frozen=True, eq=False)
class Layout:
    """`header` holds the indices of the header's rows. `columns` may compete for a field."""

    sheet: Sheet
    header: range
    labels: list[str]
    columns: list[Column]
    periods: list[PeriodColumns]
    transposed_from: Sheet | None = None

    @property
    def all_columns(self) -> list[Column]:
        return [*self.columns, *(group.demand for group in self.periods)]

    @property
    def fields(self) -> set[str]:
        named = {"machine" for column in self.columns if column.machine}
        return named | {column.field for column in self.all_columns}

    def seen(self) -> str:
        """The row that came nearest to being a header."""
        row = self.header.stop
        below = [cell_text(cell) for cells in self.sheet.rows[row:][:1] for cell in cells]
        labels = [label[:40] for label in (self.labels if any(self.labels) else below) if label]
        return f"{quoted(labels, 30)} in row {max(row, 1)}" if labels else "no cells"


def find_layout(sheet: Sheet, headers: Headers, by_letter: bool = False) -> Layout:
    """With `by_letter`, columns that the user chose by their letters are on this sheet."""
    if not sheet.rows:
        return Layout(sheet, range(0), [], [], [])
    top = header_row(sheet, headers)
    if by_letter and _has_no_header(sheet, top, headers):
        labels = [""] * len(sheet.rows[top])
        return Layout(sheet, range(top, top), labels, headers.by_letter(labels), [])
    rows = HeaderRows(sheet, top, headers)
    layout = _layout(sheet, rows, headers, by_letter)
    heading = sheet.name if usual_field(sheet.name) in fields.NUMBERS else ""
    if not heading and mentions(sheet.name, _CHANGEOVER_WORDS):
        heading = "Changeover"  # on such a sheet, "Cost" is the changeover's
    if heading and not layout.fields >= {"demand_rate", "production_rate"}:
        width = len(rows.labels)
        rows.add_above([heading] * width, set(range(width)))
        layout = _layout(sheet, rows, headers, by_letter)
    return layout


def header_row(sheet: Sheet, headers: Headers) -> int:
    """The first row that names the most fields; failing that, the first wide one."""
    rows = sheet.rows[:HEADER_SEARCH_ROWS]
    counts = [headers.count_fields(row) for row in rows]
    widths = [len(row) - row.count("") for row in rows]
    if max(counts) > 1:
        return counts.index(max(counts))
    wide = [place for place, width in enumerate(widths) if 2 * width > max(widths)]
    return next((place for place in wide if counts[place]), wide[0] if wide else 0)


def _has_no_header(sheet: Sheet, top: int, headers: Headers) -> bool:
    labels = list(map(cell_text, sheet.rows[top]))
    columns = headers.by_letter(labels)
    cells = [labels[column.index] for column in columns if column.field in fields.NUMBERS]
    return len({column.field for column in columns}) > 2 and all(map(is_number, cells))


def _layout(sheet: Sheet, rows: HeaderRows, headers: Headers, by_letter: bool) -> Layout:
    labels, body = rows.labels, sheet.rows[rows.last + 1 : rows.last + 1001]
    names = distinct_names(header_texts(sheet, range(rows.first, rows.last + 1), len(labels)))
    for index, name in enumerate(names):  # the user may name a column as a mapping does
        if " / " in name and any(column.chosen for column in headers.meanings(name)):
            labels[index] = name
    columns = _with_machine_columns(labels, headers.columns(labels), headers)
    columns = [c for c in columns if not headers.ignores(qualified(sheet, names[c.index]))]
    if by_letter and (lettered := headers.by_letter(labels)):
        places, named = {c.index for c in lettered}, {c.field for c in lettered}
        columns = [c for c in columns if c.index not in places and c.field not in named] + lettered
    # Of a header merged over several columns, only those with cells count.
    columns = [
        column
        for column in columns
        if column.index == 0
        or labels[column.index - 1] != labels[column.index]
        or _cells(body, column.index)
    ]
    if not any(column.field == "product" for column in columns):
        columns = _with_unlabelled_names(labels, columns, body)
    spare = sorted((c for c in columns if c.field == "product"), key=lambda c: c.tier)[1:]
    if not (headers.ignores("description") or "description" in headers.chosen):
        described = [c for c in spare if _DESCRIPTIONS.intersection(c.name)]
        columns += [replace(column, field="description") for column in described]
    periods = _period_columns(labels, columns, body, headers)
    in_periods = {index for group in periods for index in group.indices}
    columns = [column for column in columns if column.index not in in_periods]
    return Layout(sheet, range(rows.first, rows.last + 1), labels, columns, periods)


def _with_machine_columns(
    labels: Sequence[str], columns: list[Column], headers: Headers
) -> list[Column]:
    """ "Rate L1" and "Rate L2" are those of two machines, where no other column gives the rate."""
    found = {}
    for index, label in enumerate(labels):
        text = label.replace("_", " ")
        if (name := _MACHINE_NAME.search(text)) and not headers.ignores(label):
            rest = _LEFT_BY_NAME.sub("", text.replace(name[0], " "))
            for column in headers.meanings(rest):
                if column.field in fields.BY_MACHINE:
                    found[index] = replace(column, header=label, index=index, machine=name[0])
    rates = [column for column in found.values() if column.field == "production_rate"]
    machines = MachineIndex([column.machine or "" for column in rates], "")
    others = [column for column in columns if column.index not in found]
    if len(machines.names) < 2 or any(c.field in ("machine", "production_rate") for c in others):
        return columns
    places = {index: machines.find(column.machine or "") for index, column in found.items()}
    return others + [
        replace(found[i], machine=machines.names[n]) for i, n in places.items() if n is not None
    ]


def _cells(body: Sequence[Sequence[Cell]], index: int) -> list[Cell]:
    return [row[index] for row in body if index < len(row) and row[index] not in BLANKS]


def _with_unlabelled_names(
    labels: Sequence[str], columns: list[Column], body: Sequence[Sequence[Cell]]
) -> list[Column]:
    """Names under an empty header, left of the others. Row numbers may stand before them."""
    start = next((place for place, label in enumerate(labels) if label), 0)
    filled = [index for index in range(start) if _cells(body, index)]
    texts = [index for index in filled if not all(map(is_number, _cells(body, index)))]
    if not filled or (any(c.field in ("machine", "family") for c in columns) and not texts):
        return columns
    index = max(texts or filled[-1:], key=lambda index: len(set(_cells(body, index))))
    header = f"column {column_letters(index)}"
    return [Column("product", header, (), LOOSE, index=index), *columns]


def _period_columns(
    labels: Sequence[str], columns: list[Column], body: Sequence[Sequence[Cell]], headers: Headers
) -> list[PeriodColumns]:
    demands = {column.index: column for column in columns if column.field == "demand_rate"}
    others = {column.index for column in columns} - demands.keys()
    groups: dict[tuple[str, str], dict[int, PeriodLabel]] = {}
    for index, label in enumerate(labels):
        if index not in others and not headers.ignores(label) and (period := period_in(label)):
            groups.setdefault((period.kind, period.rest), {})[index] = period
    found = []
    for (kind, rest), members in groups.items():
        chosen = [demands[index] for index in members if index in demands and demands[index].chosen]
        named = [column for column in headers.meanings(rest) if column.field == "demand_rate"]
        measures = tuple(word for word in words_of(rest) if word in MEASURES and word[1:])
        says_little = _PLAIN_HEADINGS.issuperset(set(words_of(rest)) - {*measures})
        if chosen and not named:
            members = {column.index: members[column.index] for column in chosen}
            named = [chosen[0] if chosen[0].unit_given else chosen_column("demand_rate", rest)]
        elif says_little and len(members) > 2 and "demand_rate" not in headers.chosen:
            named = [Column("demand_rate", "", measures, _UNLABELLED_TIER)]
        if named and (len(members) > 1 or kind == "named month"):
            found.append(_group(named[0], {n: each.text for n, each in members.items()}, kind))
    return found or _unnamed_periods(labels, demands, body)


def _unnamed_periods(
    labels: Sequence[str], demands: dict[int, Column], body: Sequence[Sequence[Cell]]
) -> list[PeriodColumns]:
    """One header over several columns of numbers, or a range of columns that the user chose."""
    if not demands:
        return []
    first = min(demands.values(), key=lambda column: column.tier)
    indices = [first.index]
    for index in range(first.index + 1, len(labels)):
        cells = _cells(body, index)
        is_chosen = first.chosen and index in demands and demands[index].tier == first.tier
        is_unlabelled = labels[index] in ("", labels[first.index])
        if mentions(labels[index], _TOTALS) or not (is_chosen or is_unlabelled):
            break
        if not cells or not all(map(is_number, cells)):
            break
        indices.append(index)
    # One stray column is more likely a side calculation.
    if len(indices) < (2 if labels[indices[-1]] and first.chosen else 3):
        return []
    return [_group(first, {index: column_letters(index) for index in indices}, "unknown")]


def _group(demand: Column, by_index: dict[int, str], kind: str) -> PeriodColumns:
    indices, names = list(by_index), list(by_index.values())
    span = names[0] if len(names) == 1 else f"{names[0]} to {names[-1]}"
    demand = replace(demand, header=demand.header or span, index=indices[0])
    order = date_order(names, is_series=True, in_header=True)
    return PeriodColumns(demand, indices, names, _length(kind, names, order), order)


def _length(kind: str, names: Sequence[str], order: DateOrder | None) -> str | None:
    if timeline := timeline_of(names, order, gaps=True):
        return timeline.time if timeline.weekdays or set(timeline.counts) == {1} else "uneven"
    if kind == "named month":  # 4 Jan, 11 Jan and so on are weeks
        months = [
            (re.sub(r"[\W\d]", "", name), re.findall(r"\d+|$", name)[0] or 0) for name in names
        ]
        steps = {int(b) - int(a) for (first, a), (second, b) in pairwise(months) if first == second}
        if 1 in steps:  # with no year to tell the weekends by, only their absence does
            return "calendar day" if steps == {1} and len(names) > 5 else "working day"
        return "month" if not steps else "week" if steps == {7} else None
    return None if kind in ("unknown", "date") else kind


def date_order(
    cells: Sequence[Cell], is_series: bool = False, in_header: bool = False
) -> DateOrder | None:
    """The one order in which all of these are dates, or in which a series has even steps.

    03/01 to 03/07 may be days or months. Headers are then months only if each is a 1st.
    """
    texts = [str(cell) for cell in dict.fromkeys(cells) if _SHORT_DATE.search(str(cell))]
    orders = [order for order in ORDERS if texts and all(is_date(text, order) for text in texts)]
    usual = [order for order in orders if order != "year-first"]
    days = {order: sorted({day_of(read_date(t, order)) for t in texts}) for order in orders}
    daily = [order for order in usual if (days[order][-1] - days[order][0]).days < 1.5 * len(texts)]
    even: Sequence[DateOrder] = [
        o for o in orders if o in daily or _length("date", texts, o) not in (None, "uneven")
    ]
    if in_header and daily and even[1:]:
        even = [order for order in even if {day.day for day in days[order]} == {1}] or daily
    found = even if is_series and len(even) == 1 else usual
    return found[0] if len(found) == 1 else None
