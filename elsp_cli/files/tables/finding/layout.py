"""Where a sheet's header is, and what each of its columns could be."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from elsp_cli.files.columns import fields
from elsp_cli.files.columns.cells import BLANKS, Cell, cell_text, column_letters
from elsp_cli.files.columns.headers import HEADER_SEARCH_ROWS, Headers, chosen_column
from elsp_cli.files.columns.numbers import is_number
from elsp_cli.files.columns.periods import Period, period_in, period_length
from elsp_cli.files.columns.units import MEASURES
from elsp_cli.files.columns.usual_headers import LOOSE, Column, usual_field
from elsp_cli.files.columns.vocabulary import CLOSE, OPEN, listed, mentions, words_of
from elsp_cli.files.grid.sheet import Sheet
from elsp_cli.files.tables.finding.header_rows import HeaderRows

_CHANGEOVER_WORDS = listed("lists", "changeover_words")
_DESCRIPTIONS = frozenset({"name", "description", "designation"})
_PLAIN_HEADINGS = listed("lists", "period_headings") | {OPEN, CLOSE}
_TOTALS = listed("lists", "totals")
# Months with no header above them are demand only where nothing else is.
_UNLABELLED_TIER = 3 * LOOSE


@dataclass(frozen=True)
class PeriodColumns:
    """Demand by period. `demand` stands for them all, and `length` is None if it is not known."""

    demand: Column
    indices: list[int]
    names: list[str]
    length: str | None


@dataclass(frozen=True, eq=False)
class Layout:
    """`header` holds the indices of the header's rows. `columns` may compete for a field."""

    sheet: Sheet
    header: range
    labels: list[str]
    columns: list[Column]
    periods: list[PeriodColumns]

    @property
    def fields(self) -> set[str]:
        return {column.field for column in (*self.columns, *(p.demand for p in self.periods))}


def find_layout(sheet: Sheet, headers: Headers, by_letter: bool = False) -> Layout:
    """With `by_letter`, columns that the user chose by their letters are on this sheet."""
    if not sheet.rows:
        return Layout(sheet, range(0), [], [], [])
    top = _header_row(sheet, headers)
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


def _header_row(sheet: Sheet, headers: Headers) -> int:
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
    cells = [
        labels[each.index] for each in headers.by_letter(labels) if each.field in fields.NUMBERS
    ]
    return len({column.field for column in headers.by_letter(labels)}) > 2 and all(
        map(is_number, cells)
    )


def _layout(sheet: Sheet, rows: HeaderRows, headers: Headers, by_letter: bool) -> Layout:
    labels, body = rows.labels, sheet.rows[rows.last + 1 : rows.last + 1001]
    columns = headers.columns(labels)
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
    groups: dict[tuple[str, str], dict[int, Period]] = {}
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
            names = [period.text for period in members.values()]
            found.append(_group(named[0], list(members), names, period_length([*members.values()])))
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
    return [_group(first, indices, list(map(column_letters, indices)), None)]


def _group(
    demand: Column, indices: list[int], names: list[str], length: str | None
) -> PeriodColumns:
    span = names[0] if len(names) == 1 else f"{names[0]} to {names[-1]}"
    header = demand.header or span
    return PeriodColumns(replace(demand, header=header, index=indices[0]), indices, names, length)
