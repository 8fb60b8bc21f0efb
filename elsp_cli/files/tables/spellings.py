"""Names that were meant to be one. Read as two, they would double a demand or add a machine."""

import math
import unicodedata
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from elsp_cli.files.tables.rows import ProductRow
from elsp_cli.model.errors import InputError


def as_seen(name: str) -> str:
    """Equal for names that look the same: ü or u with an accent, and any kind of space."""
    return " ".join(unicodedata.normalize("NFC", name).split())


def one_spelling(records: Sequence[ProductRow]) -> list[ProductRow]:
    """For a file with a machine column. Unseen differences are dropped, and slight ones refused."""
    for field in "product", "machine":
        names = dict.fromkeys(getattr(record, field) for record in records)
        firsts: dict[str, str] = {}
        kept = {name: firsts.setdefault(as_seen(name), name) for name in names}
        if len(firsts) < len(names):
            changes: list[dict[str, Any]] = [{field: kept[getattr(r, field)]} for r in records]
            records = [replace(r, **change) for r, change in zip(records, changes, strict=True)]
        _refuse_near_misses(records, field)
    return list(records)


def _refuse_near_misses(records: Sequence[ProductRow], field: str) -> None:
    first_rows: dict[str, ProductRow] = {}
    for record in records:
        first_rows.setdefault(getattr(record, field), record)
    alike: dict[str, ProductRow] = {}
    for name, record in first_rows.items():
        other = alike.setdefault(_roughly(name), record)
        demands = record.values["demand_rate"], other.values["demand_rate"]
        # Products with different demands are plainly two, however alike their names.
        if other is not record and (field == "machine" or math.isclose(*demands)):
            raise InputError(
                f"row {record.row}: {field} {name!r} is nearly {getattr(other, field)!r} of row "
                f"{other.row}; spell them alike if they are one {field}, or else rename one"
            )


def _roughly(name: str) -> str:
    return "".join(unicodedata.normalize("NFKC", name).casefold().split()).rstrip(".,;:")
