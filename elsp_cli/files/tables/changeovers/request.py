"""What is known of a sheet of changeovers before it is read."""

from dataclasses import dataclass
from pathlib import Path

from elsp_cli.files.columns.headers import split_unit
from elsp_cli.files.columns.remedies import ReadingError, Setting
from elsp_cli.files.columns.units import Unit, parse_unit
from elsp_cli.files.columns.vocabulary import words_of
from elsp_cli.files.grid.sheet import Sheet
from elsp_cli.model.errors import InputError

FIELDS = "setup_time", "setup_cost"


@dataclass(frozen=True)
class Request:
    """`name` is the file or the sheet. Unless `asked_for`, it may hold something else entirely."""

    name: str
    field: str | None = None
    unit: str | None = None
    asked_for: bool = True

    @classmethod
    def parse(cls, text: str) -> "Request":
        """From "[FIELD=]FILE [UNIT]"."""
        rest, unit = split_unit(text)
        field, equals, name = (part.strip() for part in rest.partition("="))
        known = {"time": "setup_time", "cost": "setup_cost"}.get(
            field.replace("-", "_").removeprefix("setup_").removeprefix("changeover_")
        )
        if equals and not known:
            raise ReadingError(
                Setting("changeovers", text), f": the field is {' or '.join(FIELDS)}, not {field!r}"
            )
        return cls(name if equals else rest, known if equals else None, unit)

    def title(self, sheet: Sheet) -> str:
        """The sheet's name, or else the file's, unless that is a single letter."""
        stem = Path(self.name).stem
        return sheet.name or (stem if stem[1:] else "")

    def given_unit(self, field: str) -> Unit | None:
        if self.unit is None:
            return None
        try:
            return parse_unit(field, words_of(self.unit))
        except InputError as error:
            raise InputError(f"the unit [{self.unit}] {error}") from error

    def restated(self, field: str, unit: str = "") -> Setting:
        return Setting("changeovers", f"{field}={self.name}" + (f" [{unit}]" if unit else ""))
