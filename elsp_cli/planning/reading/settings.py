"""The settings that `elsp plan` and `elsp verify` share, as flags or as keywords."""

import os
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, fields
from datetime import date, datetime, timedelta
from typing import Any, Literal

from elsp_cli.files.columns.names import MachineIndex, NameIndex
from elsp_cli.files.options import as_list
from elsp_cli.model.errors import InputError
from elsp_cli.model.plant import Downtime, PlantData
from elsp_cli.planning.dates import as_moment, parse_day_or_moment, parse_moment

Texts = str | date | Sequence[str | date]


@dataclass(frozen=True)
class PlanSettings:
    """Named and written as the flags are. One text may stand for a list of one."""

    start: str | date
    shifts: str | Sequence[str]
    weeks: int | None = None
    closed: Texts = ()
    down: Texts = ()
    last_product: str | Sequence[str] = ()
    free_at: Texts = ()
    previous: str | os.PathLike[str] | None = None
    frozen: str | float | None = None
    safety_stock: Literal["firm", "soft"] | None = None
    unbroken: bool = False
    mean_demand: bool = False

    def __post_init__(self) -> None:
        if self.safety_stock not in (None, "firm", "soft"):
            raise InputError(f"--safety-stock must be firm or soft, not {self.safety_stock!r}")
        if self.frozen is not None and not self.previous:
            raise InputError("--frozen keeps the lots of an earlier plan; name it with --previous")

    @classmethod
    def taken_from(cls, keywords: dict[str, Any]) -> "PlanSettings":
        """Removes its own keywords."""
        return cls(**{f.name: keywords.pop(f.name) for f in fields(cls) if f.name in keywords})

    def texts(self, name: str) -> list[str]:
        return list(map(str, as_list(getattr(self, name))))

    @property
    def first_moment(self) -> datetime:
        return parse_moment(str(self.start), "--start")

    def downtime(self, data: PlantData) -> tuple[Downtime, ...]:
        """The flags' and the file's. A day without a time of day is down to its end."""
        machines, given = data.instance.machines, list(data.downtime)
        for machine, text in _by_machine(self.texts("down"), "--down", machines):
            for item in text.split(","):
                ends = [parse_day_or_moment(end, "--down") for end in item.split("..", 1)]
                last = ends[1] if ends[1:] else as_moment(ends[0]).date()
                if _end_of(last) <= as_moment(ends[0]):
                    raise InputError(f"--down {item.strip()!r} ends before it begins")
                given.append(Downtime(machine, ends[0], last))
        return tuple(
            Downtime(name, as_moment(first), _end_of(last))
            for machine, first, last in given
            for name in ([machine] if machine else machines)
        )

    def last_products(self, data: PlantData) -> Mapping[str, str]:
        """A flag overrules the file."""
        instance = data.instance
        products = NameIndex(instance.products, "named in --last-product, but is not a product")
        found = {s.machine: s.last_product for s in data.line_states if s.last_product}
        for text in self.texts("last_product"):
            machine, name = None, text
            if products.find(text) is None:
                ((machine, name),) = _by_machine([text], "--last-product", instance.machines)
            row = products.place(name.strip())
            makers = [
                m for m, may in zip(instance.machines, instance.allowed[row], strict=True) if may
            ]
            if machine not in (None, *makers):
                raise InputError(f"--last-product {text!r}: that machine does not make it")
            if machine is None and makers[1:]:
                raise InputError(f"--last-product {text!r}: say where, as in '{makers[0]}={name}'")
            found[machine or makers[0]] = instance.products[row]
        return found

    def free_times(self, data: PlantData) -> Mapping[str, datetime]:
        """A flag overrules the file. A time of day alone is on the first day."""
        machines = data.instance.machines
        found = {s.machine: as_moment(s.free_at) for s in data.line_states if s.free_at}
        given = _by_machine(self.texts("free_at"), "--free-at", machines)
        for machine, text in sorted(given, key=lambda each: each[0] is not None):
            if re.fullmatch(r"\d?\d:\d\d", text.strip()):
                text = f"{self.first_moment.date()}T{text.strip():0>5}"
            found |= dict.fromkeys(
                [machine] if machine else machines, parse_moment(text, "--free-at")
            )
        return found


def _by_machine(
    texts: Sequence[str], flag: str, machines: Sequence[str]
) -> Iterator[tuple[str | None, str]]:
    index = MachineIndex(machines, f"named in {flag}, but is not a machine")
    for text in texts:
        name, equals, rest = text.partition("=")
        yield (index.names[index.place(name.strip())], rest) if equals else (None, text)


def _end_of(last: date) -> datetime:
    return last if isinstance(last, datetime) else as_moment(last) + timedelta(1)
