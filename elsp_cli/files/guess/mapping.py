"""The guess as a whole: which file and sheet is for what, and the mapping that says so."""

import os
from collections.abc import Sequence
from itertools import chain
from pathlib import Path
from typing import Any

from elsp_cli.files.apply.assembly import machine_names
from elsp_cli.files.apply.changeover_rules import Names
from elsp_cli.files.apply.joining import with_default_names
from elsp_cli.files.apply.required import check_required
from elsp_cli.files.apply.sources import path_in
from elsp_cli.files.columns.names import plain
from elsp_cli.files.columns.remedies import ReadingError, Setting, located
from elsp_cli.files.grid.sheet import HEADER_SEARCH_ROWS, Sheet
from elsp_cli.files.grid.sources import is_frame
from elsp_cli.files.guess import list_sheets, unread
from elsp_cli.files.guess.changeovers.finding import (
    ChangeoverSource,
    no_changeovers,
    take_family_from,
)
from elsp_cli.files.guess.changeovers.matrices import guess_matrices
from elsp_cli.files.guess.changeovers.pairs import draft_pairs
from elsp_cli.files.guess.drafts import Guessing, TableDraft
from elsp_cli.files.guess.gathering import Gathering
from elsp_cli.files.guess.layout import Layout, find_layout
from elsp_cli.files.guess.rate_factors import settle_rate_factors
from elsp_cli.files.guess.settings import settings_of
from elsp_cli.files.mapping.model import FORMAT, Mapping, MatrixEntry, TableEntry
from elsp_cli.files.options import as_list

_Requests = Sequence[tuple[list[Sheet], ChangeoverSource]]


