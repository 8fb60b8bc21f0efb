"""Reading a plant: a mapping is guessed or given, and then applied. See docs/formats.md."""

import contextlib
import copy
import inspect
import logging
import os
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from elsp_cli.files.account import Account
from elsp_cli.files.apply.conversion import read_duration
from elsp_cli.files.apply.plant import apply_mapping
from elsp_cli.files.apply.sources import Sources
from elsp_cli.files.columns import fields
from elsp_cli.files.columns.calendar import Calendar
from elsp_cli.files.columns.cells import cell_text
from elsp_cli.files.columns.names import plain
from elsp_cli.files.columns.remedies import (
    ReadingError,
    Setting,
    Spelling,
    as_flag,
    as_keyword,
    in_mapping,
    located,
    worded,
)
from elsp_cli.files.grid.sources import is_frame
from elsp_cli.files.guess.changeovers.finding import Request
from elsp_cli.files.guess.drafts import Context
from elsp_cli.files.guess.headers import Headers
from elsp_cli.files.guess.mapping import Guess, guess_mapping, path_in, settings_of
from elsp_cli.files.mapping.model import IGNORE, Mapping, OnSheet
from elsp_cli.files.mapping.text import load_mapping, mapping_text
from elsp_cli.files.options import Reading, as_list, check_options
from elsp_cli.model.instance import Instance
from elsp_cli.model.plant import PlantData

if TYPE_CHECKING:
    from pandas import DataFrame

log = logging.getLogger(__name__)
log.addHandler(logging.NullHandler())
_FOR_PLANS = frozenset({*fields.FOR_DATED_PLANS, *fields.LINE_EVENTS})


class Description(NamedTuple):
    """A guessed mapping as YAML, the questions that it leaves open, and the files read."""

    text: str
    questions: list[str]
    paths: tuple[Path, ...]


def read_instance(path: "str | os.PathLike[str] | DataFrame", **options: Any) -> Instance:
    """Read a CSV, TSV or xlsx file, or a DataFrame. The keywords are the flags of `elsp solve`.

    Raises InputError. How the columns were read, and what was left out, is logged, not printed.
    """
    inspect.signature(read_instance).bind(path, **options)
    return read_plant_data(path, Reading(**options), spelling=as_keyword).instance


def describe(path: "str | os.PathLike[str] | DataFrame", **options: Any) -> str:
    """The mapping by which `read_instance` would read this, as YAML to edit and give as `mapping`.

    What the guess leaves open is marked QUESTION.
    """
    inspect.signature(describe).bind(path, **options)
    return describe_files(path, Reading(**options), as_keyword).text


# So that help() and notebooks list the keywords, and a wrong one is a TypeError of the function.
for _function in read_instance, describe:
    _function.__signature__ = inspect.signature(_function).replace(  # type: ignore[union-attr]
        parameters=[
            inspect.signature(_function).parameters["path"],
            *(
                p.replace(kind=p.KEYWORD_ONLY)
                for p in inspect.signature(Reading).parameters.values()
            ),
        ]
    )


def read_plant_data(
    source: Any,
    reading: Reading,
    default_machines: int = 1,
    *,
    spelling: Spelling = as_flag,
    folder: Path = Path(),
    shifts: Calendar | None = None,
    uncertain: bool = False,
) -> PlantData:
    """Read a path or a DataFrame. Errors and logged notices name options as `spelling` does.

    `default_machines` applies where neither the file nor the user gives the machines. Further
    files are found from `folder`. `shifts` are a dated plan's: they stand in for a calendar that
    is not given. A fault in what only plans use is an error with `shifts`, and one in `demand_sd`
    if demand is `uncertain`; otherwise that part is left out with a warning.
    """
    spare = (frozenset() if shifts else _FOR_PLANS) | (frozenset() if uncertain else {"demand_sd"})
    spelling = spelling if reading.mapping is None else in_mapping(spelling)
    account = Account(_origin(source), spelling)
    with _worded(account.origin, reading, spelling):
        if reading.mapping is None:
            sources, (mapping, questions) = _guessed(
                source, reading, account, spare, folder, default_machines
            )
            for question in questions:
                raise question
        else:
            sources, mapping = _given(source, reading, account, folder)
        plant, account = _applied(mapping, sources, account, spare, default_machines, shifts)
    account.write_to(log)
    return plant


def describe_files(source: Any, reading: Reading, spelling: Spelling = as_flag) -> Description:
    account, spare = Account(_origin(source), spelling), _FOR_PLANS | {"demand_sd"}
    with _worded(account.origin, reading, spelling):
        if reading.mapping is not None:
            raise ReadingError(
                "a mapping is written here, not read; leave out ", Setting("mapping")
            )
        sources, (mapping, questions) = _guessed(source, reading, account, spare, Path(), 1)
    if not questions:
        try:
            _, account = _applied(mapping, sources, account, spare, 1, None)
        except ReadingError as error:
            questions = [error]
    account.write_to(log)
    asked, marked = (
        [worded(q.parts, each, q.origin) for q in questions]
        for each in (spelling, in_mapping(None))
    )
    return Description(
        mapping_text(mapping, Path(account.origin).name, marked), asked, sources.paths
    )


