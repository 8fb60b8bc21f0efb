"""Units that make sense column by column, but not side by side."""

from collections.abc import Mapping, Sequence

from elsp_cli.files.account import Account
from elsp_cli.files.apply.table import Entries
from elsp_cli.files.columns import fields
from elsp_cli.files.columns.cells import cell_text
from elsp_cli.files.columns.remedies import ReadingError, Setting, located
from elsp_cli.files.columns.units import MEASURES, is_small_change, require_one_kind
from elsp_cli.files.columns.vocabulary import words_of
from elsp_cli.model.errors import InputError

StatedByField = Mapping[str, Sequence[Entries]]


def check_unstated_times(stated: StatedByField) -> None:
    """Beside "Annual demand", a bare "Production rate" could be per year or per day."""
    columns = [each[0] for each in stated.values() if not each[0].is_default]
    timed = [column for column in columns if column.unit.time]
    not_daily = [
        c for c in timed if c.field in (*fields.PER_TIME, "demand") and c.unit.time != "day"
    ]
    for column in columns:
        is_rate = column.field in fields.PER_TIME
        # Hardly anyone gives the time for a piece, or for a wash, in days.
        is_short = column.unit.time_per_piece or column.field == "cleanup_time"
        needs_time = (is_rate or column.field in fields.DURATIONS) and column.header != column.field
        for other in (timed if is_short else not_daily)[: needs_time and not column.unit.time]:
            example = "per day" if is_rate else "hours"
            raise ReadingError(
                f"column {column.header!r} has no unit of time, while {other.header!r} is by the "
                f"{other.unit.time}; put its unit in the header, or, ",
                *column.if_unit_is("seconds per piece" if column.unit.time_per_piece else example),
            )


def check_sd_has_period(entries: Entries) -> None:
    """A week's deviation is over twice a day's, so beside columns with units it needs its own."""
    if not entries.unit.time:
        remedy = entries.if_unit_is("% per week" if entries.unit.percent else "per week")
        if entries.is_default:
            value = f"{cell_text(entries.cells[0])}{'%' * entries.unit.percent} [per week]"
            remedy = "if it is a week's, give ", Setting("defaults", value, "demand_sd")
        cause = f"from {entries.header!r}, has no period, though other columns have units"
        raise ReadingError(f"demand_sd, {cause}; ", *remedy, origin=entries.origin)


def measure_of_rates(stated: StatedByField) -> str:
    rates = (
        e for field in ("demand_rate", "demand", "production_rate") for e in stated.get(field, ())
    )
    return next((entries.unit.measure for entries in rates if entries.unit.measure), "")


def check_measures(
    stated: StatedByField, units_of_measure: Sequence[str], account: Account
) -> None:
    measures = {
        e.header: e.unit.measure for each in stated.values() for e in each if e.unit.measure
    }
    require_one_kind(measures)
    limits = [
        entries.header
        for field in (*fields.LOT_SIZES, *fields.STOCKS)
        for entries in stated.get(field, ())
        if entries.unit.measure not in (None, "unit")
    ]
    if limits and not measure_of_rates(stated):
        measure = measures[limits[0]]
        for text in set(units_of_measure):
            own = MEASURES.get("".join(words_of(text)))
            require_one_kind({limits[0]: measure, "the unit of measure": own})
        account.notice(
            f"demand and output are TAKEN TO BE counted by the {measure}, as {limits[0]!r} is"
        )
    elif "unit" in measures.values() and (others := set(measures.values()) - {"unit", "piece"}):
        account.notice(f"a unit is taken to be one {min(others)}")


def check_counted_alike(quantities: Entries, stated: StatedByField) -> None:
    """For the quantities in a list of demand or of orders."""
    with located(quantities.origin):
        require_one_kind(
            {quantities.header: quantities.unit.measure, "the rates": measure_of_rates(stated)}
        )


def check_currencies(stated: StatedByField, others: Mapping[str, str | None]) -> None:
    """`others` are the currencies in cells and in other tables, by where they stand."""
    currencies = {
        entries.header: entries.unit.currency
        for field, each in stated.items()
        for entries in each
        if field.endswith("cost") and (entries.unit.currency or not entries.is_default)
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
