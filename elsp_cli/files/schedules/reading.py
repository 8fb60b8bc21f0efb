"""Reading a schedule, as JSON or a run list, and checking it against an instance."""

import json
import os
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import IO, Any

from pydantic import BaseModel, ConfigDict, ValidationError

from elsp_cli.files.columns.names import NameIndex, as_seen
from elsp_cli.files.grid import decoding
from elsp_cli.files.grid.workbook import is_workbook, read_workbook
from elsp_cli.files.schedules.completion import completed
from elsp_cli.files.schedules.run_list import run_list_in, run_list_in_text
from elsp_cli.files.schedules.unrounding import unrounded
from elsp_cli.model.errors import InputError, InvalidSchedule
from elsp_cli.model.instance import Instance
from elsp_cli.model.replay import Replay, replay
from elsp_cli.model.result import is_above
from elsp_cli.model.schedule import MachineSchedule, Schedule

FORMAT = 1
MAX_BYTES = 200_000_000


class _Document(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False, coerce_numbers_to_str=True)

    machines: list[MachineSchedule]
    cost: float | None = None
    lower_bound: float | None = None
    as_needed: list[str] = []


@dataclass(frozen=True)
class StatedSchedule:
    """A schedule and what its file claims for it. A run list may leave numbers open, as NaN."""

    schedule: Schedule
    cost: float | None = None
    lower_bound: float | None = None
    is_run_list: bool = False
    as_needed: Sequence[str] = ()  # the products that a dated plan keeps off its wheel

    @property
    def busy_machines(self) -> int:
        return sum(1 for timeline in self.schedule.machines if timeline.lots)

    def schedule_for(self, instance: Instance) -> Schedule:
        """With the instance's spelling of each name, and a run list's numbers whole and exact."""
        schedule = _respelled(self.schedule, instance, loosely=self.is_run_list)
        if not self.is_run_list:
            return schedule
        schedule = completed(schedule, instance)
        try:
            replay(instance, schedule)
        except InvalidSchedule:
            return unrounded(schedule, instance)
        return schedule


def verify(instance: Instance, schedule: Schedule | str | os.PathLike[str]) -> Replay:
    """Check and price a schedule, a run list, or a JSON file with the cost and bound it states.

    Raises InvalidSchedule, naming the first fault, or InputError for a file that cannot be read.
    """
    if isinstance(schedule, Schedule):
        return replay(instance, schedule)
    return check_claims(instance, read_schedule(Path(schedule)))


def read_schedule(source: Path | IO[bytes], decimal: str | None = None) -> StatedSchedule:
    """The content tells JSON from a run list. `decimal` settles a run list's decimal mark."""
    try:
        data = decoding.read_bytes(source, MAX_BYTES)
        if is_workbook(data):
            return StatedSchedule(run_list_in(read_workbook(data), decimal), is_run_list=True)
        text = decoding.decode_text(data).text
        if not text.lstrip().startswith(("{", "[")):
            return StatedSchedule(run_list_in_text(text, decimal), is_run_list=True)
        document = _validated(_parsed(text))
    except InputError as error:
        name = source if isinstance(source, Path) else "standard input"
        raise InputError(f"{name}: {error}") from error
    return StatedSchedule(
        Schedule(document.machines),
        document.cost,
        document.lower_bound,
        as_needed=document.as_needed,
    )


def check_claims(instance: Instance, stated: StatedSchedule) -> Replay:
    played = replay(instance, stated.schedule_for(instance), stated.cost)
    if is_above(stated.lower_bound, played.cost):
        raise InvalidSchedule(
            f"the stated lower bound {stated.lower_bound:.8g} is above the cost {played.cost:.8g}"
        )
    return played


def _parsed(text: str) -> Any:
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        raise InputError(
            f"line {error.lineno}, column {error.colno}: not valid JSON ({error.msg}); "
            "a schedule is what `elsp solve --format json` prints"
        ) from error
    except (RecursionError, ValueError) as error:
        raise InputError(f"not a schedule: {error}") from error


def _validated(document: Any) -> _Document:
    if not isinstance(document, dict):
        raise InputError('not a schedule: expected a JSON object with the key "machines"')
    if document.get("format", FORMAT) not in (FORMAT, str(FORMAT)):
        raise InputError(f"format {document['format']!r} is unknown; this version reads {FORMAT}")
    try:
        return _Document.model_validate(document)
    except ValidationError as error:
        fault = error.errors()[0]
        place = "".join(f"[{key}]" if isinstance(key, int) else f".{key}" for key in fault["loc"])
        raise InputError(f"{place.lstrip('.')}: {fault['msg'].lower()}") from error


def _respelled(schedule: Schedule, instance: Instance, loosely: bool) -> Schedule:
    speller = loose_speller if loosely else _speller
    product, machine = speller(instance.products), speller(instance.machines)
    return Schedule(
        [
            replace(
                timeline,
                machine=machine(timeline.machine),
                lots=[replace(lot, product=product(lot.product)) for lot in timeline.lots],
            )
            for timeline in schedule.machines
        ]
    )


def _speller(names: Sequence[str]) -> Callable[[str], str]:
    """Gives the one of these names that a name looks like, if there is one."""
    exact, alike = set(names), {as_seen(name): name for name in names}
    return lambda name: name if name in exact else alike.get(as_seen(name), name)


def loose_speller(names: Sequence[str]) -> Callable[[str], str]:
    """Also undoes what a spreadsheet does to a name that looks like a number: 007, 1E5 or 1.10."""
    index = NameIndex(names, "")
    numbers = Counter(map(_as_number, names))
    by_number = {_as_number(name): name for name in names if numbers[_as_number(name)] == 1}

    def spelled(name: str) -> str:
        place = index.find(name)
        return by_number.get(_as_number(name), name) if place is None else index.names[place]

    return spelled


def _as_number(name: str) -> float | str:
    try:
        return float(name.replace(",", "."))
    except ValueError:
        return name
