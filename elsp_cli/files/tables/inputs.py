"""The files that one instance is read from, and which of their sheets are for what."""

import os
from pathlib import Path
from typing import Any

from elsp_cli.files.columns import fields
from elsp_cli.files.columns.headers import Headers, plain
from elsp_cli.files.columns.remedies import ReadingError, Setting
from elsp_cli.files.grid.sheet import Sheet
from elsp_cli.files.grid.sources import SizeLimit, Source, is_frame, read_source
from elsp_cli.files.options import Reading, as_list
from elsp_cli.files.tables.account import Account
from elsp_cli.files.tables.changeovers.request import Request
from elsp_cli.model.errors import suggest

# Room for a list of every pair among the most products that may have changeovers.
_CHANGEOVER_LIMIT = SizeLimit(bytes=60_000_000, rows=1_000_100)
CHANGEOVERS = "changeovers"


class Inputs:
    """`sheets` are the main file's, less those that are ignored or given as changeovers.

    `changeovers` holds the sheets of each source of changeovers that the user named.
    """

    def __init__(
        self, given: Any, reading: Reading, headers: Headers, folder: Path, account: Account
    ) -> None:
        self._reading, self._headers, self._folder, self._account = (
            reading,
            headers,
            folder,
            account,
        )
        self._sources: list[Source] = []
        self._main = self._open(given, SizeLimit())
        self.to_join = [
            self._kept(self._open(each if is_frame(each) else self._path(each), SizeLimit()))
            for each in as_list(reading.join)
        ]
        asked_for = [] if headers.ignores(CHANGEOVERS) else as_list(reading.changeovers)
        self.changeovers = [self._changeovers(each) for each in asked_for]
        named = [sheets[0] for sheets, _ in self.changeovers if len(sheets) == 1]
        self.sheets = [sheet for sheet in self._kept(self._main) if sheet not in named]
        if not self.sheets:
            raise ReadingError("no sheet is left for the products")
        self._note_file_beside()

    @property
    def paths(self) -> tuple[Path, ...]:
        return tuple(dict.fromkeys(source.path for source in self._sources if source.path))

    def check_ignored(self, labels: list[str]) -> None:
        """A misspelt name would leave in what the user believes to be out."""
        sheets = [sheet.name for source in self._sources for sheet in source.sheets]
        known = list(filter(None, dict.fromkeys([*fields.COLUMNS, CHANGEOVERS, *sheets, *labels])))
        for name in map(str, as_list(self._reading.ignore)):
            if not any(map(Headers({}, [name]).ignores, known)):
                hint = suggest(name, known)
                raise ReadingError(
                    Setting("ignore"), f": no field, header or sheet {name!r}; {hint}"
                )

    def _path(self, name: Any) -> Path:
        return self._folder / os.path.expanduser(name)  # noqa: PTH111  (Path's raises for ~$ files)

    def _open(self, given: Any, limit: SizeLimit) -> Source:
        for source in self._sources if isinstance(given, Path) else ():
            if source.path and os.path.realpath(source.path) == os.path.realpath(given):
                return source
        source = read_source(given, self._headers, self._reading.encoding, limit)
        if source.code_page:
            self._account.notice(
                f"it is not UTF-8 and was read as {source.code_page}; if names look wrong, give ",
                Setting("encoding"),
                origin=source.origin,
            )
        self._sources.append(source)
        return source

    def _kept(self, source: Source) -> list[Sheet]:
        return [s for s in source.sheets if not (s.name and self._headers.ignores(s.name))]

    def _changeovers(self, given: Any) -> tuple[list[Sheet], Request]:
        if is_frame(given):
            return self._open(given, _CHANGEOVER_LIMIT).sheets, Request("DataFrame")
        is_file = not isinstance(given, str) or os.path.isfile(self._path(given))  # noqa: PTH113
        request = Request(str(given)) if is_file else Request.parse(given)
        if not os.path.exists(self._path(request.name)):  # noqa: PTH110  (Path's may raise)
            for sheet in self._main.sheets:
                if sheet.name and plain(sheet.name) == plain(request.name):
                    return [sheet], request
        return self._kept(self._open(self._path(request.name), _CHANGEOVER_LIMIT)), request

    def _note_file_beside(self) -> None:
        if self._main.path and not self.changeovers and not self._headers.ignores(CHANGEOVERS):
            beside = self._main.path.parent / f"{self._main.path.stem}.changeovers.csv"
            if os.path.isfile(beside):  # noqa: PTH113
                message = f"{beside.name} is not read unless it is given with "
                self._account.notice(message, Setting("changeovers"))
