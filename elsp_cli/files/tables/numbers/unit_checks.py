"""Units that make sense column by column, but not side by side."""

from collections.abc import Mapping, Sequence

from elsp_cli.files.columns import fields
from elsp_cli.files.columns.remedies import ReadingError
from elsp_cli.files.columns.units import MEASURES, is_small_change, require_one_kind
from elsp_cli.files.columns.vocabulary import words_of
from elsp_cli.files.tables.account import Account
from elsp_cli.files.tables.numbers.stated import Stated
from elsp_cli.model.errors import InputError

StatedByField = Mapping[str, Sequence[Stated]]


def check_unstated_times(stated: StatedByField) -> None:
    """Beside "Annual demand", a bare "Production rate" could be per year or per day."""
    columns = {
        field: (each[0].entries.column, each[0].unit)
        for field, each in stated.items()
        if not each[0].is_default
    }
    rates = [columns[field] for field in fields.PER_TIME if field in columns]
    not_daily = [(column, unit) for column, unit in rates if unit.time not in (None, "day")]
    timed = [(column, unit) for column, unit in columns.values() if unit.time]
    for field, (column, unit) in columns.items():
        if (
            unit.time
            or column.header == field
            or field not in (*fields.PER_TIME, *fields.DURATIONS)
        ):
            continue
        # Hardly anyone gives the time for a piece, or for a wash, in days.
        is_short = unit.time_per_piece or field == "cleanup_time"
        for other, its in (timed if is_short else not_daily)[:1]:
            example = "per day" if field in fields.PER_TIME else "hours"
            raise ReadingError(
                f"column {column.header!r} has no unit of time, while {other.header!r} is "
                f"{'per' if other.field in fields.PER_TIME else 'by the'} {its.time}; "
                "put its unit in the header, or state it as in ",
                column.restated("seconds per piece" if unit.time_per_piece else example),
            )


def check_measures(
    stated: StatedByField, units_of_measure: Sequence[str], account: Account
) -> None:
    measures = {
        entries.column.header: unit.measure
        for each in stated.values()
        for entries, unit, _ in each
        if unit.measure
    }
    require_one_kind(measures)
    rates = [
        each.unit.measure for field in ("demand_rate", "production_rate") for each in stated[field]
    ]
    limits = [
        entries.column.header
        for field in (*fields.LOT_SIZES, *fields.STOCKS)
        for entries, unit, _ in stated.get(field, ())
        if unit.measure not in (None, "unit")
    ]
    if limits and not any(rates):
        measure = measures[limits[0]]
        for text in set(units_of_measure):
            own = MEASURES.get("".join(words_of(text)))
            require_one_kind({limits[0]: measure, "the unit of measure": own})
        account.notice(
            f"demand and output are TAKEN TO BE counted by the {measure}, as {limits[0]!r} is"
        )
    elif "unit" in measures.values() and (others := set(measures.values()) - {"unit", "piece"}):
        account.notice(f"a unit is taken to be one {min(others)}")


def check_currencies(stated: StatedByField, others: Mapping[str, str | None]) -> None:
    """`others` are the currencies in cells and in other tables, by where they stand."""
    currencies = {
        entries.column.header: unit.currency
        for field, each in stated.items()
        for entries, unit, is_default in each
        if field.endswith("cost") and (unit.currency or not is_default)
    }
    currencies |= others
    require_one_kind(currencies)
    small = [place for place, currency in currencies.items() if is_small_change(currency)]
    unstated = [place for place, currency in currencies.items() if currency is None]
    if small and unstated:
        raise InputError(
            f"mixed units: {currencies[small[0]]} in {small[0]!r}, and no currency in "
            f"{unstated[0]!r}; convert them to one"
        )
