"""Units: of time, of quantity and of money."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cache
from itertools import combinations

from elsp_cli.files.columns import fields
from elsp_cli.files.columns.vocabulary import ENGLISH, listed, meanings
from elsp_cli.model.errors import InputError


def _with_plurals(spellings: Mapping[str, str]) -> dict[str, str]:
    words = {**{meaning: meaning for meaning in spellings.values()}, **spellings}
    plurals = {
        word + ("es" if word.endswith(("x", "ch")) else "s"): meaning
        for word, meaning in words.items()
        if len(word) > 1
    }
    return plurals | words


TIMES = _with_plurals(meanings("times"))
ADJECTIVES = meanings("adjectives")
SINGLE_PIECES = listed("lists", "single_pieces")
MEASURES = _with_plurals(
    {word: word for word in (*ENGLISH["measures"], *SINGLE_PIECES)}
    | meanings("measures")
    | {"btl": "bottle"}
)
_SIGN_OF = meanings("currency_signs")
CURRENCIES = meanings("currencies") | {
    word: word for word in (*ENGLISH["currencies"], *_SIGN_OF, *listed("lists", "other_currencies"))
}
_SMALL_CHANGE = "pence", "cents"
_PACKS_AND_WEIGHTS = set(ENGLISH["measures"]) - {"unit", "piece"}
_LENGTHS = "second", "minute", "hour", "day", "week", "month", "quarter", "year"


@dataclass(frozen=True)
class Unit:
    time: str | None = None
    measure: str | None = None
    currency: str | None = None
    percent: bool = False
    time_per_piece: bool = False
    """The inverse of a production rate."""
    run_length: bool = False
    """A lot given by how long it runs, where any other quantity in time is the demand it covers."""
    calendar_time: bool = False


def unit_form(field: str, unit: Unit) -> str:
    """The unit in words, with {} for its time."""
    if unit.time_per_piece:
        return "{}s per piece"
    if field in (*fields.LOT_SIZES, *fields.STOCKS):
        return "{}s of running" if unit.run_length else "{}s of cover"
    return "{}s" if field in (*fields.DURATIONS, "shelf_life", "date") else "per {}"


def unit_text(field: str, unit: Unit) -> str | None:
    """As a mapping has it, without its measure and currency."""
    time = unit.time or ("time unit" if unit.time_per_piece else "")
    # Stock ages on days off too, so a shelf life is in calendar time unless it says otherwise.
    if unit.time and unit.calendar_time != (field == "shelf_life"):
        time = f"{'calendar' if unit.calendar_time else 'working'} {time}"
    return f"{'%' * unit.percent} {time and unit_form(field, unit).format(time)}".strip() or None


@cache
def units_for(field: str) -> dict[str, Unit]:
    """Every unit that a mapping may give the field, by its text."""
    timed = {*fields.PER_TIME, *fields.MAY_NAME_A_TIME, *fields.WORKING_HOURS}
    timed |= {"production_cost", "demand", "demand_sd", "date"}
    times = [None, *(_LENGTHS if field in timed else ())]
    units = [Unit(time, calendar_time=flag) for flag in (False, True) for time in times]
    if field == "production_rate":
        units += [*(replace(unit, time_per_piece=True) for unit in units), Unit("shift")]
    if field in fields.LOT_SIZES:
        units += [replace(unit, run_length=True) for unit in units]
    if field in fields.SHARES:
        units += [replace(unit, percent=True) for unit in units]
    return {text: unit for unit in units if (text := unit_text(field, unit))}


def require_one_kind(kinds: Mapping[str, str | None]) -> None:
    """Refuse two currencies, or two measures of quantity, each keyed by where it stands."""
    places = {kind: place for place, kind in reversed(list(kinds.items())) if kind}
    for pair in combinations(sorted(places), 2):
        if not (_includes(*pair) or _includes(*reversed(pair))):
            both = " and ".join(f"{kind} in {places[kind]!r}" for kind in pair)
            raise InputError(f"mixed units: {both}; convert them to one")


def times_in(words: Iterable[str]) -> list[str]:
    """ "week" for each "wk" or "weekly"."""
    return [time for word in words if (time := TIMES.get(word) or ADJECTIVES.get(word))]


def is_money(word: str) -> bool:
    """Not "p" or "ct", which mean too many other things."""
    return word in CURRENCIES and not is_small_change(CURRENCIES[word])


def is_small_change(currency: str | None) -> bool:
    return currency in _SMALL_CHANGE


def _includes(general: str, particular: str) -> bool:
    if general == "unit":
        return particular not in _PACKS_AND_WEIGHTS
    if general == "piece":
        return particular in SINGLE_PIECES
    return _SIGN_OF.get(particular) == general
