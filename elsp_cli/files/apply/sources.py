"""The files that one plant is read from. Each is opened once, for the guess and for the mapping."""

import os
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from elsp_cli.files.account import Account
from elsp_cli.files.columns.cells import Cell, cell_text, column_letters
from elsp_cli.files.columns.names import plain
from elsp_cli.files.columns.remedies import ReadingError, Setting, quoted
from elsp_cli.files.grid.delimited import CountHeaders
from elsp_cli.files.grid.sheet import WIDEST_HEADER, Sheet
from elsp_cli.files.grid.sources import Source, is_frame, read_source
from elsp_cli.files.mapping.model import Mapping, OnSheet
from elsp_cli.model.errors import suggest


def path_in(folder: Path, name: Any) -> Path:
    return folder / os.path.expanduser(name)  # noqa: PTH111  (Path's raises for Excel's ~$ files)


class Body:
    """The filled rows below a header, which may be repeated among them, and its columns' names."""

    def __init__(self, sheet: Sheet, header: range) -> None:
        self.sheet, self.header = sheet, header
        rows = sheet.unmerged(across=False)
        repeats = rows[header.start : header.stop]
        self.row_numbers = [
            number
            for number, row in enumerate(rows[header.stop :], header.stop + 1)
            if row.count("") < len(row) and row not in repeats
        ]
        self.rows = [rows[number - 1] for number in self.row_numbers]
        self._cells: dict[int, list[Cell]] = {}
        self.width = max(map(len, [*repeats, *self.rows]), default=0)
        self.headers = header_texts(sheet, header, min(self.width, WIDEST_HEADER))
        self.names = distinct_names(self.headers)

    def cells(self, index: int) -> list[Cell]:
        if index not in self._cells:
            self._cells[index] = [row[index] if index < len(row) else "" for row in self.rows]
        return self._cells[index]

    def is_filled(self, index: int) -> bool:
        return any(row[index] != "" for row in self.rows if index < len(row))

    def label(self, place: int) -> str:
        return cell_text(next(cell for cell in self.rows[place] if cell != ""))


def header_texts(sheet: Sheet, header: range, width: int) -> list[str]:
    """ "Setup / min" for min under Setup. A merged cell heads each of its columns."""
    rows = [sheet.spread(row, width) for row in header]
    texts = (dict.fromkeys(row[index] for row in rows if row[index]) for index in range(width))
    return [" ".join(" / ".join(parts).split())[:200] for parts in texts]


def distinct_names(headers: Sequence[str]) -> list[str]:
    """A second "Cost" is "Cost (2)", and a third column with no header is "column C"."""
    seen: Counter[str] = Counter()
    names = []
    for index, header in enumerate(headers):
        name = stem = header or f"column {column_letters(index)}"
        while seen[plain(name)]:
            seen[plain(stem)] += 1
            name = f"{stem} ({seen[plain(stem)]})"
        seen[plain(name)] += 1
        names.append(name)
    return names


class Sources:
    """A mapping names a further file by its path from the main file's folder."""

    def __init__(
        self,
        main: Any,
        encoding: str | None,
        count_headers: CountHeaders,
        account: Account,
        mapping: Path | None = None,
    ) -> None:
        self._encoding, self._count_headers, self._account = encoding, count_headers, account
        self._folder = Path() if is_frame(main) else Path(main).parent
        self._given: dict[str | None, Any] = {None: main}
        self._mapping = mapping
        self._open: dict[str | None, Source] = {}
        self._bodies: dict[tuple[Sheet, range, bool], Body] = {}

    @property
    def paths(self) -> tuple[Path, ...]:
        return tuple(filter(None, (*(each.path for each in self._open.values()), self._mapping)))

    @property
    def sheets(self) -> list[tuple[str | None, Sheet]]:
        return [(file, sheet) for file, source in self._open.items() for sheet in source.sheets]

    def name_of(self, given: Any) -> str | None:
        """What a mapping calls this DataFrame or path; None for the main file."""
        if is_frame(given):
            name = f"DataFrame {len(self._given)}"
        else:
            real = os.path.realpath
            if not is_frame(self._given[None]) and real(given) == real(self._given[None]):
                return None
            name = os.path.relpath(Path(real(given.parent), given.name), real(self._folder))
        self.stand_in(name, given)
        return name

    def stand_in(self, name: str, given: Any) -> None:
        self._given[name] = given

    def open(self, file: str | None, is_list: bool = False) -> Source:
        if file not in self._open:
            given = self._given.get(file, path_in(self._folder, file or ""))
            source = read_source(given, self._encoding, self._count_headers, is_list)
            if source.code_page:
                guess = f"it is not UTF-8 and was read as {source.code_page}; if names look wrong"
                self._account.notice(f"{guess}, give ", Setting("encoding"), origin=source.origin)
            self._open[file] = source
        return self._open[file]

    def sheet(self, entry: OnSheet) -> Sheet:
        is_list = getattr(entry, "holds", "") not in ("products", "details")
        source = self.open(entry.file, is_list and entry.file is not None)
        sheets = [sheet for sheet in source.sheets if not sheet.is_empty()] or source.sheets
        names = [sheet.name for sheet in source.sheets]
        if entry.sheet is not None and any(names):
            sheets = [sheet for sheet in source.sheets if plain(sheet.name) == plain(entry.sheet)]
            if not sheets:
                hint = suggest(entry.sheet, names)
                raise entry.fault("sheet", f"{source.origin} has no sheet {entry.sheet!r}; {hint}")
        elif len(sheets) != 1:
            raise entry.fault("", f"say which `sheet` of {source.origin} it is: {quoted(names)}")
        if sheets[0].fault or sheets[0].hidden:
            cause = sheets[0].fault or "it is hidden"
            raise ReadingError(f"the sheet cannot be read: {cause}", origin=sheets[0].origin)
        return sheets[0]

    def body(self, sheet: Sheet, header: range, transposed: bool = False) -> Body:
        key = sheet, header, transposed
        if key not in self._bodies:
            self._bodies[key] = Body(sheet.transposed() if transposed else sheet, header)
        return self._bodies[key]

    def check_listed(self, mapping: Mapping) -> None:
        """Refuses a sheet, of a file that is read, about which the mapping says nothing."""
        ignored = [t for t in mapping.tables if t.holds == "ignore"]
        read: list[OnSheet] = [*(t for t in mapping.tables if t not in ignored), *mapping.matrices]
        sheets = list(map(self.sheet, read))
        names = {(table.file, plain(table.sheet or "")) for table in ignored}
        for file, sheet in self.sheets:
            if not (sheet in sheets or (file, plain(sheet.name)) in names or sheet.is_empty()):
                where = f"file: {file!r}, " if file else ""
                example = f"{{holds: ignore, {where}sheet: {sheet.name!r}}}"
                cause = f"{sheet.origin} is not in the mapping; to leave it out, add the table"
                raise mapping.fault("tables", f"{cause} {example}")
