"""Reading a plant: a mapping is guessed or given, and then applied. See docs/formats.md."""

import contextlib
import copy
import logging
import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from inspect import signature
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from elsp_cli.files.account import Account
from elsp_cli.files.apply.plant import apply_mapping
from elsp_cli.files.apply.sources import Sources, path_in
from elsp_cli.files.columns import fields, remedies
from elsp_cli.files.columns.calendar import Calendar
from elsp_cli.files.columns.cells import Cell, cell_text
from elsp_cli.files.columns.names import plain
from elsp_cli.files.columns.remedies import ReadingError, Setting, Spelling, in_mapping, located
from elsp_cli.files.grid.sources import is_frame
from elsp_cli.files.guess.changeovers.finding import ChangeoverSource
from elsp_cli.files.guess.drafts import Guessing
from elsp_cli.files.guess.headers import Headers
from elsp_cli.files.guess.mapping import Guesser
from elsp_cli.files.guess.settings import settings_of
from elsp_cli.files.mapping.model import IGNORE, Mapping, OnSheet
from elsp_cli.files.mapping.text import load_mapping, mapping_text
from elsp_cli.files.options import Reading, as_list, check_options
from elsp_cli.model.instance import Instance
from elsp_cli.model.plant import PlantData

if TYPE_CHECKING:
    from pandas import DataFrame

log = logging.getLogger(__name__)
log.addHandler(logging.NullHandler())
_FOR_PLANS = {*fields.FOR_DATED_PLANS, *fields.LINE_EVENTS}
_FOR_SIMULATIONS = {"demand_sd", "lot_multiple"}


class Description(NamedTuple):
    """A guessed mapping as YAML, the questions that it leaves open, and the files read."""

    text: str
    questions: list[str]
    paths: tuple[Path, ...]


def read_instance(path: "str | os.PathLike[str] | DataFrame", **options: Any) -> Instance:
    """Read a CSV, TSV or xlsx file, or a DataFrame. The keywords are the flags of `elsp solve`.

    Raises InputError. How the columns were read, and what was left out, is logged, not printed.
    """
    signature(read_instance).bind(path, **options)
    return read_plant_data(path, Reading(**options), spelling=remedies.as_keyword).instance


def describe(path: "str | os.PathLike[str] | DataFrame", **options: Any) -> str:
    """The mapping by which `read_instance` would read this, as YAML to edit and give as `mapping`.

    What the guess leaves open is marked QUESTION.
    """
    signature(describe).bind(path, **options)
    return describe_files(path, Reading(**options), remedies.as_keyword).text


# So that help() and notebooks list the keywords, and a wrong one is a TypeError of the function.
_KEYWORDS = [p.replace(kind=p.KEYWORD_ONLY) for p in signature(Reading).parameters.values()]
for _function in read_instance, describe:
    _own = signature(_function)
    _function.__signature__ = _own.replace(parameters=[_own.parameters["path"], *_KEYWORDS])  # type: ignore[union-attr]


def read_plant_data(
    source: Any,
    reading: Reading,
    default_machines: int = 1,
    *,
    spelling: Spelling = remedies.as_flag,
    folder: Path = Path(),
    shifts: Calendar | None = None,
    uncertain: bool = False,
) -> PlantData:
    """Read a path or a DataFrame. Errors and logged notices name options as `spelling` does.

    `default_machines` applies where neither the file nor the user gives the machines. Further
    files are found from `folder`. `shifts` are a dated plan's: they stand in for a calendar that
    is not given. A fault in what only plans use is an error with `shifts`, and in what simulations
    use if `uncertain`; otherwise that part is left out with a warning.
    """
    needed = (_FOR_PLANS if shifts else set()) | (_FOR_SIMULATIONS if uncertain else set())
    spare = (_FOR_PLANS | _FOR_SIMULATIONS) - needed
    spelling = spelling if reading.mapping is None else in_mapping(spelling)
    files = _Files(source, reading, spelling, spare, default_machines, folder)
    with files.wording_errors():
        mapping, questions = files.guess() if reading.mapping is None else (files.load(), [])
        for question in questions:
            raise question
        plant = files.apply(mapping, shifts)
    files.account.write_to(log)
    return plant


def describe_files(
    source: Any, reading: Reading, spelling: Spelling = remedies.as_flag
) -> Description:
    """The guess is also applied, since what stops that is a question too."""
    files = _Files(source, reading, spelling, _FOR_PLANS | _FOR_SIMULATIONS, 1, Path())
    with files.wording_errors():
        if reading.mapping is not None:
            raise ReadingError("a mapping is written here, so leave out ", Setting("mapping"))
        mapping, questions = files.guess()
    try:
        if not questions:
            files.apply(mapping, shifts=None)
    except ReadingError as error:
        questions = [error]
    files.account.write_to(log)
    asked = [remedies.worded(each.parts, spelling, each.origin) for each in questions]
    text = mapping_text(mapping, Path(files.origin).name, asked)
    return Description(text, asked, files.sources.paths)


