"""Checking the reading options, and the units in which a cycle or an hourly cost is given."""

import math
import re
from collections.abc import Mapping
from numbers import Integral, Real

from elsp_cli.files.columns.numbers import MARKS
from elsp_cli.files.columns.remedies import ReadingError, Setting
from elsp_cli.files.columns.units import TIMES, Unit
from elsp_cli.files.columns.vocabulary import CLOSE, OPEN, words_of
from elsp_cli.files.options import READING_OPTIONS, Reading
from elsp_cli.files.tables.numbers.stated import check_defaults

_DURATION = re.compile(r"\s*((?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)(.*)", re.IGNORECASE)
_TYPES = {"count": Integral, "number": Real, "share": Real, "mapping": Mapping}


def check_options(reading: Reading) -> None:
    for name, kind, *_ in READING_OPTIONS:
        value = getattr(reading, name)
        if value is not None and not isinstance(value, _TYPES.get(kind, object)):
            raise ReadingError(Setting(name), f" must be a {kind}, not {value!r}")
    if reading.holding_rate is not None and not 0 < reading.holding_rate <= 1:
        raise ReadingError(
            Setting("holding_rate"),
            f" is {reading.holding_rate:g}, but must be a share above 0 and at most 1: "
            "write 0.1 for 10% a year",
        )
    if reading.decimal not in (None, *MARKS):
        raise ReadingError(Setting("decimal"), f" must be point or comma, not {reading.decimal!r}")
    if not 0 <= (reading.setup_cost_per_hour or 0) < math.inf:
        cause = f" must be zero or more, but is {reading.setup_cost_per_hour:g}"
        raise ReadingError(Setting("setup_cost_per_hour"), cause)
    check_defaults(reading.defaults or {})
    cycles_of(reading)


def cycles_of(reading: Reading) -> dict[str, tuple[float, Unit]]:
    """`cycle` and `max_cycle`, where they are given."""
    given = {"cycle": reading.cycle, "max_cycle": reading.max_cycle}
    return {name: _duration(name, value) for name, value in given.items() if value is not None}


def _duration(option: str, given: float | str) -> tuple[float, Unit]:
    if parts := _DURATION.fullmatch(str(given)):
        *words, last = ["", *(word for word in words_of(parts[2]) if word not in (OPEN, CLOSE))]
        is_understood = words[1:] in ([], ["working"], ["calendar"]) and (
            last in TIMES or not parts[2].strip()
        )
        if is_understood and 0 < float(parts[1]) < math.inf:
            return float(parts[1]), Unit(TIMES.get(last), calendar_time="calendar" in words)
    raise ReadingError(
        Setting(option),
        f" is {given!r}, but must be a number above zero, perhaps with a unit: 20, 20d, 4w or 1mo",
    )
