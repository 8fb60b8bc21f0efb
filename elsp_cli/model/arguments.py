"""Checks of those arguments of an instance that are not tables of numbers."""

from collections import Counter
from collections.abc import Sequence

from elsp_cli.model.errors import InputError
from elsp_cli.model.fields import LARGEST, SMALLEST


def checked_duration(field: str, value: float | None) -> float | None:
    if value is None:
        return None
    if isinstance(value, bool | str) or not SMALLEST <= value <= LARGEST:
        raise InputError(f"{field} is {value!r}, but must be a number above zero")
    return float(value)


def check_count(kind: str, count: int, limit: int) -> None:
    if count < 1:
        raise InputError(f"the instance has no {kind}")
    if count > limit:
        raise InputError(f"the instance has {count:,} {kind}; the limit is {limit:,}")


def distinct_names(kind: str, names: Sequence[object]) -> tuple[str, ...]:
    texts = tuple(map(str, names))
    if len(set(texts)) < len(texts):
        raise InputError(f"{kind} {Counter(texts).most_common(1)[0][0]!r} is listed twice")
    return texts
