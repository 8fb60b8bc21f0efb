"""The kinds of value in a config, each with its short forms and its checks."""

import os
import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Hashable, Iterable
from typing import Annotated, Any

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainSerializer,
    WithJsonSchema,
)

from elsp_cli.model.instance import MAX_MACHINES, MAX_PRODUCTS

_SECONDS_IN = {"s": 1, "m": 60, "h": 3600, "d": 86400}
_DURATION_PART = r"([0-9]+(?:\.[0-9]+)?) ?([smhd]) ?"


class Section(BaseModel):
    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        allow_inf_nan=False,
        use_attribute_docstrings=True,
        defer_build=True,  # workers import these classes, and never check a config
    )

    def given(self, kind: type[BaseModel]) -> dict[str, Any]:
        """Those keys of `kind` that were written, as opposed to defaults."""
        return {
            key: getattr(self, key) for key in kind.model_fields if key in self.model_fields_set
        }


def parse_duration(given: object) -> float:
    """Seconds, from a number or from text such as `90s`, `2h` or `1h30m`."""
    text = str(given).strip().lower()
    try:
        if re.fullmatch(f"({_DURATION_PART})+", text):
            parts = re.findall(_DURATION_PART, text)
            seconds = sum(float(count) * _SECONDS_IN[unit] for count, unit in parts)
        else:
            seconds = float(text)
    except ValueError:
        raise ValueError(
            f"expected seconds or a time such as 90s, 10m or 2h, not {text!r}"
        ) from None
    if not 0 < seconds <= 1e9:
        raise ValueError(f"must be a finite time above 0, not {text}")
    return seconds


def require_distinct(things: Iterable[Hashable], hint: str = "") -> None:
    for thing, count in Counter(things).items():
        if count > 1:
            shown = list(thing) if isinstance(thing, tuple) else thing
            raise ValueError(f"{shown!r} is listed twice{hint}")


def one_or_more(kind: Any, short_form: Any = None) -> Any:
    """A list that is not empty; a lone item needs no brackets."""
    item = short_form or kind
    written = Annotated[list[item], Field(min_length=1)] | item  # type: ignore[valid-type]
    return Annotated[
        list[kind],
        Field(min_length=1),
        BeforeValidator(
            lambda given: given if isinstance(given, list) else [given],
            json_schema_input_type=written,
        ),
    ]


def alternatives(kind: Any) -> Any:
    """Distinct values that a sweep tries in turn. A lone one is written without brackets."""
    return Annotated[
        one_or_more(kind),
        AfterValidator(_distinct),
        PlainSerializer(lambda values: values[0] if len(values) == 1 else values),
    ]


def text_means(key: str) -> Callable[[Any], Any]:
    """Lets `cc` stand for `{method: cc}`."""
    return lambda given: {key: given} if isinstance(given, str) else given


def _not_a_flag(given: Any) -> Any:
    if isinstance(given, bool):
        raise ValueError(f"expected a number, not {str(given).lower()}")
    return given


def number(kind: type, **limits: Any) -> Any:
    return Annotated[kind, Field(**limits), BeforeValidator(_not_a_flag)]


def _pair(given: Any) -> Any:
    if isinstance(given, int | float):
        return given, given
    if not isinstance(given, list | tuple) or len(given) != 2:
        raise ValueError(f"expected a range [low, high] or one number, not {given!r:.60}")
    return given


def _rising(ends: tuple[float, float]) -> tuple[float, float]:
    if ends[0] > ends[1]:
        raise ValueError(f"the range [{ends[0]:g}, {ends[1]:g}] is reversed: write [low, high]")
    if 0 < ends[1] < 1e-15:
        raise ValueError(f"{ends[1]:g} is too small: the limit is 1e-15")
    return ends


def _above_zero(ends: tuple[float, float]) -> tuple[float, float]:
    if ends[1] == 0:
        raise ValueError("must be above 0")
    return ends


def _not_overloaded(band: tuple[float, float]) -> tuple[float, float]:
    if band[0] >= 1 or band[1] > 1:
        raise ValueError(
            f"a utilisation of {band[1]:g} overloads the machines and is infeasible; "
            "write shares below 1, such as [0.5, 0.6]"
        )
    return band


def _bands(given: Any) -> Any:
    if not isinstance(given, list):
        return [given]
    if len(given) == 2 and all(isinstance(end, int | float) for end in given):
        low, high = given
        raise ValueError(
            f"write [[{low}, {high}]] for one band, "
            f"or [[{low}, {low}], [{high}, {high}]] for two exact values"
        )
    return given


def _distinct(items: list[Any]) -> list[Any]:
    require_distinct(items)
    return items


def _printable(name: str) -> str:
    if not name.strip() or any(unicodedata.category(sign) in ("Cc", "Cs") for sign in name):
        raise ValueError(f"{name!r} is blank or has a control character")
    return name


def folder_name(name: str) -> str:
    if re.search(r"[/\\]|^[A-Za-z]:|^\.", name):
        raise ValueError(
            f"{name!r} names a folder inside results/, so it cannot be a path or start with a dot"
        )
    try:
        length = len(os.fsencode(name))
    except UnicodeEncodeError:
        raise ValueError(f"{name!r} cannot name a folder in this locale; use a UTF-8 one") from None
    if length > 255:
        raise ValueError(f"{name!r} is too long for the name of a folder")
    return name


Amount: Any = number(float, ge=0, le=1e15)
Range = Annotated[
    tuple[Amount, Amount],
    BeforeValidator(_pair, json_schema_input_type=tuple[Amount, Amount] | Amount),
    AfterValidator(_rising),
]
PositiveRange = Annotated[Range, AfterValidator(_above_zero)]
Band = Annotated[PositiveRange, AfterValidator(_not_overloaded)]
Bands = Annotated[
    list[Band],
    Field(min_length=1),
    BeforeValidator(_bands, json_schema_input_type=list[Band] | Amount),
    AfterValidator(_distinct),
]
MachineCount: Any = number(int, ge=1, le=MAX_MACHINES)
MachineCounts: Any = Annotated[one_or_more(MachineCount), AfterValidator(_distinct)]
ProductCounts: Any = Annotated[
    one_or_more(number(int, ge=1, le=MAX_PRODUCTS)), AfterValidator(_distinct)
]
Name = Annotated[str, Field(max_length=100), AfterValidator(_printable)]
Duration = Annotated[
    float,
    BeforeValidator(parse_duration),
    WithJsonSchema({"type": ["number", "string"], "exclusiveMinimum": 0}),
]