def _origin(source: Any) -> str:
    return "DataFrame" if is_frame(source) else str(source)


@contextlib.contextmanager
def _worded(origin: str, reading: Reading, spelling: Spelling) -> Iterator[None]:
    try:
        check_options(reading)
        Calendar(reading.hours_per_day, reading.days_per_year)
        for option, given in ("cycle", reading.cycle), ("max_cycle", reading.max_cycle):
            read_duration(option, 1 if given is None else given)
        with located(origin):
            yield
    except ReadingError as error:
        error.spelling = spelling
        raise error from None


def _guessed(
    source: Any,
    reading: Reading,
    account: Account,
    spare: frozenset[str],
    folder: Path,
    machines: int,
) -> tuple[Sources, Guess]:
    headers = Headers(reading.columns or {}, as_list(reading.ignore))
    sources = Sources(source, reading.encoding, headers.count_fields, account)
    context = Context(sources, reading, headers, account, spare - headers.chosen.keys())
    return sources, guess_mapping(context, folder, machines)


def _given(
    source: Any, reading: Reading, account: Account, folder: Path
) -> tuple[Sources, Mapping]:
    """Options beside a mapping replace its settings, and the files that it names."""
    for option in "columns", "sheet", "ignore":
        if getattr(reading, option):
            raise ReadingError(
                f"the mapping says how the file is read, so give no other `{option}`"
            )
    given: Any = reading.mapping
    mapping = load_mapping(
        path_in(folder, given) if isinstance(given, str | os.PathLike) else given
    )
    settings = settings_of(reading)
    settings["defaults"] = mapping.defaults | settings["defaults"]
    mapping = mapping.model_copy(update=settings)
    known = {
        plain(part)
        for table in mapping.tables
        for name in table.columns
        for part in name.split(" / ")
    }
    sources = Sources(
        source,
        mapping.encoding,
        lambda row: sum(plain(cell_text(c)) in known for c in row),
        account,
    )
    sources.mapping_path = path_in(folder, given) if isinstance(given, str | os.PathLike) else None
    for option, holds in {
        "demand": "demand",
        "orders": "orders",
        "join": "details",
        "changeovers": "changeovers",
    }.items():
        entries: list[OnSheet] = [table for table in mapping.tables if table.holds == holds]
        entries += mapping.matrices if option == "changeovers" else []
        _replace_files(option, as_list(getattr(reading, option)), entries, mapping, sources, folder)
    return sources, mapping


def _replace_files(
    option: str,
    given: list[Any],
    entries: list[OnSheet],
    mapping: Mapping,
    sources: Sources,
    folder: Path,
) -> None:
    """Those given stand for the mapping's further files of that kind, in their order."""
    names = [
        Request.parse(each).name
        if option == "changeovers" and isinstance(each, str) and not path_in(folder, each).is_file()
        else each
        for each in given
    ]
    sheets = {plain(entry.sheet) for entry in entries if entry.sheet and entry.file is None}
    names = [each for each in names if is_frame(each) or plain(str(each)) not in sheets]
    files = list(dict.fromkeys(entry.file for entry in entries if entry.file))
    if names and len(names) != len(files):
        cause = f" gives {len(names)} file(s), but the mapping has {len(files)} of that kind"
        raise ReadingError(Setting(option), cause, "; give it to `elsp describe` too")
    for file, each in zip(files, names, strict=False):
        sources.stand_in(file, each if is_frame(each) else path_in(folder, each))


def _applied(
    mapping: Mapping,
    sources: Sources,
    account: Account,
    spare: frozenset[str],
    machines: int,
    shifts: Calendar | None,
) -> tuple[PlantData, Account]:
    """A fault in what this reading can do without should stop nothing."""
    mapping.check()
    sources.check_listed(mapping)

    def attempt(
        mapping: Mapping, *warning: str | Setting, origin: str = ""
    ) -> tuple[PlantData, Account]:
        own = copy.deepcopy(account)
        if warning:
            own.warn(*warning, origin=origin)
        with located(account.origin):
            return apply_mapping(mapping, sources, own, machines, shifts), own

    try:
        return attempt(mapping)
    except ReadingError as error:
        lesser = _without(mapping, spare, is_plan=shifts is not None)
        if lesser == mapping:
            raise
        cause = "what only plans or simulations use is not read: "
        return attempt(lesser, cause, *error.parts, origin=error.origin)


def _without(mapping: Mapping, spare: frozenset[str], is_plan: bool) -> Mapping:
    """A file that was asked for is never spare, though a sheet that was found may be."""
    mapping = mapping.model_copy(deep=True)
    has_rate = any("demand_rate" in table.fields for table in mapping.tables)
    lists = set() if is_plan else {"orders", "demand"} if has_rate else {"orders"}
    for table in mapping.tables:
        if table.holds in lists and table.file is None:
            table.holds = "ignore"
        for column in table.columns.values() if table.holds in ("products", "details") else ():
            if column.field in spare | lists:
                column.field = IGNORE
    return mapping