class Guesser:
    """Further files that the options name are found from `folder`."""

    def __init__(self, context: Guessing, folder: Path, default_machines: int) -> None:
        self._context, self._folder, self._default_machines = context, folder, default_machines
        self._reading, self._headers = context.reading, context.headers
        self._settings = Mapping.model_construct(format=FORMAT, **settings_of(self._reading))
        self._own = context.sources.open(None).sheets
        first_rows = [row for sheet in self._own for row in sheet.rows[:HEADER_SEARCH_ROWS]]
        self._headers.width = max(map(len, first_rows), default=0)
        self._lists: list[TableDraft] = []
        self._matrices: list[tuple[Sheet, MatrixEntry]] = []
        self._questions: list[ReadingError] = []

    def guess(self) -> tuple[Mapping, list[ReadingError]]:
        """The mapping, and the questions that it leaves open."""
        context, reading = self._context, self._reading
        to_join = [self._layouts(self._sheets(each, False)) for each in as_list(reading.join)]
        asked = as_list(reading.changeovers) if self._wants_changeovers() else []
        sources = [ChangeoverSource.of(each, self._folder) for each in asked]
        requests = [(self._sheets(source.given), source) for source in sources]
        for holds, given in ("demand", reading.demand), ("orders", reading.orders):
            if given is not None:
                self._lists.append(list_sheets.asked_list(context, holds, self._sheets(given)))
        taken = [sheets[0] for sheets, _ in requests if len(sheets) == 1] + self._read_sheets()
        layouts = self._layouts([sheet for sheet in self._own if sheet not in taken])
        found, layouts = list_sheets.take_lists(context, layouts)
        self._lists += found
        has_demand_list = any(draft.holds == "demand" for draft in self._lists)
        gathered = Gathering(context, layouts, self._settings, has_demand_list)
        main = gathered.drafts[0]
        is_complete = False
        try:
            if "product" in gathered.fields or not main.questions:
                self._check_chosen([gathered.main, *layouts, *chain(*to_join)])
                with located(main.sheet.origin):
                    self._complete(gathered, layouts, to_join, requests)
                is_complete = True
        except ReadingError as error:
            self._questions.append(error)
        drafts = [*gathered.drafts, *self._lists]
        questions = [*(each for draft in drafts for each in draft.questions), *self._questions]
        read = [*(draft.sheet for draft in gathered.drafts), *self._read_sheets()]
        others = [s for _, s in context.sources.sheets if s not in read and not s.is_empty()]
        if not questions:
            unread.check_ignored(context, drafts, gathered.unread)
            unread.warn_of_titles(context, main, gathered.fields)
            unread.warn_of_unread(context, drafts, others)
        tables = [draft.entry() for draft in drafts]
        tables += [self._left_out(sheet, is_open=not is_complete) for sheet in others]
        matrices = [entry for _, entry in self._matrices]
        return self._settings.model_copy(update={"tables": tables, "matrices": matrices}), questions

    def _complete(
        self,
        gathered: Gathering,
        layouts: Sequence[Layout],
        to_join: Sequence[Sequence[Layout]],
        requests: _Requests,
    ) -> None:
        """Adds what the other sheets and files say to the table of products."""
        if "product" not in gathered.fields:
            check_required(gathered.mapping(), self._context.sources)
        gathered.join_all(to_join)
        settle_rate_factors(self._context, gathered)
        self._lists += list_sheets.line_events(self._context, layouts, gathered.drafts)
        if self._wants_changeovers():
            self._find_changeovers(gathered, requests)

    def _wants_changeovers(self) -> bool:
        return not self._headers.ignores(unread.CHANGEOVERS)

    def _read_sheets(self) -> list[Sheet]:
        return [*(draft.sheet for draft in self._lists), *(sheet for sheet, _ in self._matrices)]

    def _left_out(self, sheet: Sheet, is_open: bool) -> TableEntry:
        """Where a question stopped the guess, the other sheets are open too."""
        is_open = is_open and not self._headers.ignores_sheet(sheet)
        file = self._context.place_of(sheet)["file"]
        return TableEntry(holds="?" if is_open else "ignore", file=file, sheet=sheet.name or None)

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

    def _find_changeovers(self, gathered: Gathering, requests: _Requests) -> None:
        context = self._context
        found = [(sheet, request) for sheets, request in requests for sheet in sheets]
        taken = [*self._read_sheets(), *(sheet for sheet, _ in found)]
        spare = [layout.sheet for layout in gathered.unread if layout.sheet not in taken]
        found += [(sheet, ChangeoverSource(sheet.name, asked_for=False)) for sheet in spare]
        found = [each for each in found if each[0] is not gathered.drafts[0].sheet]
        path = context.sources.open(None).path
        if path and not requests and os.path.isfile(beside := path.with_suffix(".changeovers.csv")):  # noqa: PTH113
            cause = f"{beside.name} is not read unless it is given with "
            context.account.notice(cause, Setting("changeovers"))
        if not (found or requests):
            return
        take_family_from(found, gathered.drafts)
        table = with_default_names(gathered.table(), self._settings)
        machines = machine_names(table, self._settings.machines, self._default_machines)
        names = Names(table.names("product"), table.names("family"), machines)
        for sheet, request in found:
            with located(sheet.origin, *request.way_out(sheet)):
                if draft := draft_pairs(context, sheet, request, names):
                    self._lists.append(draft)
                else:
                    entries = guess_matrices(context, sheet, request, names, self._questions)
                    self._matrices += [(sheet, entry) for entry in entries]
        for sheets, _ in requests:
            if {*sheets}.isdisjoint(self._read_sheets()):
                raise no_changeovers(sheets, table)

    def _check_chosen(self, layouts: Sequence[Layout]) -> None:
        found = {column.field for each in layouts for column in each.all_columns if column.chosen}
        for field, wanted in self._headers.chosen.items():
            if field not in found:
                cause = f": there is no header {wanted!r}; it has {layouts[0].seen()}"
                remedy = Setting("columns", wanted, field)
                raise ReadingError(remedy, cause, origin=layouts[0].sheet.origin)
