"""The guess as a whole: which file and sheet is for what, and the mapping that says so."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from elsp_cli.files.apply.assembly import machine_names
from elsp_cli.files.apply.changeover_rules import Names
from elsp_cli.files.apply.joining import with_default_names
from elsp_cli.files.columns import fields
from elsp_cli.files.columns.names import plain, split_unit
from elsp_cli.files.columns.numbers import is_number
from elsp_cli.files.columns.remedies import (
    ReadingError,
    Setting,
    located,
    message_of,
    or_ignore,
    quoted,
)
from elsp_cli.files.columns.vocabulary import words_of
from elsp_cli.files.grid.sheet import HEADER_SEARCH_ROWS, Sheet
from elsp_cli.files.grid.sources import is_frame
from elsp_cli.files.guess import lists, unread
from elsp_cli.files.guess.changeovers.finding import Request, no_changeovers, take_family_from
from elsp_cli.files.guess.changeovers.matrices import guess_matrices
from elsp_cli.files.guess.changeovers.pairs import draft_pairs
from elsp_cli.files.guess.drafts import Context, Draft, unit_keys
from elsp_cli.files.guess.gathering import Gathering
from elsp_cli.files.guess.header_units import parse_unit
from elsp_cli.files.guess.layout import Layout, find_layout
from elsp_cli.files.guess.rate_factors import settle_rate_factors
from elsp_cli.files.guess.tables import draft_table
from elsp_cli.files.guess.usual_headers import usual_field
from elsp_cli.files.mapping.model import (
    FORMAT,
    IGNORE,
    OPEN_QUESTION,
    DefaultEntry,
    Mapping,
    MatrixEntry,
    TableEntry,
)
from elsp_cli.files.options import Reading, as_list
from elsp_cli.model.errors import InputError, suggest


class Guess(NamedTuple):
    mapping: Mapping
    questions: list[ReadingError]


def guess_mapping(context: Context, folder: Path, default_machines: int) -> Guess:
    """Further files that the options name are found from `folder`."""
    return _Guesser(context, folder, default_machines).guess()


def settings_of(reading: Reading) -> dict[str, Any]:
    """Those options that are keys of a mapping too."""
    keys = Mapping.model_fields.keys() - {"defaults"}
    given = {
        key: value for key, value in vars(reading).items() if key in keys and value is not None
    }
    defaults = {field: _default(field, value) for field, value in (reading.defaults or {}).items()}
    return given | {"defaults": defaults}


def _default(field: str, given: object) -> DefaultEntry:
    """30, "30 [min]" or "30 min"."""
    if field not in fields.DEFAULTS:
        hint = suggest(field, fields.DEFAULTS)
        raise ReadingError(Setting("defaults"), f": unknown field {field!r}; {hint}")
    if field in fields.NAMES:
        return DefaultEntry(value=str(given))
    if isinstance(given, int | float) and not isinstance(given, bool):
        return DefaultEntry.model_construct(value=float(given))  # checked when it is read
    value, words = split_unit(str(given))
    if words is None and not is_number(value):
        number = value[: len(value) - len(value.lstrip("-0123456789.,:"))]
        value, words = (number, value[len(number) :]) if number else (value, None)
    try:
        return DefaultEntry(
            value=value, **unit_keys(field, parse_unit(field, words_of(words or "")))
        )
    except InputError as error:
        raise ReadingError(
            Setting("defaults", str(given), field), " ", *message_of(error)
        ) from error


class _Guesser:
    def __init__(self, context: Context, folder: Path, default_machines: int) -> None:
        self._context, self._folder, self._default_machines = context, folder, default_machines
        self._reading, self._headers = context.reading, context.headers
        self._own = context.sources.open(None).sheets
        self._headers.width = max(
            (len(r) for s in self._own for r in s.rows[:HEADER_SEARCH_ROWS]), default=0
        )
        self._settings = settings_of(self._reading)
        self._lists: list[Draft] = []
        self._matrices: list[tuple[Sheet, MatrixEntry]] = []
        self._questions: list[ReadingError] = []

    def guess(self) -> Guess:
        context, reading = self._context, self._reading
        to_join = [self._layouts(self._sheets(each, False)) for each in as_list(reading.join)]
        asked_for = (
            [] if self._headers.ignores(unread.CHANGEOVERS) else as_list(reading.changeovers)
        )
        requests = list(map(self._request, asked_for))
        for holds, given in ("demand", reading.demand), ("orders", reading.orders):
            if given is not None:
                self._lists.append(self._asked_list(holds, self._sheets(given)))
        taken = [
            *(sheets[0] for sheets, _ in requests if len(sheets) == 1),
            *(d.sheet for d in self._lists),
        ]
        layouts = self._without_lists(self._layouts([s for s in self._own if s not in taken]))
        gathered = Gathering(
            context, layouts, any(d.keys["holds"] == "demand" for d in self._lists)
        )
        is_whole = not gathered.drafts[0].questions and "product" in gathered.fields
        if is_whole:
            try:
                with located(gathered.main.sheet.origin):
                    gathered.join_all(to_join)
                    settle_rate_factors(context, gathered)
                    self._find_events(gathered, layouts)
                    self._find_changeovers(gathered, requests)
            except ReadingError as error:
                self._questions.append(error)
                is_whole = False
        drafts = [*gathered.drafts, *self._lists]
        read = [*(draft.sheet for draft in drafts), *(sheet for sheet, _ in self._matrices)]
        others = [s for _, s in context.sources.sheets if s not in read and not s.is_empty()]
        if is_whole:
            unread.check_ignored(
                context, drafts, [label for each in gathered.unread for label in each.labels]
            )
            unread.warn_of_titles(context, drafts[0], self._known_fields(gathered))
            unread.warn_of_unread(context, drafts, others)
        self._check_chosen(
            gathered, [gathered.main, *layouts, *(each for file in to_join for each in file)]
        )
        self._note_file_beside(requests)
        tables = [draft.entry() for draft in drafts]
        for sheet in others:
            holds = IGNORE if is_whole or self._headers.ignores_sheet(sheet) else OPEN_QUESTION
            keys: dict[str, Any] = context.place_of(sheet) | {
                "sheet": sheet.name or None,
                "holds": holds,
            }
            tables.append(TableEntry(**keys))
        matrices = [entry for _, entry in self._matrices]
        mapping = Mapping(format=FORMAT, tables=tables, matrices=matrices)
        questions = [*(each for draft in drafts for each in draft.questions), *self._questions]
        return Guess(mapping.model_copy(update=self._settings), questions)

    def _known_fields(self, gathered: Gathering) -> set[str]:
        hours = fields.WORKING_HOURS if self._reading.hours_per_day else ()
        return {*gathered.fields, *self._settings["defaults"], *hours}

    def _layouts(self, sheets: Sequence[Sheet]) -> list[Layout]:
        return [find_layout(s, self._headers) for s in sheets if not self._headers.ignores_sheet(s)]

    def _sheets(self, given: Any, is_list: bool = True) -> list[Sheet]:
        """Of a DataFrame or a file, or else the main file's sheet of this name."""
        sources = self._context.sources
        if not is_frame(given):
            name, given = str(given), path_in(self._folder, given)
            named = [s for s in self._own if s.name and plain(s.name) == plain(name)]
            if named and not os.path.exists(given):  # noqa: PTH110  (Path's may raise)
                return named
        sheets = sources.open(sources.name_of(given), is_list).sheets
        return [sheet for sheet in sheets if not self._headers.ignores_sheet(sheet)]

    def _request(self, given: Any) -> tuple[list[Sheet], Request]:
        if is_frame(given):
            return self._sheets(given), Request("DataFrame")
        is_file = not isinstance(given, str) or os.path.isfile(path_in(self._folder, given))  # noqa: PTH113
        request = Request(str(given)) if is_file else Request.parse(given)
        return self._sheets(request.name), request

    def _asked_list(self, holds: str, sheets: Sequence[Sheet]) -> Draft:
        """Of a workbook, the sheet that is named for it, or else the first that has it."""
        kind = "forecasts" if holds == "demand" else "orders"
        usable = [find_layout(s, self._headers) for s in sheets if s.rows]
        drafts = [lists.draft_list(self._context, holds, layout) for layout in usable]
        if not drafts:
            cause = next((sheet.fault for sheet in sheets if sheet.fault), "it has no rows")
            raise ReadingError(Setting(holds), f": it cannot be read, as {cause}")
        return max(
            drafts, key=lambda draft: (lists.is_named_for(draft.sheet, kind), not draft.questions)
        )

    def _without_lists(self, layouts: list[Layout]) -> list[Layout]:
        """Takes out the sheets of orders, downtime and dated demand."""
        keyed = [layout for layout in layouts if "product" in layout.fields]
        dated: dict[Layout, Draft] = {}
        for layout in layouts[:] if layouts[1:] else ():
            sheet, found = layout.sheet, None
            may_be_list = (
                layout in keyed
                and keyed[1:]
                and not (layout.periods or "production_rate" in layout.fields)
            )
            if not sheet.rows or plain(sheet.name) == plain(str(self._reading.sheet)):
                continue
            if layout not in keyed and lists.is_named_for(sheet, "downtime"):
                found = lists.draft_downtime(self._context, sheet)
            elif may_be_list and lists.is_named_for(sheet, "orders"):
                found = lists.draft_list(self._context, "orders", layout)
                is_rates = "demand_rate" in layout.fields and not lists.is_dated_demand(found)
                found = (
                    None
                    if found.questions or is_rates or self._reading.orders is not None
                    else found
                )
            elif may_be_list and (
                "demand_rate" in layout.fields
                or usual_field(sheet.name) == "demand_rate"
                or lists.is_named_for(sheet, "forecasts")
            ):
                draft = lists.draft_list(self._context, "demand", layout)
                if lists.is_dated_demand(draft) and draft.fields & {"date", OPEN_QUESTION}:
                    dated[layout] = draft
            if found:
                self._lists.append(found)
                layouts.remove(layout)
        layouts = [layout for layout in layouts if layout not in dated]
        if dated and self._reading.demand is None and not any(each.periods for each in layouts):
            self._choose_demand(
                list(dated.values()),
                is_needed=not any(each.fields >= {"product", "demand_rate"} for each in layouts),
            )
        return layouts

    def _choose_demand(self, drafts: Sequence[Draft], is_needed: bool) -> None:
        """A history of sales stands in for a forecast only where the table has no demand."""
        ahead = [draft for draft in drafts if lists.is_forecast(draft)]
        found = ahead or (drafts if is_needed else [])
        if len(found) > 1 and is_needed:
            sheets = quoted(draft.sheet.name for draft in found)
            raise ReadingError(f"demand is on the sheets {sheets}; choose with ", Setting("demand"))
        if len(found) == 1 and (is_needed or not found[0].questions):
            self._lists.append(found[0])

    def _find_events(self, gathered: Gathering, layouts: Sequence[Layout]) -> None:
        """On a sheet of lines, whether or not it has details to join."""
        for layout in layouts:
            wanted = layout.fields & {*fields.LINE_EVENTS}
            if wanted and "product" not in layout.fields:
                draft = draft_table(self._context, "details", layout, {"machine", *wanted})
                if joined := [each for each in gathered.drafts if each.sheet is layout.sheet]:
                    joined[0].columns += [each for each in draft.columns if each[1].field in wanted]
                    draft = joined[0]
                elif draft.fields & wanted:
                    draft.keys["machine_cells"] = {}
                    self._lists.append(draft)
                    gathered.unread.remove(layout)
                lists.settle_event_dates(draft)

    def _find_changeovers(
        self, gathered: Gathering, requests: Sequence[tuple[list[Sheet], Request]]
    ) -> None:
        candidates = {
            layout.sheet: Request(layout.sheet.name, asked_for=False) for layout in gathered.unread
        }
        asked_for = [(sheet, request) for sheets, request in requests for sheet in sheets]
        found = asked_for + [each for each in candidates.items() if each[0] not in dict(asked_for)]
        found = [(s, request) for s, request in found if s is not gathered.drafts[0].sheet]
        if self._headers.ignores(unread.CHANGEOVERS) or not (found or requests):
            return
        take_family_from(found, gathered.drafts)
        mapping = Mapping.model_construct(**self._settings)
        table = with_default_names(gathered.table(), mapping)
        machines = machine_names(table, mapping.machines, self._default_machines)
        names = Names(table.names("product"), table.names("family"), machines)
        for sheet, request in found:
            with located(sheet.origin, *(() if request.asked_for else or_ignore(sheet.name))):
                if draft := draft_pairs(self._context, sheet, request, names):
                    self._lists.append(draft)
                else:
                    entries = guess_matrices(self._context, sheet, request, names, self._questions)
                    self._matrices += [(sheet, entry) for entry in entries]
        read = [*(draft.sheet for draft in self._lists), *(sheet for sheet, _ in self._matrices)]
        for sheets, _ in requests:
            if not any(sheet in read for sheet in sheets):
                raise no_changeovers(sheets, table)

    def _check_chosen(self, gathered: Gathering, layouts: Sequence[Layout]) -> None:
        found = {
            column.field for layout in layouts for column in layout.all_columns if column.chosen
        }
        for field, wanted in self._headers.chosen.items():
            if field not in found:
                cause = f": there is no header {wanted!r}; it has {gathered.main.seen()}"
                raise ReadingError(
                    Setting("columns", wanted, field), cause, origin=gathered.main.sheet.origin
                )

    def _note_file_beside(self, requests: Sequence[object]) -> None:
        path = self._context.sources.open(None).path
        if path and not requests and not self._headers.ignores(unread.CHANGEOVERS):
            beside = path.parent / f"{path.stem}.changeovers.csv"
            if os.path.isfile(beside):  # noqa: PTH113
                cause = f"{beside.name} is not read unless it is given with "
                self._context.account.notice(cause, Setting("changeovers"))


def path_in(folder: Path, name: Any) -> Path:
    return folder / os.path.expanduser(name)  # noqa: PTH111  (Path's raises for Excel's ~$ files)
