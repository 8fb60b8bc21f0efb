"""Reading a schedule's JSON file, and checking it against an instance."""

import json
import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import IO, Any

from pydantic import BaseModel, ConfigDict, ValidationError

from elsp_cli.files.grid import decoding
from elsp_cli.files.grid.code_pages import guess_code_page
from elsp_cli.files.tables.spellings import as_seen
from elsp_cli.model.errors import InputError, InvalidSchedule
from elsp_cli.model.instance import Instance
from elsp_cli.model.replay import Replay, replay
from elsp_cli.model.schedule import MachineSchedule, Schedule
from elsp_cli.model.stock import TOLERANCE

FORMAT = 1
MAX_BYTES = 200_000_000


class _Document(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False, coerce_numbers_to_str=True)

    machines: list[MachineSchedule]
    cost: float | None = None
    lower_bound: float | None = None


@dataclass(frozen=True)
class StatedSchedule:
    """A schedule and what its file claims for it."""

    schedule: Schedule
    cost: float | None = None
    lower_bound: float | None = None


def verify(instance: Instance, schedule: Schedule | str | os.PathLike[str]) -> Replay:
    """Check and price a schedule, or a JSON file of one with the cost and bound that it states.

    Raises InvalidSchedule, naming the first fault, or InputError for a file that cannot be read.
    """
    if isinstance(schedule, Schedule):
        return replay(instance, schedule)
    return check_claims(instance, read_schedule(Path(schedule)))


def read_schedule(source: Path | IO[bytes]) -> StatedSchedule:
    try:
        data = decoding.read_bytes(source, MAX_BYTES)
        encoding = decoding.marked_encoding(data) or guess_code_page(data) or "utf-8"
        document = _validated(_parsed(decoding.decode(data, encoding)))
    except InputError as error:
        name = source if isinstance(source, Path) else "standard input"
        raise InputError(f"{name}: {error}") from error
    return StatedSchedule(Schedule(document.machines), document.cost, document.lower_bound)


def check_claims(instance: Instance, stated: StatedSchedule) -> Replay:
    played = replay(instance, _respelled(stated.schedule, instance), stated.cost)
    if (stated.lower_bound or 0.0) > played.cost * (1 + 10 * TOLERANCE):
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


def _respelled(schedule: Schedule, instance: Instance) -> Schedule:
    product, machine = _speller(instance.products), _speller(instance.machines)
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