@dataclass
class _Files:
    """One reading. The `spare` fields are those that it can do without."""

    main: Any
    reading: Reading
    spelling: Spelling
    spare: set[str]
    default_machines: int
    folder: Path

    def __post_init__(self) -> None:
        self.origin = "DataFrame" if is_frame(self.main) else str(self.main)
        self.account = Account(self.origin, self.spelling)

    @contextlib.contextmanager
    def wording_errors(self) -> Iterator[None]:
        try:
            check_options(self.reading)
            with located(self.origin):
                yield
        except ReadingError as error:
            error.spelling = self.spelling
            raise error from None

    def guess(self) -> tuple[Mapping, list[ReadingError]]:
        reading, account = self.reading, self.account
        headers = Headers(reading.columns or {}, as_list(reading.ignore))
        self.sources = Sources(self.main, reading.encoding, headers.count_fields, account)
        context = Guessing(self.sources, reading, headers, account, self.spare - {*headers.chosen})
        return Guesser(context, self.folder, self.default_machines).guess()

    def load(self) -> Mapping:
        """Options beside a mapping replace its settings, and the further files that it names."""
        for option in "columns", "sheet", "ignore":
            if getattr(self.reading, option):
                flag = self.spelling(Setting(option))
                raise ReadingError(f"{flag} cannot stand beside a mapping; say it in the mapping")
        given = self.reading.mapping
        path = path_in(self.folder, given) if isinstance(given, str | os.PathLike) else None
        mapping, settings = load_mapping(path or given), settings_of(self.reading)
        settings["defaults"] = mapping.defaults | settings["defaults"]
        mapping = mapping.model_copy(update=settings)
        names = [name for table in mapping.tables for name in table.columns]
        known = {plain(header) for name in names for header in name.split(" / ")}

        def count_headers(row: Sequence[Cell]) -> int:
            return sum(plain(cell_text(cell)) in known for cell in row)

        self.sources = Sources(self.main, mapping.encoding, count_headers, self.account, path)
        for option in "demand", "orders", "changeovers", "join":
            holds = "details" if option == "join" else option
            entries: list[OnSheet] = [table for table in mapping.tables if table.holds == holds]
            self._replace_files(option, [*entries, *mapping.matrices * (holds == "changeovers")])
        return mapping

    def _replace_files(self, option: str, entries: list[OnSheet]) -> None:
        """The option's files stand for those of these entries, in their order."""
        given = as_list(getattr(self.reading, option))
        if option == "changeovers":
            given = [ChangeoverSource.of(each, self.folder).given for each in given]
        sheets = {plain(entry.sheet) for entry in entries if entry.sheet and entry.file is None}
        given = [each for each in given if is_frame(each) or plain(str(each)) not in sheets]
        files = list(dict.fromkeys(entry.file for entry in entries if entry.file))
        if given and len(given) != len(files):
            cause = f" gives {len(given)} file(s), but the mapping has {len(files)} of that kind"
            raise ReadingError(Setting(option), cause, "; give it to `elsp describe` too")
        for file, each in zip(files, given, strict=False):
            self.sources.stand_in(file, each if is_frame(each) else path_in(self.folder, each))

    def apply(self, mapping: Mapping, shifts: Calendar | None) -> PlantData:
        """A fault in what this reading can do without should stop nothing."""

        def attempt(mapping: Mapping, account: Account) -> PlantData:
            with located(self.origin):
                plant = apply_mapping(mapping, self.sources, account, shifts, self.default_machines)
            self.account = account
            return plant

        mapping.check()
        self.sources.check_listed(mapping)
        try:
            return attempt(mapping, copy.deepcopy(self.account))
        except ReadingError as error:
            if (lesser := _without(mapping, self.spare, is_plan=shifts is not None)) == mapping:
                raise
            account, cause = copy.deepcopy(self.account), "what only plans or simulations use"
            account.warn(f"{cause} is not read: ", *error.parts, origin=error.origin)
            return attempt(lesser, account)


def _without(mapping: Mapping, spare: set[str], is_plan: bool) -> Mapping:
    """A further file was asked for, and so is never spare, though a sheet may be."""
    mapping = mapping.model_copy(deep=True)
    if not is_plan:
        has_rate = any("demand_rate" in table.fields for table in mapping.tables)
        spare = spare | ({"orders", "demand"} if has_rate else {"orders"})
    for table in mapping.tables:
        if table.holds in spare and table.file is None:
            table.holds = "ignore"
        for column in table.columns.values():
            if column.field in spare and table.holds in ("products", "details"):
                column.field = IGNORE
    return mapping
