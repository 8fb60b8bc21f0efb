"""The options that are keys of a mapping too."""

from typing import Any

from elsp_cli.files.columns import fields
from elsp_cli.files.columns.names import split_unit
from elsp_cli.files.columns.numbers import is_number
from elsp_cli.files.columns.remedies import ReadingError, Setting, about
from elsp_cli.files.columns.vocabulary import words_of
from elsp_cli.files.guess.drafts import unit_keys
from elsp_cli.files.guess.header_units import parse_unit
from elsp_cli.files.mapping.model import DefaultEntry, Mapping
from elsp_cli.files.options import Reading
from elsp_cli.model.errors import suggest


def settings_of(reading: Reading) -> dict[str, Any]:
    keys = Mapping.model_fields.keys() & vars(reading).keys()
    given = {key: value for key in keys if (value := getattr(reading, key)) is not None}
    defaults = {field: _default(field, value) for field, value in (reading.defaults or {}).items()}
    return given | {"defaults": defaults}


def _default(field: str, given: object) -> DefaultEntry:
    """30, "30 [min]" or "30 min"."""
    if field not in fields.DEFAULTS:
        hint = suggest(field, fields.DEFAULTS)
        raise ReadingError(Setting("defaults"), f": unknown field {field!r}; {hint}")
    if field in fields.NAMES:
        return DefaultEntry(value=str(given))
    if isinstance(given, int | float) and not isinstance(given, bool):
        return DefaultEntry.model_construct(value=float(given))  # checked when it is read
    value, words = split_unit(str(given))
    if words is None and not is_number(value):
        number = value[: len(value) - len(value.lstrip("-0123456789.,:"))]
        value, words = (number, value[len(number) :]) if number else (value, None)
    with about(Setting("defaults", str(given), field), " "):
        unit = parse_unit(field, words_of(words or ""))
    return DefaultEntry(value=value, **unit_keys(field, unit))
